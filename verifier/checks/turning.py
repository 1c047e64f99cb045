"""Whether another train can come onto the track that an overrun needs beyond its present way.

The theorem takes one lie of the points at a time, and a train outlasts that: it stays when its route has ended, and it
runs on when a point has moved behind it. So the whole claim needs some track to be guarded however the points lie.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property, lru_cache, partial
from itertools import dropwhile, pairwise
from typing import NamedTuple

from verifier.checks.forks import Forks, Move, State
from verifier.model.station import Lie
from verifier.model.table import Route
from verifier.proof.plain import Movement, is_refused, mode_pairs, movements, standing
from verifier.support.watch import Watch
from verifier.track.crossings import entry_tracks
from verifier.track.overruns import NO_OVERRUN
from verifier.track.survey import Survey

_REMEMBERED = 1000
"""Routes. Neighbours ask for the same ones again and again, and a large station has too many to keep."""


class Turning(NamedTuple):
    """A way by which the overrun of a route can meet another train."""

    state: State
    move: Move | None
    """The point that moves behind its train; None if the overrun is turned before that."""
    element: str = ""
    other: str = ""
    """The route under which the other train comes there; none if it comes from the line."""


class _Comer(NamedTuple):
    """A train that can come onto some elements, under a movement in the weakest stage for that."""

    elements: set[str]
    movement: Movement | None = None
    """None for one from the line."""
    lies: frozenset[Lie] = frozenset()


class Turnings:
    def __init__(self, survey: Survey, watch: Watch) -> None:
        self.survey, self.station, self.watch = survey, survey.station, watch
        self.forks, self.section_of = Forks(survey, watch), survey.station.section_of
        self.two_overrun = survey.station.rules.overlap_sharing == "off"
        self.lists_alone = survey.station.rules.conflicts == "complete"
        self.longest = survey.station.rules.modes[-1]
        self.states = lru_cache(_REMEMBERED)(lambda name: list(self.forks.states(self.station.route[name])))
        self.in_stage = lru_cache(8 * _REMEMBERED)(self._in_stage)

    def __iter__(self) -> Iterator[Turning]:
        for route in self.watch.each("Checking overruns", self.survey.routes):
            doubtful = len(self.survey.overrun(route, self.longest).ways) > 1 or self.survey.beyond(route)
            for states in self.states(route.name) if doubtful else ():
                yield from self._of(states)

    def _of(self, states: list[State]) -> Iterator[Turning]:
        """At most one for each move, and one for none."""
        needs = [(s, None, s.aside) for s in states] + [(s, move, move.ahead) for s in states for move in s.moves]
        needed = set[str]().union(*[elements for _, _, elements in needs])
        suspects = cache(partial(self._suspects, states[0].movement, needed))
        found: dict[Move | None, Turning] = {}
        for state, move, elements in needs:
            turned = move and (state.left or move.astray or (move.forks and not move.ahead <= state.seen))
            if turned or state.adrift:
                found[move] = Turning(state, move)
            for comer in suspects(state.seen, state.held) if elements else ():
                if move not in found and (met := comer.elements & elements) and self._stand(state, comer):
                    other = comer.movement.route.name if comer.movement else ""
                    found[move] = Turning(state, move, min(met), other)
        yield from found.values()

    def _stand(self, state: State, comer: _Comer) -> bool:
        survey, ours, theirs = self.survey, state.movement, comer.movement
        if not theirs:
            return True
        if is_refused(survey, ours.route, theirs) and is_refused(survey, theirs.route, ours):
            return False
        together = standing(survey, ours, theirs, state.way.lies | comer.lies, self.lists_alone)
        return (ours.mode, theirs.mode) in mode_pairs(survey) and next(together, None) is not None

    def _suspects(self, ours: Movement, needed: set[str], seen: frozenset[str], held: frozenset[str]) -> list[_Comer]:
        """Those that can come onto the needed elements, less most that a claim of the same section keeps away."""
        survey, route = self.survey, ours.route
        loose = {name for name in needed if self.section_of[name] not in held}
        found, onward = [_Comer(loose & self._entry_tracks)], survey.following(route, ours.mode)
        names = {*onward, *self._following.get(route.name, ())}
        for name in needed:
            names.update((self._near if self.lists_alone or name in loose else self._heedless).get(name, ()))
        for other in map(self.station.route.__getitem__, sorted(names - {route.name})):
            self.watch.check()
            if places := needed.intersection(survey.footprint(other, self.longest)):
                places &= self._unseen(other, seen) if other.name in onward else places
                found += [*self._on_path(other, places), *self._overrunning(other, places, ours)] if places else ()
        return [comer for comer in found if comer.elements]

    def _on_path(self, route: Route, places: set[str]) -> Iterator[_Comer]:
        elements = self.survey.paths[route.name].elements
        for first, end in pairwise((*self.survey.stages(route).firsts, len(elements))):
            if entered := places.intersection(elements[first:end]):
                yield from (_Comer(entered, movement) for movement in self.in_stage(route.name, first))

    def _in_stage(self, name: str, first: int) -> list[Movement]:
        stage = self.survey.stages(route := self.station.route[name]).at(first)
        return [each.at(stage) for mode in self.station.rules.modes for each in movements(self.survey, route, mode)]

    def _overrunning(self, route: Route, places: set[str], ours: Movement) -> Iterator[_Comer]:
        """One that follows our train counts only where ours can come to unseen."""
        if not self.two_overrun or places.isdisjoint(self.survey.overrun(route, self.longest).elements):
            return
        for state in (state for states in self.states(route.name) for state in states):
            entered = places & state.reach
            if entered and self.survey.is_onward(ours.route, route, state.movement.mode):
                unseen, ways = self._unseen(ours.route, state.seen), self.survey.overrun(ours.route, ours.mode).ways
                entered &= set[str]().union(*[self.forks.wants(ours.route, way, unseen) for way in ways])
            yield _Comer(entered, state.movement, state.way.lies)

    def _unseen(self, route: Route, seen: frozenset[str]) -> set[str]:
        """Where the train of an onward route can still come, from a place on its way that is not seen to be vacant."""
        path = [self.station.signal[route.start].port.element, *self.survey.paths[route.name].elements]
        overrun = self.survey.overrun(route, self.longest) if self.two_overrun else NO_OVERRUN
        courses = (path + [cover.element for cover in way.covers] for way in overrun.ways)
        return {name for course in courses for name in dropwhile(seen.__contains__, course)}

    @cached_property
    def _entry_tracks(self) -> set[str]:
        return {name for _, path in entry_tracks(self.survey) for name in path.elements}

    @cached_property
    def _near(self) -> dict[str, list[str]]:
        """For each element, the routes whose trains can enter it."""
        return self._routes_by(lambda route: self.survey.footprint(route, self.longest))

    @cached_property
    def _heedless(self) -> dict[str, list[str]]:
        return self._routes_by(self._unheeded)

    @cached_property
    def _following(self) -> dict[str, list[str]]:
        """For each route, those that it is onward of."""
        modes = self.station.rules.modes
        return self._routes_by(lambda route: [name for mode in modes for name in self.survey.following(route, mode)])

    def _routes_by(self, keys: Callable[[Route], Iterable[str]]) -> dict[str, list[str]]:
        found: defaultdict[str, list[str]] = defaultdict(list)
        for route in self.watch.each("Checking what routes hold", self.survey.routes):
            for key in set(keys(route)):
                found[key].append(route.name)
        return found

    def _unheeded(self, route: Route) -> Iterator[str]:
        """What its train can enter without holding it."""
        stages, held = self.survey.stages(route), {*route.entries.held}
        for index, name in enumerate(self.survey.paths[route.name].elements):
            section, needed = self.section_of[name], stages.without(index)
            if section not in held or stages.goes.get(("claim", section), needed) < needed:
                yield name
        for states in self.states(route.name) if self.two_overrun else ():
            yield from (name for state in states for name in state.reach if self.section_of[name] not in state.held)
