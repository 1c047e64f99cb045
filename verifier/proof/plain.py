"""The two models of specs/theorem.md for one given state, written out directly and with no solver."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from verifier.model.choices import Choice, choices
from verifier.model.findings import Meeting, Part
from verifier.model.station import Lie
from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.track.pieces import Cover, common_metres, cover_whole
from verifier.track.survey import Survey


class Movement(NamedTuple):
    """A route, with the overlap row that it is set with."""

    route: Route
    overlap: Overlap | None

    @property
    def rows(self) -> tuple[Entries, ...]:
        return (self.route.entries, self.overlap.entries) if self.overlap else (self.route.entries,)


class Witness(NamedTuple):
    """Two movements and the lie of the machines, as an engine found them. It is not believed until it is replayed."""

    one: Movement
    other: Movement
    lies: frozenset[Lie]


def movements(survey: Survey, route: Route, mode: Mode) -> list[Movement]:
    return [Movement(route, row) for row in survey.rows(route, mode)] or [Movement(route, None)]


def obstacle(survey: Survey, one: Movement, other: Movement, lies: frozenset[Lie]) -> str | None:
    """What keeps two movements from standing together; None if the state is admissible.

    `lies` has every machine that their rows name.
    """
    station = survey.station
    a, b = one.route, other.route
    if a.name == b.name:
        return "one route"
    in_force: list[Choice] = []
    for movement in (one, other):
        for row in (movement.route.entries, movement.overlap.entries if movement.overlap else Entries()):
            choice = next(choices(station, (row,), lies), None)
            if choice is None or choice.lies != lies:
                return "points"
            in_force.append(choice)
    route_a, overlap_a, route_b, overlap_b = in_force
    last = survey.common_last_track(a, b)
    common = {station.section_of[last]} if last else set()
    if sections := (route_a.held & route_b.held) - common:
        return f"section {min(sections)}"
    for route, theirs in ((a, (route_b, overlap_b)), (b, (route_a, overlap_a))):
        if any(route.start in choice.stops for choice in theirs):
            return f"stop {route.start}"
        if survey.paths[route.name].end and any(route.end in choice.bars for choice in theirs):
            return f"bar {route.end}"
    held_a = route_a.held if survey.is_onward(b, a) else route_a.held | overlap_a.held
    held_b = route_b.held if survey.is_onward(a, b) else route_b.held | overlap_b.held
    if sections := (held_a & held_b) - common:
        return f"overlap {min(sections)}"
    return "excluded" if b.name in station.refused[a.name] else None


def admissible_states(
    survey: Survey, one: Route, other: Route, mode: Mode, given: frozenset[Lie] = frozenset()
) -> Iterator[Witness]:
    """Each pair of movements with which two routes can stand together. Machines that no row names are left open."""
    for first, second in product(movements(survey, one, mode), movements(survey, other, mode)):
        for choice in choices(survey.station, first.rows + second.rows, given, least=True):
            if not obstacle(survey, first, second, choice.lies):
                yield Witness(first, second, choice.lies)


def meetings(survey: Survey, one: Route, other: Route, mode: Mode, lies: frozenset[Lie]) -> list[Meeting]:
    """Where two routes meet while the machines lie so, less what the theorem exempts. Reads no claim."""
    theirs = set(survey.paths[other.name].elements)
    shared = [name for name in dict.fromkeys(survey.paths[one.name].elements) if name in theirs]
    ours, others = _parts(survey, one, other, mode, lies), _parts(survey, other, one, mode, lies)
    metres = common_metres(ours["path"], others["path"])
    found = [Meeting(name, ("path", "path"), metres.get(name)) for name in shared]
    found += [Meeting(e, ("overrun", "path"), m) for e, m in common_metres(ours["overrun"], others["path"]).items()]
    found += [Meeting(e, ("path", "overrun"), m) for e, m in common_metres(others["overrun"], ours["path"]).items()]
    found += [
        Meeting(e, ("overrun", "overrun"), m) for e, m in common_metres(ours["overrun"], others["overrun"]).items()
    ]
    last = survey.common_last_track(one, other)
    return [meeting for meeting in found if meeting.element != last]


def _parts(survey: Survey, route: Route, other: Route, mode: Mode, lies: frozenset[Lie]) -> dict[Part, list[Cover]]:
    element, near = survey.station.element, set(survey.footprint(other, mode))
    steps = [step for step in survey.paths[route.name].steps if step.element in near]
    return {
        "path": [cover for step in steps for cover in cover_whole(element[step.element], step)],
        "overrun": [] if survey.is_onward(other, route) else survey.overrun(route, mode).covers(lies),
    }
