"""Findings about vacancy checks: of a path, of what would foul it, and of its overrun."""

from collections.abc import Iterable, Iterator

from verifier.checks.found import about, overlap_edit
from verifier.model.choices import choices
from verifier.model.findings import Edit, Finding
from verifier.model.names import quote, quote_names
from verifier.model.station import Lie, Station
from verifier.model.table import Entries, Route
from verifier.proof.plain import Movement, last_movements
from verifier.support.numbers import show_metres
from verifier.support.words import listing
from verifier.track.overruns import Way
from verifier.track.pieces import BODY
from verifier.track.survey import Survey

MAX_UNCHECKED = 15
"""Metres, under ``detection overlap extent mark``. A joint lies 6 to 10 m before the mark, for a vehicle's overhang."""

Wanted = Iterable[tuple[str, Lie]]
"""Elements that must be checked vacant, each while a machine lies so, or always for 0."""


def unchecked(station: Station, rows: tuple[Entries, ...], wanted: Wanted, given: frozenset[Lie]) -> list[str]:
    """Those that some choice of the rows leaves unchecked, while the machines lie as `given`."""
    section_of, always = station.section_of, {section for row in rows for section in row.detected}
    doubtful: dict[Lie, list[str]] = {}
    for name, lie in wanted:
        if section_of[name] not in always:
            doubtful.setdefault(lie, []).append(name)
    missed: dict[str, None] = {}
    for lie, names in doubtful.items():
        for choice in choices(station, rows, given | {lie} if lie else given, least=True):
            detected = choice.detected
            missed |= {name: None for name in names if section_of[name] not in detected}
            if missed.keys() >= {*names}:
                break
    return list(missed)


def check_vacancy(survey: Survey, route: Route) -> Iterator[Finding]:
    yield from _path(survey, route)
    yield from _fouling(survey, route)
    yield from _overrun(survey, route)
    yield from _start(survey, route)


def _sections(survey: Survey, elements: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(survey.station.section_of[name] for name in elements))


def _path(survey: Survey, route: Route) -> Iterator[Finding]:
    station, elements = survey.station, survey.paths[route.name].elements
    seen = {*route.entries.detected, *_sections(survey, elements[-1:] if route.call_on else ())}
    missed = [name for name in elements if station.section_of[name] not in seen]
    if missed and route.entries.branches and next(choices(station, (route.entries,), least=True), None):
        missed = unchecked(station, (route.entries,), [(name, 0) for name in missed], frozenset())
    if sections := _sections(survey, missed):
        held = station.rules.conflicts == "complete" or {*sections} <= {*route.entries.reserves}
        yield from about(
            survey,
            "undetected-section",
            [route],
            f"{route.name} runs over {listing(sections)} with no vacancy check",
            edits=[Edit("route", route.name, f"{'clear' if held else 'claim'} {quote_names(sections)}")],
            elements=missed,
            causes=[f"route {route.name}", *(f"section {section}" for section in sections)],
        )


def _fouling(survey: Survey, route: Route) -> Iterator[Finding]:
    wanted = survey.fouling.beside(survey.paths[route.name])
    missed = unchecked(survey.station, (route.entries,), wanted, frozenset()) if wanted else []
    if sections := _sections(survey, missed):
        yield from about(
            survey,
            "undetected-fouling",
            [route],
            f"a vehicle that stands in {listing(sections)} can foul {route.name}, and nothing checks that vacant",
            edits=[Edit("route", route.name, f"clear {quote_names(sections)}")],
            elements=missed,
            causes=[f"route {route.name}", *(f"section {section}" for section in sections)],
        )


def overrun_wants(survey: Survey, movement: Movement, way: Way, extent: str = "") -> list[tuple[str, Lie]]:
    """What must be checked vacant for one way of an overrun, under the station's extent or another."""
    station, route, fouling = survey.station, movement.route, survey.fouling
    path, section_of, covers = survey.paths[route.name], station.section_of, way.covers
    extent = extent or station.rules.detection_overlap_extent
    if extent == "first":
        own = _sections(survey, path.elements)
        return [(cover.element, 0) for cover in covers if section_of[cover.element] not in own][:1]
    if extent == "mark" and covers:
        last = [cover for cover in covers if section_of[cover.element] == section_of[covers[-1].element]]
        short = sum(cover.high - cover.low for cover in last) <= MAX_UNCHECKED
        if short and all(fouling.legs_at(cover) for cover in last) and not fouling.covered_by(last):
            covers = covers[: -len(last)] if covers[-len(last)] == last[0] else covers
    wanted = [(cover.element, 0) for cover in covers]
    if station.foulings:
        fouled = [port for lies, port in survey.overrun_fouls(route, movement.mode) if lies <= way.lies]
        cores = [cover.element for cover in way.covers if cover.piece == BODY]
        held = {station.lie[setting] for row in movement.rows for setting in row.settings}
        toes = [port for port in way.entries[-1:] if port.name == "toe"]
        ahead = [step.exit for port in toes for step in survey.network.steps[port] if step.lie in held]
        wanted += fouling.standing(cores, fouled, [*fouling.used(path, way.entries), *ahead])
    return wanted


def unchecked_overrun(survey: Survey, route: Route, extent: str = "") -> Iterator[tuple[Movement, list[str]]]:
    for mode in survey.station.rules.modes if survey.paths[route.name].end else ():
        for movement in last_movements(survey, route, mode):
            for way in survey.overrun(route, mode).ways:
                wanted = overrun_wants(survey, movement, way, extent)
                if missed := unchecked(survey.station, movement.rows, wanted, way.lies):
                    yield movement, missed


def _overrun(survey: Survey, route: Route) -> Iterator[Finding]:
    if survey.station.rules.overlap_detection_level(route.shunt) == "off":
        return
    missed: dict[str, tuple[Movement, list[str]]] = {}
    for movement, elements in unchecked_overrun(survey, route):
        missed.setdefault(movement.overlap.name if movement.overlap else "", (movement, []))[1].extend(elements)
    if missed:
        elements = [name for _, names in missed.values() for name in names]
        entered = {*survey.overrun(route, survey.station.rules.modes[-1]).elements}
        verb = "enter" if entered.issuperset(elements) else "enter or be fouled from"
        sections = listing(_sections(survey, elements))
        row = next(iter(missed.values()))[0].overlap
        yield from about(
            survey,
            "undetected-overrun",
            [route],
            f"the overrun of {route.name} can {verb} {sections}, which nothing checks vacant",
            edits=[overlap_edit(survey, m, f"clear {quote_names(_sections(survey, e))}") for m, e in missed.values()],
            source=row.source if row else None,
            elements=elements,
            causes=[f"signal {route.end}"],
        )


def _start(survey: Survey, route: Route) -> Iterator[Finding]:
    station, signal = survey.station, survey.station.signal[route.start]
    section, causes = station.section_of[signal.port.element], [f"signal {signal.name}"]
    rows = [route.entries, *[row.entries for mode in station.rules.modes for row in survey.rows(route, mode)]]
    if any(section in block.detected for row in rows for _, block in row.blocks()):
        yield from about(
            survey,
            "signal-in-section",
            [route],
            f"{route.name} checks {section} vacant, where its own train waits at {signal.name}: it can never clear",
            fix=f"end section {quote(section)} at the signal, or take that check out of route {quote(route.name)}",
            elements=[signal.port.element],
            causes=causes,
        )
    if signal.setback > station.rules.detection_start:
        yield from about(
            survey,
            "undetected-start",
            [route],
            f"the first {show_metres(signal.setback)} of {route.name} cannot be checked vacant: its train is there",
            fix=f"put a joint nearer to signal {quote(signal.name)}",
            elements=[signal.port.element],
            causes=causes,
        )
