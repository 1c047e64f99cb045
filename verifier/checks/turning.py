"""Overruns over points that can move while their route stands.

The theorem takes one lie of the points at a time, and a train outlasts that: it stays when its route has ended, and it
runs on when a point has moved behind it. So the whole claim needs some track to be held however the points lie.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import dropwhile, product
from typing import NamedTuple

from verifier.checks.vacancy import overrun_wants
from verifier.model.choices import Choice, agree, choices
from verifier.model.station import Lie
from verifier.model.table import Mode, Route
from verifier.proof.plain import Movement, last_movements, swung
from verifier.support.watch import Watch
from verifier.track.machines import Machines
from verifier.track.overruns import NO_OVERRUN, Way
from verifier.track.survey import Survey


class _State(NamedTuple):
    """A movement in its last stage, a way of its overrun, and the least that is then in force."""

    movement: Movement
    way: Way
    choice: Choice


def may_lie(survey: Survey, movement: Movement, lie: Lie) -> bool:
    """Whether a machine can come to lie so while a movement stands, under its row or one that swings join to it."""
    rows = (each.rows for each in swung(survey, movement))
    return any(next(choices(survey.station, each, frozenset([lie]), least=True), None) for each in rows)


class Turnings:
    def __init__(self, survey: Survey, watch: Watch) -> None:
        self.survey, self.station, self.watch = survey, survey.station, watch
        self.machines, self.section_of = Machines(survey.network, watch), survey.station.section_of
        self.two_overrun = survey.station.rules.overlap_sharing == "off"
        self.called_into = {
            self.section_of[name] for r in survey.routes if r.call_on for name in survey.paths[r.name].elements[-1:]
        }

    def forking(self, route: Route) -> Iterator[list[_State]]:
        """The states of each row, or of rows that swings join, under which the overrun has more than one way."""
        for mode in self.station.rules.modes:
            joined: defaultdict[str, list[_State]] = defaultdict(list)
            for state in self._states(route, mode) if len(self.survey.overrun(route, mode).ways) > 1 else ():
                row = state.movement.overlap
                joined[self.survey.swings.joined(row.name)[0] if row else ""].append(state)
            yield from (states for states in joined.values() if len({state.way.lies for state in states}) > 1)

    def turn_toward_a_train(self, states: list[_State]) -> bool:
        """Whether the overrun can be turned onto track that another train has entered since it was checked.

        That train's route may have kept the two apart by the point alone, and holds it no longer once it has ended.
        Track that comes under a check only as the point moves is vacant then.
        """
        wanted: defaultdict[Lie, set[str]] = defaultdict(set)
        for movement, way, _ in states:
            names = [name for name, _ in overrun_wants(self.survey, movement, way, "whole")]
            for lie in way.lies:
                wanted[lie].update(names)
        return not self._guarded(
            (state, self._checked(state, {name for lie in state.way.lies for name in wanted[-lie]})) for state in states
        )

    def move_behind_their_train(self, states: list[_State]) -> bool:
        """Whether a point can move behind a train that overruns, and so let go of track that it has yet to enter."""
        route, _, mode, _ = movement = states[0].movement
        ways = self.survey.overrun(route, mode).ways
        possible = {lie for lie in {lie for way in ways for lie in way.lies} if may_lie(self.survey, movement, lie)}
        ahead: defaultdict[Lie, set[str]] = defaultdict(set)
        for way in (way for way in ways if way.lies <= possible):
            for setting in (setting for setting in way.settings if -self.station.lie[setting] in possible):
                if (rest := self._rest(way, setting.point)) is None:
                    return True
                wants = overrun_wants(self.survey, Movement(route, None, mode), rest, "whole") if rest.covers else ()
                ahead[self.station.lie[setting]].update(name for name, _ in wants)
        return not self._guarded((state, {name for lie in state.way.lies for name in ahead[-lie]}) for state in states)

    def _states(self, route: Route, mode: Mode) -> Iterator[_State]:
        for movement in last_movements(self.survey, route, mode):
            for way in self.survey.overrun(route, mode).ways:
                for choice in choices(self.station, movement.rows, way.lies, least=True):
                    yield _State(movement, way, choice)

    def _checked(self, state: _State, elements: set[str]) -> set[str]:
        """Those that are checked vacant with this way, in some stage and under some lie of the other points."""
        blocks = [each for row in state.movement._replace(stage=None).rows for each in row.blocks()]
        possible = [block for when, block in blocks if agree([self.station.lie[s] for s in when], state.way.lies)]
        sections = {section for block in possible for section in block.detected}
        return {name for name in elements if self.section_of[name] in sections}

    def _rest(self, way: Way, point: str) -> Way | None:
        """What is left of a way once a train lets the point move, less the section that its presence closes.

        None if it has yet to come to another end of that machine, which may then take it off every way.
        """
        section_of, machine = self.section_of, self.machines.number[point]
        ends = {section_of[end] for end in self.machines.ends[machine]}
        guards = ends.union(*[row.clears for row in self.machines.rows.get(machine, ())])
        ports = dropwhile(lambda port: port.element != point, way.entries)
        rest = list(dropwhile(lambda port: section_of[port.element] in guards, ports))
        if any(section_of[port.element] in ends for port in rest):
            return None
        if rest and (occupied := section_of[rest[0].element]) not in self.called_into:
            rest = list(dropwhile(lambda port: section_of[port.element] == occupied, rest))
        names = {port.element for port in rest}
        return way._replace(covers=tuple(cover for cover in way.covers if cover.element in names))

    def _guarded(self, demands: Iterable[tuple[_State, set[str]]]) -> bool:
        """Whether in each state of one route and mode, some elements are checked, held, and so closed to all trains."""
        by_checks: defaultdict[frozenset[str], set[str]] = defaultdict(set)
        for (movement, _, choice), elements in demands:
            route, mode, checked = movement.route, movement.mode, frozenset(choice.detected)
            held = choice.held if self.station.rules.conflicts != "complete" else set()
            if not {self.section_of[name] for name in elements} <= checked & held:
                return False
            by_checks[checked] |= elements
        for checked, elements in by_checks.items():
            if elements and not all(self._heedless[name].isdisjoint([None, route.name]) for name in elements):
                return False
            if any(elements & self._unseen(later, checked) for later in self.survey.onward(route, mode)):
                return False
        return True

    @cached_property
    def _heedless(self) -> defaultdict[str, set[str | None]]:
        """For each element, the routes whose overlap cannot keep other trains off it, or None for all.

        A train heeds only what its own rows ask for, and an overlap does not count against that of its onward route.
        """
        found: defaultdict[str, set[str | None]] = defaultdict(set)
        for route in self.watch.each("Checking what routes hold", self.survey.routes):
            for name in self._not_kept(route):
                found[name].add(None)
            for mode in self.station.rules.modes if self.two_overrun else ():
                by_checks: defaultdict[frozenset[str], set[str]] = defaultdict(set)
                for _, way, choice in self._states(route, mode):
                    held, entered = choice.held, {cover.element for cover in way.covers}
                    by_checks[frozenset(choice.detected)] |= entered
                    for name in (name for name in entered if self.section_of[name] not in held):
                        found[name].add(None)
                for later, (checked, entered) in product(self.survey.onward(route, mode), by_checks.items()):
                    for name in entered & self._unseen(later, checked):
                        found[name].add(later.name)
        return found

    def _not_kept(self, route: Route) -> Iterator[str]:
        """The elements of its path that a route does not hold for as long as its train has yet to leave them."""
        stages, held = self.survey.stages(route), {*route.entries.held}
        for index, name in enumerate(self.survey.paths[route.name].elements):
            section, needed = self.section_of[name], stages.without(index)
            if section not in held or stages.goes.get(("claim", section), needed) < needed:
                yield name

    def _unseen(self, route: Route, checked: frozenset[str]) -> set[str]:
        """Where the train of an onward route can still come, from a place on its way that is not checked vacant."""
        path = [self.station.signal[route.start].port.element, *self.survey.paths[route.name].elements]
        overrun = self.survey.overrun(route, self.station.rules.modes[-1]) if self.two_overrun else NO_OVERRUN
        courses = (path + [cover.element for cover in way.covers] for way in overrun.ways)
        return {name for course in courses for name in dropwhile(lambda e: self.section_of[e] in checked, course)}
