"""Overlap rows in the two classic designs: one zone for all ways, or a directional row for each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from verifier.model.choices import choices
from verifier.model.layout import Setting
from verifier.model.station import Station
from verifier.model.table import Entries, Mode, Overlap, OverlapKind, Route
from verifier.planning.variants import free_name
from verifier.track.overruns import Overrun, Way
from verifier.track.survey import Survey

Design = Literal["zone", "directional"]


class End(NamedTuple):
    """The routes that take one kind of overlap row at one signal, and their overrun."""

    signal: str
    kind: OverlapKind
    routes: list[Route]
    overrun: Overrun

    @property
    def mode(self) -> Mode:
        return "long" if self.kind == "long" else "short"

    def new_row(self, taken: set[str], routes: Sequence[Route], entries: Entries) -> Overlap:
        name = free_name(self.signal if self.kind == "train" else f"{self.signal}-{self.kind}", taken)
        only = tuple(route.name for route in routes) if len(routes) < len(self.routes) else ()
        return Overlap(name, self.signal, self.kind, only, entries)


def ends_of(survey: Survey) -> Iterator[End]:
    """Those that have an overrun, in the order of the signals."""
    station = survey.station
    ending: defaultdict[tuple[str, bool], list[Route]] = defaultdict(list)
    for route in survey.routes:
        if survey.paths[route.name].end:
            ending[route.end, route.shunt].append(route)
    kinds: tuple[OverlapKind, ...] = ("train", "shunt") if len(station.rules.modes) == 1 else ("train", "long", "shunt")
    for signal in station.signals:
        for kind in kinds:
            if routes := ending.get((signal.name, kind == "shunt")):
                overrun = survey.overrun(routes[0], "long" if kind == "long" else "short")
                if overrun.elements:
                    yield End(signal.name, kind, routes, overrun)


def sections_of(station: Station, ways: Iterable[Way]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(station.section_of[cover.element] for way in ways for cover in way.covers))


def overlap_entries(
    station: Station,
    locks: Iterable[Setting],
    held: Iterable[str],
    entered: Iterable[str] = (),
    flanks: Iterable[Setting] = (),
) -> Entries:
    """A row that holds some sections. Unless the rules switch that off, it checks these and all it can enter vacant."""
    locks, held, flanks = tuple(locks), tuple(held), tuple(flanks)
    if station.rules.detection_overlap == "off":
        return Entries(locks, reserves=held, flanks=flanks)
    return Entries(locks, held, tuple(section for section in entered if section not in held), flanks=flanks)


def classic_rows(survey: Survey, design: Design, kept: bool) -> list[Overlap]:
    """The rows of a design. With `kept`, only those that are missing beside the station's own."""
    station = survey.station
    taken = set(station.overlap) if kept else set()
    rows = []
    for end in ends_of(survey):
        lacking: defaultdict[tuple[Way, ...], list[Route]] = defaultdict(list)
        for route in end.routes:
            lacking[_ways_without_row(survey, end, route, survey.rows(route, end.mode) if kept else ())].append(route)
        for ways, routes in lacking.items():
            if design == "zone" and len(ways) == len(end.overrun.ways):
                entries = [overlap_entries(station, (), sections_of(station, ways))]
            else:
                entries = [overlap_entries(station, way.settings, sections_of(station, [way])) for way in ways]
            rows += [end.new_row(taken, routes, each) for each in entries]
    return rows


def _ways_without_row(survey: Survey, end: End, route: Route, given: Sequence[Overlap]) -> tuple[Way, ...]:
    station = survey.station
    if end.kind == "long" and not any(row.kind == "long" for row in given):  # the short rows stand in, if they suffice
        short = survey.overrun(route, "short")
        entered = set(sections_of(station, end.overrun.ways))
        whole = given and not _uncovered(station, short, given) and all(entered <= set(r.entries.held) for r in given)
        return () if short is end.overrun or whole else end.overrun.ways
    return _uncovered(station, end.overrun, given)


def _uncovered(station: Station, overrun: Overrun, rows: Sequence[Overlap]) -> tuple[Way, ...]:
    return tuple(
        way for way in overrun.ways if not any(next(choices(station, (r.entries,), way.lies), None) for r in rows)
    )
