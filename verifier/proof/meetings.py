"""The layout's model of specs/theorem.md for one given state, written out directly and with no solver."""

from itertools import product
from typing import NamedTuple

from verifier.model.choices import choices
from verifier.model.findings import Meeting, Part
from verifier.model.layout import Port
from verifier.model.station import Lie
from verifier.proof.plain import Movement
from verifier.track.pieces import BODY, Cover, common_metres, cover_whole
from verifier.track.survey import Survey

_PARTS: tuple[tuple[Part, Part], ...] = (
    ("path", "path"),
    ("overrun", "path"),
    ("path", "overrun"),
    ("overrun", "overrun"),
)


class _Place(NamedTuple):
    """Where a path or an overrun is."""

    covers: list[Cover]
    cores: list[str]
    """The elements whose body it covers."""
    fouls: list[Port]


def meetings(survey: Survey, one: Movement, other: Movement, lies: frozenset[Lie]) -> list[Meeting]:
    """Where two stages meet while the machines lie so, less what the theorem exempts. Reads no claim."""
    ours, theirs = _places(survey, one, other, lies), _places(survey, other, one, lies)
    found: list[Meeting] = []
    fouling: list[Meeting] = []
    for parts in _PARTS[: 3 if survey.station.rules.overlap_sharing == "on" else 4]:
        some, others = ours[parts[0]], theirs[parts[1]]
        first, second = (others, some) if parts == ("path", "overrun") else (some, others)
        metres = common_metres(first.covers, second.covers)
        shared = [name for name in some.cores if name in others.cores] if parts == ("path", "path") else []
        found += [Meeting(name, parts, metres.get(name)) for name in dict.fromkeys([*shared, *metres])]
        fouled = [port for a, b in ((some, others), (others, some)) for port in a.fouls if port.element in b.cores]
        fouled += [a for a, b in product(some.fouls, others.fouls) if a.element == b.element and a != b]
        names = dict.fromkeys(port.element for port in fouled)
        fouling += [Meeting(name, parts, None, fouling=True) for name in names if name not in (*shared, *metres)]
    last = survey.common_last_track(one.route, other.route)
    return [meeting for meeting in found + fouling if meeting.element != last]


def _places(survey: Survey, movement: Movement, other: Movement, lies: frozenset[Lie]) -> dict[Part, _Place]:
    route, mode, element = movement.route, movement.mode, survey.station.element
    following = survey.following(route, mode).get(other.route.name)
    continues = survey.is_onward(route, other.route, other.mode)
    passed = survey.marks_on_way(other.route, other.mode) if following is not None or continues else []
    own_way = [port for needed, port in passed if needed <= lies]

    near = set(survey.surroundings(other.route, other.mode))
    steps = [step for step in survey.paths[route.name].steps[movement.first :] if step.element in near]
    covers = [cover for step in steps for cover in cover_whole(element[step.element], step)]
    start = None if movement.stage or continues else survey.start_stretch(route)
    if start and _sees(survey, other, start.element, lies):
        start = None
    covers += [start] if start and start.element in near else []
    fouls = [port for index, port in survey.path_fouls(route) if index >= movement.first or (start and index < 0)]
    path = _Place(covers, [step.element for step in steps], [port for port in fouls if port not in own_way])

    if following is not None and following.holds(lies, bool(other.stage)):
        return {"path": path, "overrun": _Place([], [], [])}
    covers = survey.overrun(route, mode).covers(lies)
    fouls = [port for needed, port in survey.overrun_fouls(route, mode) if needed <= lies and port not in own_way]
    return {"path": path, "overrun": _Place(covers, [c.element for c in covers if c.piece == BODY], fouls)}


def _sees(survey: Survey, movement: Movement, track: str, lies: frozenset[Lie]) -> bool:
    """Whether a movement cannot be under way while a second train waits on this track."""
    station, route = survey.station, movement.route
    section, last = station.section_of[track], survey.shunts_onto(route)
    if (
        last
        and station.section_of[last.element] == section
        and movement.first < len(survey.paths[route.name].steps) - 1
    ):
        return False
    choice = next(choices(station, movement.rows, lies, least=True), None)
    return choice is not None and section in choice.detected
