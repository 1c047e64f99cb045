"""Approach locking: a cancelled route is held until a train that was too near to stop has stopped."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil

from verifier.checks.ways import finding, has, leaves_layout, nearest_boundaries, needs, sections_of, told_way
from verifier.model.clauses import clauses
from verifier.model.findings import Edit, Finding
from verifier.model.layout import Signal
from verifier.model.table import Approach, Entries, Route
from verifier.support.numbers import Number, show_number
from verifier.support.watch import Watch
from verifier.support.words import listing
from verifier.track.network import Network
from verifier.track.walk import KMH, Way, require, walk_back


class Braking:
    """The track before a signal from which a train may be unable to stop at it.

    On each way it reaches back the braking distance from the highest speed that is permitted within it.
    Raises `InputError` if some of it lacks a length or a speed.
    """

    def __init__(self, network: Network, signal: Signal, watch: Watch) -> None:
        self.station = station = network.station

        def carry(way: Way, top: Number) -> tuple[Number, bool]:
            require(station, way, f"a train brakes on it for signal {signal.name}, which has approach locking")
            top = max(top, way.speed or 0)
            return top, not way.speed or way.metres < self.metres(top)

        start: Number = 0
        visits = walk_back(network, signal.port, start, carry, watch, skip=signal.setback)
        # The element behind a derailer is visited for its speed, which may show that the way was long enough.
        self.visits = [each for each in visits if not each.way.speed or each.way.near[0] < self.metres(each.after)]
        self.fastest = max(self.visits, key=lambda visit: (visit.after, visit.last))
        self.sections = sections_of(station, (visit.way for visit in self.visits))
        self.leaving = [visit for visit in self.visits if visit.boundary]

    def metres(self, speed: Number) -> Number:
        return Fraction((speed * KMH) ** 2, 2 * self.station.rules.braking)

    def seconds(self, speed: Number) -> Number:
        return speed * KMH / self.station.rules.braking

    def stopping(self, speed: Number) -> str:
        figures = f"{needs(self.metres(speed), 'm')} and {needs(self.seconds(speed), 's')}"
        return f"stopping from {show_number(speed)} km/h takes {figures}"


def _spelled(approach: Approach) -> str:
    return clauses(Entries(approaches=(approach,)))[0]


def check_approach(braking: Braking, route: Route) -> Iterator[Finding]:
    station, given = braking.station, route.entries.approaches[0]
    source = route.entries.source_of("approach", given, route.source)
    missing = [section for section in braking.sections if given.unless and section not in given.unless]
    wait = braking.seconds(braking.fastest.after)
    faults, details, shown = [], [], braking.fastest.way
    if missing:
        unwatched = (v for v in braking.visits if v.way.metres and station.section_of[v.way.step.element] in missing)
        gap = min(unwatched, key=lambda visit: visit.way.near[0])
        shown = gap.way
        faults.append(f"at once with a train in {listing(missing, 'or', 6)}")
        reach = f"its sections reach back {has(shown.near[0], 'm')} over {told_way(shown)}"
        details.append(f"{reach}; {braking.stopping(gap.after)}")
    if given.seconds < wait:
        faults.append(f"after {show_number(given.seconds)} s, though a train needs {needs(wait, 's')} to stop")
        details.append(f"over {told_way(braking.fastest.way)}, {braking.stopping(braking.fastest.after)}")
    if faults:
        mended = Approach(given.seconds if given.seconds >= wait else ceil(wait), (*missing, *given.unless))
        yield finding(
            station,
            "short-approach",
            (route.name,),
            "",
            f"{route.name}, if cancelled, is let go {', or '.join(faults)}",
            source,
            cause=f"signal {route.start}",
            elements=shown.elements,
            details=details,
            fix=[Edit("route", route.name, _spelled(mended), _spelled(given))],
        )
    top = {visit.way: visit.after for visit in braking.leaving if given.unless or not visit.after}
    for way in nearest_boundaries(top):
        figures = f"it has {has(way.metres, 'm')}, and {braking.stopping(top[way])}"
        figures = figures if way.speed else "no speed is known there"
        what = f"the approach to {route.name}"
        yield leaves_layout(station, (route.name,), f"signal {route.start}", what, way, figures, source)


def _brakings(network: Network, routes: list[Route], watch: Watch) -> Iterator[tuple[Braking, Route]]:
    brakings: dict[str, Braking] = {}
    for route in watch.each("Checking approach locking", routes):
        if route.start not in brakings:
            brakings[route.start] = Braking(network, network.station.signal[route.start], watch)
        yield brakings[route.start], route


def check_approaches(network: Network, watch: Watch) -> Iterator[Finding]:
    for braking, route in _brakings(network, [r for r in network.station.routes if r.entries.approaches], watch):
        yield from check_approach(braking, route)


def speeds_assumed(network: Network, watch: Watch) -> Iterator[str]:
    """A route that always waits gets no finding at a boundary, but its wait rests on the speed beyond."""
    waiting = [r for r in network.station.routes if any(not each.unless for each in r.entries.approaches)]
    limits: dict[str, Number] = {}
    for braking, _ in _brakings(network, waiting, watch):
        for boundary in filter(None, (visit.boundary for visit in braking.leaving if visit.after)):
            limits[boundary] = min(braking.fastest.after, limits.get(boundary, braking.fastest.after))
    for boundary, speed in limits.items():
        yield f"beyond boundary {boundary}, no train within braking distance is faster than {show_number(speed)} km/h"
