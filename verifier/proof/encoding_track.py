"""The layout's clauses: the ways in which the movements of the two slots can meet.

Each variable here (a stretch covered, a meeting) implies one of its causes.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product

from verifier.model.layout import Port
from verifier.model.station import Lie
from verifier.model.table import Route
from verifier.proof.cnf import Clause
from verifier.proof.encoding_table import Side, State
from verifier.track.overruns import Overrun
from verifier.track.pieces import BODY, Cover

_Covers = defaultdict[tuple[str, str], list[tuple[Cover, int]]]


class _Places:
    """Where the movement of one slot can be, each place with the literals that put it there."""

    def __init__(self) -> None:
        self.over: defaultdict[str, list[int]] = defaultdict(list)
        self.through: defaultdict[Port, list[int]] = defaultdict(list)
        self.starts: _Covers = defaultdict(list)
        self.overruns: _Covers = defaultdict(list)
        self.path_fouls: defaultdict[Port, list[int]] = defaultdict(list)
        self.overrun_fouls: defaultdict[Port, list[int]] = defaultdict(list)
        self.runs = 0
        """Its overrun is not exempt against the other slot's route."""
        self.in_line: dict[Port, int] = {}
        """One route is onward of the other, and the other slot's runs through this port."""


class Dangers:
    """`opposed` has, by track, the variable that says that the two are opposing shunts onto it."""

    def __init__(self, state: State, opposed: Mapping[str, int]) -> None:
        self.state, self.cnf, self.survey, self.opposed = state, state.cnf, state.survey, opposed
        self.found: dict[int, None] = {}
        """A literal for each way to meet."""
        first, second = state.sides
        one, other = self._places(first, second), self._places(second, first)
        sharing = self.survey.station.rules.overlap_sharing == "on"
        for element, routes in one.over.items():
            self._meet(element, routes, other.over.get(element, ()))
        for ours, theirs in ((one, other), (other, one)):
            self._against_paths(ours.overruns, theirs, ours.runs)
            self._against_paths(ours.starts, theirs)
            self._against_covers(ours.starts, theirs.overruns, theirs.runs)
        self._against_covers(one.starts, other.starts)
        if not sharing:
            self._against_covers(one.overruns, other.overruns, one.runs, other.runs)
        if self.survey.station.foulings:
            self._foulings(one, other, sharing)

    def _while(self, literal: int, lies: Iterable[Lie]) -> int:
        return self.cnf.all_of(literal, *map(self.state.literal, sorted(lies)))

    def _left(self, side: Side, route: Route, index: int) -> int:
        """The slot has this route, and this step of its path is left."""
        chosen = side.slot.chosen[route.name]
        if side.gone and (stage := (stages := self.survey.stages(route)).without(index)) < len(stages):
            return self.cnf.all_of(chosen, -side.gone[stage])
        return chosen

    def _places(self, side: Side, facing: Side) -> _Places:
        survey, slot, places = self.survey, side.slot, _Places()
        runners: defaultdict[Overrun, list[int]] = defaultdict(list)
        for route in slot.routes:
            chosen = slot.chosen[route.name]
            runners[survey.overrun(route, slot.mode)].append(chosen)
            for index, step in enumerate(survey.paths[route.name].steps):
                there = self._left(side, route, index) if side.gone else chosen
                places.over[step.element].append(there)
                places.through[step.entry].append(there)
                places.through[step.exit].append(there)
            for index, port in [each for each in survey.path_fouls(route) if each[0] >= 0]:
                places.path_fouls[port].append(self._left(side, route, index))
            for lies, port in survey.overrun_fouls(route, slot.mode):
                places.overrun_fouls[port].append(self._while(chosen, lies))
        for overrun, routes in runners.items():
            for reach in overrun.reaches:
                if covers := [cover for cover in reach.covers if cover.low < cover.high]:
                    reached = self._while(self.cnf.any_of(routes), reach.lies)
                    for cover in covers:
                        places.overruns[cover.element, cover.piece].append((cover, reached))
        self._start_stretches(places, side, facing)
        places.runs = self._runs(side, facing)
        return places

    def _start_stretches(self, places: _Places, side: Side, facing: Side) -> None:
        """One counts unless the other leads to it, or checks its section and is no opposing shunt on its way."""
        survey, section_of = self.survey, self.survey.station.section_of
        coming: defaultdict[str, list[int]] = defaultdict(list)
        for route in facing.slot.routes:
            if (last := survey.shunts_onto(route)) and (steps := len(survey.paths[route.name].steps)) > 1:
                coming[section_of[last.element]].append(self._left(facing, route, steps - 2))
        starting: defaultdict[Cover, list[int]] = defaultdict(list)
        for route in side.slot.routes:
            if cover := survey.start_stretch(route):
                starting[cover].append(self._left(side, route, -1))
        for cover, routes in starting.items():
            section = section_of[cover.element]
            unseen = self.cnf.any_of([-facing.checks[section], *coming[section]])
            counts = self.cnf.all_of(self.cnf.any_of(routes), -facing.slot.continued, unseen)
            places.starts[cover.element, BODY].append((cover, counts))
            for port in survey.fouling.covered_by([cover]):
                places.path_fouls[port].append(counts)

    def _runs(self, side: Side, facing: Side) -> int:
        """Against an onward route, an overrun counts only if it misses that route's signal or turns off its path."""
        runs, theirs = self.cnf.new(), facing.slot.chosen
        for route in side.slot.routes:
            chosen = side.slot.chosen[route.name]
            for name, (misses, strays) in self.survey.following(route, side.slot.mode).items():
                if name in theirs:
                    ways = [self._while(chosen, lies) for lies in misses]
                    ways += [self._while(facing.gone[1], lies) for lies in strays if facing.gone]
                    self.cnf.clauses.append((-runs, -chosen, -theirs[name], *ways))
        return runs

    def _meet(self, element: str, some: Sequence[int], others: Sequence[int], *needs: int) -> None:
        """One way to be in danger: one of `some`, one of `others` and all of `needs` are true."""
        if some and others:
            if element in self.opposed:
                needs += (-self.opposed[element],)
            self.found[self.cnf.all_of(self.cnf.any_of(some), self.cnf.any_of(others), *needs)] = None

    def _against_paths(self, ours: _Covers, theirs: _Places, *needs: int) -> None:
        for (element, piece), covers in ours.items():
            paths = theirs.over.get(element) if piece == BODY else theirs.through.get(Port(element, piece))
            self._meet(element, [reached for _, reached in covers], paths or (), *needs)

    def _against_covers(self, one: _Covers, other: _Covers, *needs: int) -> None:
        """A piece is cut wherever a cover begins or ends, so that each cover has a cell wholly or not at all."""
        for key, ours in one.items():
            if theirs := other.get(key):
                cuts = sorted({cut for cover, _ in ours + theirs for cut in (cover.low, cover.high)})
                for low, high in pairwise(cuts):
                    some = [reached for cover, reached in ours if cover.low <= low and high <= cover.high]
                    others = [reached for cover, reached in theirs if cover.low <= low and high <= cover.high]
                    self._meet(key[0], some, others, *needs)

    def _foulings(self, one: _Places, other: _Places, sharing: bool) -> None:
        """The core of an element and each of its fouling stretches meet each other."""
        slots = [side.slot for side in self.state.sides]
        for places, facing in zip((one, other), slots[::-1], strict=True):
            places.in_line = defaultdict(self.cnf.new)
            for route in facing.routes:
                for (lies, port), either in product(self.survey.marks_on_way(route, facing.mode), slots):
                    unless = [
                        -facing.chosen[route.name],
                        -either.continued,
                        *[-self.state.literal(x) for x in sorted(lies)],
                    ]
                    self.cnf.clauses.append((*unless, places.in_line[port]))

        def spots(places: _Places, element: str) -> Iterable[tuple[Port | None, bool, Sequence[int], Clause]]:
            """Each stretch, or None for the core; whether it is an overrun's; what puts it there; and what it needs."""
            yield None, False, places.over.get(element, ()), ()
            yield None, True, [reached for _, reached in places.overruns.get((element, BODY), ())], (places.runs,)
            for port in self.survey.fouling.ports_of[element]:
                yield port, False, places.path_fouls.get(port, ()), (-places.in_line[port],)
                yield port, True, places.overrun_fouls.get(port, ()), (-places.in_line[port], places.runs)

        fouled = (port for each in (one, other) for port in (*each.path_fouls, *each.overrun_fouls))
        for element in dict.fromkeys(port.element for port in fouled):
            for ours, theirs in product(spots(one, element), spots(other, element)):
                if ours[0] != theirs[0] and not (sharing and ours[1] and theirs[1]):
                    self._meet(element, ours[2], theirs[2], *ours[3], *theirs[3])
