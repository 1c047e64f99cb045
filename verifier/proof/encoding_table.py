"""The table's clauses: what the movement in one slot forbids the other, in one state.

Each variable here (a section held, a signal at stop) is implied by its causes.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from verifier.model.station import Lie
from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.proof.cnf import Clause, Cnf
from verifier.track.stages import Key
from verifier.track.survey import Survey


class Slot:
    """Room for at most one route."""

    def __init__(self, cnf: Cnf, routes: Sequence[Route], mode: Mode) -> None:
        self.routes, self.mode = routes, mode
        self.chosen = {route.name: cnf.new() for route in routes}
        self.continued = 0
        """The other slot has a route that is onward of this one's."""
        cnf.at_most_one(self.chosen.values())


class Side:
    """What the movement in a slot holds in one state."""

    def __init__(self, cnf: Cnf, slot: Slot, stages: int, watched: Collection[str]) -> None:
        self.slot = slot
        self.gone = {stage: cnf.new() for stage in range(1, stages)}
        """It is in this stage or a later one."""
        cnf.clauses += [(earlier, -later) for earlier, later in pairwise(self.gone.values())]
        self.rows: dict[str, int] = {}
        self.route_holds: defaultdict[str, int] = defaultdict(cnf.new)
        self.overlap_holds: defaultdict[str, int] = defaultdict(cnf.new)
        self.stops: defaultdict[str, int] = defaultdict(cnf.new)
        self.bars: defaultdict[str, int] = defaultdict(cnf.new)
        self.checks = {section: cnf.new() for section in watched}
        """It checks vacant one of the sections in which a start stretch of the other slot lies."""


class State:
    """Conditions 1 to 3 of admissibility. `shared` has, by section, the variables that let both slots hold it."""

    def __init__(
        self, cnf: Cnf, survey: Survey, sides: tuple[Side, Side], shared: Mapping[str, Clause], lists_alone: bool
    ) -> None:
        self.cnf, self.survey, self.sides = cnf, survey, sides
        self.machines: defaultdict[Lie, int] = defaultdict(cnf.new)
        for side in sides:
            self._rows(side)
        if not lists_alone:
            self._signals(sides[0].slot, sides[1])
            self._signals(sides[1].slot, sides[0])
            self._sections(*sides, shared)

    def literal(self, lie: Lie) -> int:
        return self.machines[lie] if lie > 0 else -self.machines[-lie]

    def _rows(self, side: Side) -> None:
        slot, clauses = side.slot, self.cnf.clauses
        for route in slot.routes:
            chosen, goes = slot.chosen[route.name], {}
            if side.gone:
                before = self._before(side, route)
                goes = {key: before[stage] for key, stage in self.survey.stages(route).goes.items()}
            self.row(side, route, (-chosen,), route.entries, goes)
            rows = self.survey.rows(route, slot.mode)
            for row in rows:
                if row.name not in side.rows:
                    side.rows[row.name] = self.cnf.new()
                    self.row(side, row, (-side.rows[row.name],), row.entries, {})
            if rows:
                clauses.append((-chosen, *[side.rows[row.name] for row in rows]))

    def _before(self, side: Side, route: Route) -> dict[int, int]:
        """For each stage of a route, a variable: the slot has this route, in an earlier stage.

        With these, an entry that is released is still a clause of two literals, which the solver needs no search for.
        """
        chosen, stages, clauses = side.slot.chosen[route.name], len(self.survey.stages(route)), self.cnf.clauses
        before = {stage: self.cnf.all_of(chosen, -side.gone[stage]) for stage in range(1, stages)}
        clauses += [(-chosen, side.gone[stage], variable) for stage, variable in before.items()]
        clauses += [(-earlier, later) for earlier, later in pairwise(before.values())]
        clauses += [(-chosen, -side.gone[stages])] if stages in side.gone else []
        return before

    def row(
        self,
        side: Side,
        owner: Route | Overlap,
        unless: Clause,
        entries: Entries,
        goes: Mapping[Key, int],
        in_when: bool = False,
    ) -> None:
        """The entries hold, unless a literal in `unless` is true.

        An entry that is released has a variable in `goes`, which takes the place of the first of them.
        A vacancy check outlasts its release, unless it is `in_when` block.
        """
        lie, literal, clauses = self.survey.station.lie, self.literal, self.cnf.clauses
        holds = side.route_holds if isinstance(owner, Route) else side.overlap_holds

        def excuse(key: Key) -> Clause:
            return (-goes[key], *unless[1:]) if key in goes else unless

        for keyword, settings in (("lock", entries.locks), ("flank", entries.flanks)):
            clauses += [(*(excuse((keyword, s.point)) if goes else unless), literal(lie[s])) for s in settings]
        lists = (("claim", entries.held, holds), ("stop", entries.stops, side.stops), ("bar", entries.bars, side.bars))
        for keyword, names, variables in lists:
            clauses += [(*(excuse((keyword, name)) if goes else unless), variables[name]) for name in names]
        for keyword, names in (("claim", entries.claims), ("clear", entries.clears)):
            watched = [name for name in names if name in side.checks]
            clauses += [(*(excuse((keyword, name)) if in_when else unless), side.checks[name]) for name in watched]
        for setting, otherwise in entries.transfers:
            self.row(side, owner, (*excuse(("flank", setting.point)), literal(lie[setting])), otherwise, {})
        for settings, then in entries.whens:
            self.row(side, owner, (*unless, *[-literal(lie[setting]) for setting in settings]), then, goes, True)

    def _signals(self, slot: Slot, facing: Side) -> None:
        for route in slot.routes:
            if route.start in facing.stops:
                self.cnf.clauses.append((-slot.chosen[route.name], -facing.stops[route.start]))
            if route.end in facing.bars and self.survey.paths[route.name].end:
                self.cnf.clauses.append((-slot.chosen[route.name], -facing.bars[route.end]))

    def _sections(self, one: Side, other: Side, shared: Mapping[str, Clause]) -> None:
        sharing = self.survey.station.rules.overlap_sharing == "on"
        for ours, our_excuse in ((one.route_holds, ()), (one.overlap_holds, (one.slot.continued,))):
            for theirs, their_excuse in ((other.route_holds, ()), (other.overlap_holds, (other.slot.continued,))):
                if not (sharing and our_excuse and their_excuse):
                    self.cnf.clauses += [
                        (-variable, -theirs[section], *our_excuse, *their_excuse, *shared.get(section, ()))
                        for section, variable in ours.items()
                        if section in theirs
                    ]
