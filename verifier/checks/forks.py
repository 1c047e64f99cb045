"""Overruns over points that can move while their route stands: the track that they need beyond their present way."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import dropwhile
from typing import NamedTuple

from verifier.checks.vacancy import overrun_wants, unchecked
from verifier.model.choices import Choice, agree, choices
from verifier.model.layout import Port
from verifier.model.station import Lie
from verifier.model.table import Route
from verifier.proof.plain import Movement, last_movements, swung
from verifier.support.watch import Watch
from verifier.track.machines import Machines
from verifier.track.overlaps import points_to_hold
from verifier.track.overruns import Way
from verifier.track.pieces import BODY
from verifier.track.survey import Survey


class Move(NamedTuple):
    """A point that can move once an overrun has passed it."""

    point: str
    ahead: frozenset[str]
    """What the train can still enter then, or be fouled from."""
    astray: bool
    """It has yet to face another end of that machine, which may take it off every way; or to pass a point that
    ``overlap points`` asks for, and that can then lie against it."""
    forks: bool
    """It has yet to face another point that can move, which may turn it onto a way that was never checked."""
    sections: tuple[str, ...]
    """With these in its machine row, the point moves too late for any of that."""


class State(NamedTuple):
    """A movement in its last stage, and the way that its overrun has."""

    movement: Movement
    way: Way
    held: frozenset[str]
    """The sections that it holds at least."""
    seen: frozenset[str]
    """The elements that it checks vacant at least, of those that some way needs, and the last of its path."""
    aside: frozenset[str] = frozenset()
    """What it needs off this way, and may check already: that is not checked again when a point moves."""
    moves: tuple[Move, ...] = ()
    """Those by which it can have come to this state while its train overruns."""
    left: bool = False
    """Its train has overrun out of the last section, which released more. Then `aside` has the rest of its way too."""
    adrift: bool = False
    """That has let go of a point on its way, or of a vacancy check that the way needs."""

    @property
    def reach(self) -> set[str]:
        """Where its train can come to."""
        return _entered(self.way).union(*[move.ahead for move in self.moves])


_Plain = tuple[Movement, Way, Choice]


def _entered(way: Way) -> set[str]:
    return {cover.element for cover in way.covers}


def may_lie(survey: Survey, movement: Movement, lie: Lie) -> bool:
    """Whether a machine can come to lie so while a movement stands, under its row or one that swings join to it."""
    rows = (each.rows for each in swung(survey, movement))
    return any(next(choices(survey.station, each, frozenset([lie]), least=True), None) for each in rows)


class Forks:
    def __init__(self, survey: Survey, watch: Watch) -> None:
        self.survey, self.station = survey, survey.station
        self.machines, self.section_of = Machines(survey.network, watch), survey.station.section_of
        self.called_into = {
            self.section_of[name] for r in survey.routes if r.call_on for name in survey.paths[r.name].elements[-1:]
        }

    def states(self, route: Route) -> Iterator[list[State]]:
        """Those of each mode and row, or of rows that swings join; and apart, those beyond the last section."""
        beyond = self.survey.beyond(route)
        for mode in self.station.rules.modes:
            joined: defaultdict[str, list[_Plain]] = defaultdict(list)
            for plain in self._plain(last_movements(self.survey, route, mode)):
                joined[self.survey.swings.joined(row.name)[0] if (row := plain[0].overlap) else ""].append(plain)
            for some in joined.values():
                forking = len({way.lies for _, way, _ in some}) > 1
                yield self._forking(some) if forking else [self._state(each, _entered(each[1])) for each in some]
                if beyond and any(self._past_last(route, way) for _, way, _ in some):
                    weakest = list(self._plain(swung(self.survey, some[0][0].at(beyond))))
                    yield list(map(self._left, self._forking(weakest)))

    def _plain(self, movements: Iterable[Movement]) -> Iterator[_Plain]:
        for movement in movements:
            for way in self.survey.overrun(movement.route, movement.mode).ways:
                for choice in choices(self.station, movement.rows, way.lies, least=True):
                    yield movement, way, choice

    def _past_last(self, route: Route, way: Way) -> list[Port]:
        last = self.section_of[self.survey.paths[route.name].elements[-1]]
        ports = [port for port in way.entries if self.survey.network.steps[port]]
        return list(dropwhile(lambda port: self.section_of[port.element] == last, ports))

    def _left(self, state: State) -> State:
        survey, movement, way, route = self.survey, state.movement, state.way, state.movement.route
        before = movement.at(survey.stages(route).last)
        entered = filter(None, map(self.machines.number.get, _entered(way)))
        lies = [lie for machine in entered for lie in (machine, -machine) if may_lie(survey, movement, lie)]
        missed = unchecked(self.station, movement.rows, overrun_wants(survey, movement, way, "whole"), way.lies)
        adrift = bool(missed) or not all(may_lie(survey, before, lie) for lie in lies)
        ahead = self.wants(route, way, {port.element for port in self._without_first(self._past_last(route, way))})
        return state._replace(aside=state.aside | ahead, left=True, adrift=adrift)

    def _state(self, plain: _Plain, needed: set[str]) -> State:
        movement, way, choice = plain
        names, checked = (*self.survey.paths[movement.route.name].elements[-1:], *needed), choice.detected
        seen = frozenset([name for name in names if self.section_of[name] in checked])
        return State(movement, way, frozenset(choice.held), seen)

    def _forking(self, plain: list[_Plain]) -> list[State]:
        wanted: defaultdict[Lie, set[str]] = defaultdict(set)
        needed: set[str] = set()
        for movement, way, _ in plain:
            names = [name for name, _ in overrun_wants(self.survey, movement, way, "whole")]
            needed.update(names)
            for lie in way.lies:
                wanted[lie].update(names)
        moves, states = self._moves(plain[0][0]), []
        for each in plain:
            movement, way, _ = each
            off_way = (needed - _entered(way)).union(*[wanted[-lie] for lie in way.lies])
            behind = tuple([move for lie, move in moves.items() if move.astray or -lie in way.lies])
            states.append(self._state(each, needed)._replace(aside=self._checked(each, off_way), moves=behind))
        return states

    def _checked(self, plain: _Plain, elements: set[str]) -> frozenset[str]:
        """Those that are checked vacant with this way, in some stage and under some lie of the other points."""
        movement, way, _ = plain
        blocks = [each for row in movement._replace(stage=None).rows for each in row.blocks()]
        possible = [block for when, block in blocks if agree([self.station.lie[s] for s in when], way.lies)]
        sections = {section for block in possible for section in block.detected}
        return frozenset([name for name in elements if self.section_of[name] in sections])

    def _moves(self, movement: Movement) -> dict[Lie, Move]:
        """By the lie that the point leaves. The section that the train is then in keeps out all but a call-on."""
        ways, moves = self.survey.overrun(movement.route, movement.mode).ways, dict[Lie, Move]()
        possible = {lie for lie in {lie for way in ways for lie in way.lies} if may_lie(self.survey, movement, lie)}
        for way, setting in ((each, at) for each in ways if each.lies <= possible for at in each.settings):
            lie, point = self.station.lie[setting], setting.point
            rest = self._beyond(way, point) if -lie in possible else []
            astray = any(self.machines.number.get(port.element) == abs(lie) and self._parts(port) for port in rest)
            later = {port.element for port in self._without_first(rest)}
            astray = astray or any(
                either[0].point in later and all(may_lie(self.survey, movement, -self.station.lie[s]) for s in either)
                for either in points_to_hold(self.survey.network, way)
            )
            if (ahead := self.wants(movement.route, way, later)) or astray:
                forks = any(each.point in later and -self.station.lie[each] in possible for each in way.settings)
                old, guards = moves.get(lie, Move(point, ahead, astray, forks, ())), self._guards(point)
                more = [self.section_of[port.element] for port in reversed(self._without_first(rest[::-1]))]
                sections = tuple([name for name in dict.fromkeys([*old.sections, *more]) if name not in guards])
                moves[lie] = Move(old.point, old.ahead | ahead, old.astray or astray, old.forks or forks, sections)
        return moves

    def _parts(self, port: Port) -> bool:
        return len(self.survey.network.steps[port]) > 1 or self.station.element[port.element].kind == "derailer"

    def _without_first(self, ports: Sequence[Port]) -> Sequence[Port]:
        """Without those of the first section, unless a call-on ends in it."""
        if not ports or (first := self.section_of[ports[0].element]) in self.called_into:
            return ports
        return list(dropwhile(lambda port: self.section_of[port.element] == first, ports))

    def _guards(self, point: str) -> set[str]:
        machine = self.machines.number[point]
        ends = {self.section_of[end] for end in self.machines.ends[machine]}
        return ends.union(*[row.clears for row in self.machines.rows.get(machine, ())])

    def may_meet(self, way: Way, element: str, lie: Lie) -> bool:
        """Whether a machine that is free can lie so when a train comes to an element on this way."""
        passed = [setting.point for setting in way.settings if self.station.lie[setting] == -lie]
        return not passed or any(port.element == element for port in self._beyond(way, passed[0]))

    def _beyond(self, way: Way, point: str) -> list[Port]:
        """What is left of a way once a train lets one of its points move."""
        guards, ports = self._guards(point), dropwhile(lambda port: port.element != point, way.entries)
        rest = dropwhile(lambda port: self.section_of[port.element] in guards, ports)
        return [port for port in rest if self.survey.network.steps[port]]

    def wants(self, route: Route, way: Way, elements: Container[str]) -> frozenset[str]:
        """What the part of a way on these elements enters or is fouled from, whatever the rows hold."""
        fouling, covers = self.survey.fouling, [cover for cover in way.covers if cover.element in elements]
        names = [cover.element for cover in covers]
        if covers and self.station.foulings:
            cores, path = [cover.element for cover in covers if cover.piece == BODY], self.survey.paths[route.name]
            places = fouling.standing(cores, fouling.covered_by(covers), fouling.used(path, way.entries))
            names += [name for name, _ in places]
        return frozenset(names)
