"""A batch of route pairs as clauses. Imports no solver, since an audit builds the same clauses again.

There are two slots, each for at most one movement. The table's clauses say what the movement in one slot forbids the
other. The layout's clauses say that the two meet. So every state in which two stages can stand together and meet gives
a model, and every model gives such a state.
"""

from collections import defaultdict
from collections.abc import Sequence

from verifier.model.table import Route
from verifier.proof.batches import Batch
from verifier.proof.cnf import Clause, Cnf
from verifier.proof.encoding_table import Side, Slot, State
from verifier.proof.encoding_track import Dangers
from verifier.proof.plain import Movement, Witness
from verifier.track.survey import Survey

ENCODING = 4
"""Changes whenever the same station gives other clauses or batches. A certificate says for which it was written."""


class Formula(Cnf):
    """With `danger` and the clauses of `ordered`: satisfiable exactly if two routes of the batch can collide.

    With `whole`, nothing is ever released.
    """

    def __init__(self, survey: Survey, batch: Batch, whole: bool = False) -> None:
        super().__init__()
        self.survey, self.batch = survey, batch
        self._slots = one, other = Slot(self, batch.firsts, batch.modes[0]), Slot(self, batch.seconds, batch.modes[1])
        self.first, self.second = one.chosen, other.chosen
        """The variable of each route in each slot."""
        self._stages = [1 if whole else max(len(survey.stages(r)) for r in slot.routes) for slot in self._slots]
        one.continued, other.continued = self._onward(one, other), self._onward(other, one)
        self._opposed = self._opposing_shunts(one, other)
        now = self._state(watching=True)  # not kept: it refers back to this formula, which could then not be freed
        self._sides, self._machines = now.sides, now.machines
        self.clauses += [(-chosen, -other.chosen[name]) for name, chosen in one.chosen.items() if name in other.chosen]
        self._refusals(*self._sides)
        self.danger: Clause = tuple(Dangers(now, self._opposed).found)
        self._unordered = max(self._stages) > 1
        self._variables = self.new()

    @property
    def cases(self) -> list[tuple[int, int]]:
        """Literals of which every model has one, each with one that adds no new pair once that case is done.

        Whole routes are quickest refuted route by route, and stages place by place.
        """
        if max(self._stages) > 1:
            return [(meeting, meeting) for meeting in self.danger]
        return [(chosen, self.second.get(name, chosen)) for name, chosen in self.first.items()]

    def ordered(self) -> list[Clause]:
        """Adds, once, that one of two stages could have been set after the other. Returns the new clauses.

        They only take models away, so a solver that finds none without them need not be given them.
        """
        known = len(self.clauses)
        if self._unordered:
            self._unordered = False
            self._set_in_some_order(self._state(watching=False))
        return self.clauses[known:]

    def witness(self, model: Sequence[int]) -> Witness:
        """The state that a model stands for. `model` has the literal of each variable in order."""
        value = [0, *model]
        value += [0] * (self._variables - len(value))  # the solver knows no variable that is in no clause
        pair = []
        for side in self._sides:
            slot = side.slot
            route = next(route for route in slot.routes if value[slot.chosen[route.name]] > 0)
            rows = (row for row in self.survey.rows(route, slot.mode) if value[side.rows[row.name]] > 0)
            stages, stage = self.survey.stages(route), sum(value[gone] > 0 for gone in side.gone.values())
            pair.append(Movement(route, next(rows, None), slot.mode).at(stages.at(stages.firsts[stage])))
        lies = frozenset([lie if value[variable] > 0 else -lie for lie, variable in self._machines.items()])
        return Witness(pair[0], pair[1], lies)

    def _refusals(self, one: Side, other: Side) -> None:
        """Two routes that refuse each other stand together only once one has released the other."""
        refused, theirs = self.survey.station.refused, other.slot.chosen
        for name, chosen in one.slot.chosen.items():
            rivals = sorted(refused[name] & theirs.keys())
            if one.gone or other.gone:
                self.clauses += [
                    (-chosen, -theirs[rival], *self._freed(one, name, rival), *self._freed(other, rival, name))
                    for rival in rivals
                ]
            else:
                self.refuse(chosen, [theirs[rival] for rival in rivals])

    def _freed(self, side: Side, name: str, rival: str) -> Clause:
        stage = self.survey.stages(self.survey.station.route[name]).goes.get(("conflicts", rival))
        return (side.gone[stage],) if stage else ()

    def refuse(self, first: int, seconds: list[int]) -> None:
        """A route of the first slot cannot stand with these of the second."""
        self.clauses += [(-first, -second) for second in seconds]

    def state(self, sides: tuple[Side, Side], shared: dict[str, Clause]) -> State:
        return State(self, self.survey, sides, shared, self.batch.lists_alone)

    def _state(self, watching: bool) -> State:
        section_of = self.survey.station.section_of
        shared: defaultdict[str, Clause] = defaultdict(tuple)
        for track, variable in self._opposed.items():
            shared[section_of[track]] += (variable,)
        sides = []
        for slot, facing, stages in zip(self._slots, self._slots[::-1], self._stages, strict=True):
            starts = filter(None, map(self.survey.start_stretch, facing.routes if watching else ()))
            sides.append(Side(self, slot, stages, dict.fromkeys(section_of[cover.element] for cover in starts)))
        return self.state((sides[0], sides[1]), shared)

    def _onward(self, slot: Slot, facing: Slot) -> int:
        theirs, following = facing.chosen, self.survey.following
        return self.pairing(
            (slot.chosen[route.name], [theirs[name] for name in following(route, slot.mode) if name in theirs])
            for route in slot.routes
        )

    def _opposing_shunts(self, one: Slot, other: Slot) -> dict[str, int]:
        """For each track that allows it, a variable: the two are shunting routes that end there from opposite sides."""
        ending: defaultdict[str, list[Route]] = defaultdict(list)
        for route in other.routes:
            if port := self.survey.shunts_onto(route):
                ending[port.element].append(route)
        return {
            track: self.pairing(
                (one.chosen[a.name], [other.chosen[b.name] for b in routes if self.survey.common_last_track(a, b)])
                for a in one.routes
            )
            for track, routes in ending.items()
        }

    def _set_in_some_order(self, then: State) -> None:
        """In the state `then`, one of the two is whole and is not refused, and the other is no further than now."""
        station, second_is_later = self.survey.station, self.new()
        for now, side, facing, earlier in zip(
            self._sides, then.sides, then.sides[::-1], (second_is_later, -second_is_later), strict=True
        ):
            self.clauses += [(-gone, now.gone[stage]) for stage, gone in side.gone.items()]
            self.clauses += [(-side.gone[1], earlier)] if side.gone else []
            for name, row in now.rows.items():
                self.clauses.append((-row, *[side.rows[joined] for joined in self.survey.swings.joined(name)]))
            ours = side.slot.chosen
            for later in facing.slot.routes:
                for name in sorted(station.refused[later.name].union(later.entries.conflicts) & ours.keys()):
                    released = self._freed(side, name, later.name)
                    self.clauses.append((-ours[name], -facing.slot.chosen[later.name], -earlier, *released))
