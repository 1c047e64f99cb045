"""A batch of route pairs as clauses. Imports no solver, since an audit builds the same clauses again.

There are two slots, each for at most one movement. The table's clauses say what the movement in one slot forbids the
other. The layout's clauses say that the two meet. A variable of the table (a section held, a signal at stop) is implied
by its causes, and a variable of the layout (a stretch covered) implies one of its causes. So every admissible state in
which two movements meet gives a model, and every model gives such a state.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count, pairwise

from verifier.model.layout import Port
from verifier.model.station import Lie
from verifier.model.table import Entries, Overlap, Route
from verifier.proof.batches import Batch
from verifier.proof.plain import Movement, Witness
from verifier.track.overruns import Overrun
from verifier.track.pieces import BODY, Cover
from verifier.track.survey import Survey

Clause = tuple[int, ...]


class Slot:
    def __init__(self, routes: Sequence[Route], new: Callable[[], int]) -> None:
        self.routes = routes
        self.chosen = {route.name: new() for route in routes}
        self.rows: dict[str, int] = {}
        self.route_holds: defaultdict[str, int] = defaultdict(new)
        self.overlap_holds: defaultdict[str, int] = defaultdict(new)
        self.stops: defaultdict[str, int] = defaultdict(new)
        self.bars: defaultdict[str, int] = defaultdict(new)
        self.continued = new()
        """The other slot has a route that is onward of this one's."""
        self.over: defaultdict[str, list[int]] = defaultdict(list)
        self.through: defaultdict[Port, list[int]] = defaultdict(list)
        self.covers: defaultdict[tuple[str, str], list[tuple[Cover, int]]] = defaultdict(list)


class Formula:
    """With `danger` as one more clause: satisfiable exactly if two routes of the batch can collide."""

    def __init__(self, survey: Survey, batch: Batch) -> None:
        self.survey, self.mode = survey, batch.mode
        self.clauses: list[Clause] = []
        self.new = count(1).__next__
        self._machines: defaultdict[Lie, int] = defaultdict(self.new)
        self._any: dict[Clause, int] = {}
        self._meetings: dict[Clause, int] = {}
        self._slots = one, other = Slot(batch.firsts, self.new), Slot(batch.seconds, self.new)
        self.first, self.second = one.chosen, other.chosen
        """The variable of each route in each slot."""
        self._opposed = self._opposing_shunts(one, other)
        for slot in self._slots:
            self._at_most_one(slot.chosen.values())
            self._rows(slot)
            self._places(slot)
        for slot, facing in ((one, other), (other, one)):
            self._onward(slot, facing)
            self._signals(slot, facing)
            self._overruns_against_paths(slot, facing)
        self._sections(one, other)
        self._refusals(one, other)
        self._paths_against_paths(one, other)
        self._overruns_against_overruns(one, other)
        self.danger: Clause = tuple(self._meetings.values())
        self._variables = self.new()

    def witness(self, model: Sequence[int]) -> Witness:
        """The state that a model stands for. `model` has the literal of each variable in order."""
        value = [0, *model]
        value += [0] * (self._variables - len(value))  # the solver knows no variable that is in no clause
        pair = []
        for slot in self._slots:
            route = next(route for route in slot.routes if value[slot.chosen[route.name]] > 0)
            rows = (row for row in self.survey.rows(route, self.mode) if value[slot.rows[row.name]] > 0)
            pair.append(Movement(route, next(rows, None)))
        lies = frozenset([lie if value[variable] > 0 else -lie for lie, variable in self._machines.items()])
        return Witness(pair[0], pair[1], lies)

    # Building blocks

    def literal(self, lie: Lie) -> int:
        return self._machines[lie] if lie > 0 else -self._machines[-lie]

    def _any_of(self, literals: Sequence[int]) -> int:
        """A literal that implies one of `literals`."""
        if len(literals) == 1:
            return literals[0]
        if (key := tuple(literals)) not in self._any:
            self._any[key] = variable = self.new()
            self.clauses.append((-variable, *key))
        return self._any[key]

    def _at_most_one(self, variables: Iterable[int]) -> None:
        earlier = 0
        for variable in variables:
            so_far = self.new()
            self.clauses.append((-variable, so_far))
            if earlier:
                self.clauses += [(-earlier, so_far), (-earlier, -variable)]
            earlier = so_far

    def _define(self, variable: int, slot: Slot, partners: Callable[[Route], list[int]]) -> None:
        """Make `variable` true exactly when the other slot has one of the partners of the route in `slot`."""
        for route in slot.routes:
            chosen, theirs = slot.chosen[route.name], partners(route)
            self.clauses.append((-chosen, -variable, *theirs))
            self.clauses += [(-chosen, -partner, variable) for partner in theirs]

    # The two exemptions, which both models know

    def _onward(self, slot: Slot, facing: Slot) -> None:
        chosen, onward = facing.chosen, self.survey.onward
        self._define(slot.continued, slot, lambda route: [chosen[b.name] for b in onward(route) if b.name in chosen])

    def _opposing_shunts(self, one: Slot, other: Slot) -> dict[str, int]:
        """For each track that allows it, a variable: the two are shunting routes that end there from opposite sides."""
        ending: defaultdict[str, list[Route]] = defaultdict(list)
        for route in other.routes:
            if port := self.survey.shunts_onto(route):
                ending[port.element].append(route)
        opposed = {}
        for track, routes in ending.items():
            opposed[track] = self.new()

            def partners(route: Route, routes: list[Route] = routes) -> list[int]:
                return [other.chosen[b.name] for b in routes if self.survey.common_last_track(route, b)]

            self._define(opposed[track], one, partners)
        return opposed

    # The table

    def _rows(self, slot: Slot) -> None:
        for route in slot.routes:
            chosen = slot.chosen[route.name]
            self.row(slot, route, (-chosen,), route.entries)
            rows = self.survey.rows(route, self.mode)
            for row in rows:
                if row.name not in slot.rows:
                    slot.rows[row.name] = self.new()
                    self.row(slot, row, (-slot.rows[row.name],), row.entries)
            if rows:
                self.clauses.append((-chosen, *[slot.rows[row.name] for row in rows]))

    def row(self, slot: Slot, owner: Route | Overlap, unless: Clause, entries: Entries) -> None:
        """The entries hold, unless one of the literals in `unless` is true."""
        lie, literal = self.survey.station.lie, self.literal
        holds = slot.route_holds if isinstance(owner, Route) else slot.overlap_holds
        implied = [literal(lie[setting]) for setting in entries.settings]
        implied += map(holds.__getitem__, entries.held)
        implied += map(slot.stops.__getitem__, entries.stops)
        implied += map(slot.bars.__getitem__, entries.bars)
        self.clauses += [(*unless, consequence) for consequence in implied]
        for setting, otherwise in entries.transfers:
            self.row(slot, owner, (*unless, literal(lie[setting])), otherwise)

    def _signals(self, slot: Slot, facing: Slot) -> None:
        for route in slot.routes:
            if route.start in facing.stops:
                self.clauses.append((-slot.chosen[route.name], -facing.stops[route.start]))
            if route.end in facing.bars and self.survey.paths[route.name].end:
                self.clauses.append((-slot.chosen[route.name], -facing.bars[route.end]))

    def _sections(self, one: Slot, other: Slot) -> None:
        shared: defaultdict[str, Clause] = defaultdict(tuple)
        for track, variable in self._opposed.items():
            shared[self.survey.station.section_of[track]] += (variable,)
        for ours, our_excuse in ((one.route_holds, ()), (one.overlap_holds, (one.continued,))):
            for theirs, their_excuse in ((other.route_holds, ()), (other.overlap_holds, (other.continued,))):
                self.clauses += [
                    (-variable, -theirs[section], *our_excuse, *their_excuse, *shared.get(section, ()))
                    for section, variable in ours.items()
                    if section in theirs
                ]

    def _refusals(self, one: Slot, other: Slot) -> None:
        refused, theirs = self.survey.station.refused, other.chosen
        for name, chosen in one.chosen.items():
            if name in theirs:
                self.clauses.append((-chosen, -theirs[name]))
            self.refuse(chosen, sorted([theirs[b] for b in refused[name] if b in theirs]))

    def refuse(self, first: int, seconds: list[int]) -> None:
        """A route of the first slot cannot stand with these of the second."""
        self.clauses += [(-first, -second) for second in seconds]

    # The layout

    def _places(self, slot: Slot) -> None:
        runners: defaultdict[Overrun, list[int]] = defaultdict(list)
        for route in slot.routes:
            chosen = slot.chosen[route.name]
            runners[self.survey.overrun(route, self.mode)].append(chosen)
            for step in self.survey.paths[route.name].steps:
                slot.over[step.element].append(chosen)
                slot.through[step.entry].append(chosen)
                slot.through[step.exit].append(chosen)
        for overrun, routes in runners.items():
            for reach in overrun.reaches:
                if covers := [cover for cover in reach.covers if cover.low < cover.high]:
                    reached = self._any_of(routes)
                    if reach.lies:
                        needs, reached = [reached, *map(self.literal, sorted(reach.lies))], self.new()
                        self.clauses += [(-reached, need) for need in needs]
                    for cover in covers:
                        slot.covers[cover.element, cover.piece].append((cover, reached))

    def _meet(self, element: str, some: Sequence[int], others: Sequence[int], *exemptions: int) -> None:
        """One way to be in danger: one of `some` and one of `others` are true, and no exemption is."""
        if some and others:
            needs = (self._any_of(some), self._any_of(others), *[-exemption for exemption in exemptions])
            if element in self._opposed:
                needs += (-self._opposed[element],)
            if needs not in self._meetings:
                self._meetings[needs] = meeting = self.new()
                self.clauses += [(-meeting, need) for need in needs]

    def _paths_against_paths(self, one: Slot, other: Slot) -> None:
        for element, routes in one.over.items():
            self._meet(element, routes, other.over.get(element, ()))

    def _overruns_against_paths(self, slot: Slot, facing: Slot) -> None:
        for (element, piece), covers in slot.covers.items():
            paths = facing.over.get(element) if piece == BODY else facing.through.get(Port(element, piece))
            self._meet(element, [reached for _, reached in covers], paths or (), slot.continued)

    def _overruns_against_overruns(self, one: Slot, other: Slot) -> None:
        """A piece is cut wherever a cover begins or ends, so that each cover has a cell wholly or not at all."""
        for key, ours in one.covers.items():
            if theirs := other.covers.get(key):
                cuts = sorted({cut for cover, _ in ours + theirs for cut in (cover.low, cover.high)})
                for low, high in pairwise(cuts):
                    some = [reached for cover, reached in ours if cover.low <= low and high <= cover.high]
                    others = [reached for cover, reached in theirs if cover.low <= low and high <= cover.high]
                    self._meet(key[0], some, others, one.continued, other.continued)
