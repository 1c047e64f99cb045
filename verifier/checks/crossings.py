"""Level crossings that a movement can reach while they are open."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from verifier.checks.ways import finding
from verifier.model.catalogue import severity_of
from verifier.model.choices import choices
from verifier.model.findings import Edit, Finding
from verifier.model.layout import LevelCrossing
from verifier.model.names import quote
from verifier.model.table import Mode, Route
from verifier.proof.plain import last_movements
from verifier.support.numbers import Number, show_metres
from verifier.support.watch import Watch
from verifier.track.crossings import Reversals, entry_tracks, routes_over, sides
from verifier.track.overruns import Reach
from verifier.track.paths import Path
from verifier.track.survey import Survey


def check_open(survey: Survey, watch: Watch) -> Iterator[Finding]:
    """A route whose path is at fault gets no second finding for its overrun: one ``close`` mends both."""
    if not survey.station.level_crossings:
        return
    station, reversals, entries = survey.station, Reversals(survey), list(entry_tracks(survey))
    near: defaultdict[str, list[Route]] = defaultdict(list)
    for route in survey.routes if severity_of(station.rules.crossing_overlap) else ():
        if signal := survey.paths[route.name].end:
            for element in (signal.port.element, *survey.overrun(route, station.rules.modes[-1]).elements):
                near[element].append(route)
    for crossing in watch.each("Checking level crossings", station.level_crossings):
        found = {} if crossing.warning is not None else dict(_paths(reversals, crossing))
        yield from found.values()
        if crossing.warning is None:
            yield from _entries(survey, crossing, entries)
        for route in {route.name: route for spot in crossing.spots for route in near[spot.element]}.values():
            if route.name not in found and crossing.name not in route.entries.closes:
                yield from open_to_overrun(survey, crossing, route)


def _open(
    survey: Survey, crossing: LevelCrossing, route: Route, message: str, way: tuple[str, ...], edits: list[Edit]
) -> Finding:
    name, cause = crossing.name, f"level crossing {crossing.name}"
    return finding(
        survey.station,
        "open-crossing",
        (route.name,),
        name,
        message,
        route.source,
        cause=cause,
        elements=way,
        fix=edits,
    )


def _paths(reversals: Reversals, crossing: LevelCrossing) -> Iterator[tuple[str, Finding]]:
    survey, station, name = reversals.survey, reversals.station, crossing.name
    over: dict[str, tuple[str, tuple[str, ...]]] = {}
    for route, way in reversals.over(crossing):
        over[route.name] = f"a train that has reversed for {route.name} runs over level crossing {name}", way
    for side in sides(survey, crossing):
        for route, index in routes_over(survey, side):
            way = survey.paths[route.name].elements[:index] or (side.spot.element,)
            over[route.name] = f"{route.name} runs over level crossing {name}", way
    for route in (station.route[each] for each in over):
        if name not in route.entries.closes:
            said, way = over[route.name]
            edit = Edit("route", route.name, f"close {quote(name)}")
            yield route.name, _open(survey, crossing, route, f"{said} while it is open", way, [edit])


def _entries(survey: Survey, crossing: LevelCrossing, entries: list[tuple[str, Path]]) -> Iterator[Finding]:
    both_ways = list(sides(survey, crossing))
    for boundary, path in entries:
        ports, setback = [step.exit for step in path.steps], path.end.setback if path.end else 0
        on = (side for side in both_ways if side.port in ports)
        if side := next((side for side in on if side.port != ports[-1] or setback < side.skip), None):
            yield finding(
                survey.station,
                "open-crossing",
                (),
                f"{crossing.name} from {boundary}",
                f"a train from {boundary} runs over level crossing {crossing.name} before any signal can hold it",
                crossing.source,
                cause=f"level crossing {crossing.name}",
                elements=(boundary, *[port.element for port in ports[: ports.index(side.port) + 1]]),
                fix=f"give level crossing {quote(crossing.name)} a `warning` time, and strike-in rows",
            )


def _reached(survey: Survey, crossing: LevelCrossing, route: Route, mode: Mode) -> Iterator[tuple[Reach, Number, str]]:
    """Each part of an overrun that comes to the road, if only with its tip, with the overlap length and the track."""
    if not (signal := survey.paths[route.name].end):
        return
    overrun, length = survey.overrun(route, mode), survey.overlap_length(route, mode)
    for side in sides(survey, crossing):
        if side.port == signal.port and length and 0 <= signal.setback - side.skip <= length:
            yield overrun.reaches[0], length, side.spot.element
    for element, at in crossing.spots:
        for reach in overrun.reaches if element in overrun.elements else ():
            if any(cover.element == element and cover.low <= at <= cover.high for cover in reach.covers):
                yield reach, length, element


def open_to_overrun(survey: Survey, crossing: LevelCrossing, route: Route) -> Iterator[Finding]:
    """Unless the route itself holds the crossing closed."""
    station, name = survey.station, crossing.name
    edits: list[Edit] = []
    for mode in station.rules.modes:
        for reach, length, track in _reached(survey, crossing, route, mode):
            for movement in last_movements(survey, route, mode):
                row = movement.overlap
                if row and row.name in survey.swings.pivot:  # it has the ways, and the entries, of its two rows
                    continue
                if not (row and name in row.entries.closes) and next(choices(station, movement.rows, reach.lies), None):
                    close = f"close {quote(name)}"
                    edits.append(Edit("overlap", row.name, close) if row else Edit("route", route.name, close))
                    way = [cover.element for cover in survey.overrun(route, mode).covers(reach.lies)]
                    way.insert(0, station.signal[route.end].port.element)
                    shown = tuple(way[: way.index(track) + 1])
                    said = f"the overrun of {route.name}, {show_metres(length)} past {route.end}, reaches"
    if edits:
        message = f"{said} level crossing {name} while it is open"
        found = _open(survey, crossing, route, message, shown, edits)
        yield replace(found, severity=severity_of(station.rules.crossing_overlap) or found.severity)
