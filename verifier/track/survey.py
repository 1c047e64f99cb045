"""The layout's side of a station with a table: each route's path and overrun, worked out once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

from verifier.model.choices import choices
from verifier.model.layout import Port, Signal
from verifier.model.station import Lie, Station
from verifier.model.swings import Swings
from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.support.errors import UndecidedError
from verifier.support.numbers import Number
from verifier.track.fouling import Foulings
from verifier.track.network import Network
from verifier.track.onward import Following, following, returns, signals_passed
from verifier.track.overruns import NO_OVERRUN, Overrun, Way, follow
from verifier.track.paths import Path, trace
from verifier.track.pieces import Cover, cover_after
from verifier.track.stages import Stage, Stages


class Survey:
    """Where the trains of a station's routes can be. No claim steers a train or keeps one away here."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.network = Network(station)
        self.traces = {route.name: trace(self.network, route) for route in station.routes}
        self.paths: dict[str, Path] = {name: found.path for name, found in self.traces.items() if not found.broken}
        self.routes = tuple(route for route in station.routes if route.name in self.paths)
        """Those that reach their declared end."""
        self._overruns: dict[tuple[str, Number], Overrun] = {}
        self._entered_twice: dict[tuple[str, Mode], tuple[str, ...]] = {}
        self._stages: dict[str, Stages] = {}
        self._rows: dict[tuple[str, Mode], tuple[Overlap, ...]] = {}
        self._onward: dict[tuple[str, Mode], dict[str, Following]] = {}
        self.fouling = Foulings(self.network)
        self.swings = Swings(station)

    def overlap_length(self, route: Route, mode: Mode) -> Number:
        signal = self.paths[route.name].end
        return self.station.rules.overlap_of(route, signal, mode) if signal else 0

    def overrun(self, route: Route, mode: Mode) -> Overrun:
        signal = self.paths[route.name].end
        return self.overrun_past(signal, self.station.rules.overlap_of(route, signal, mode)) if signal else NO_OVERRUN

    def overrun_past(self, signal: Signal, length: Number) -> Overrun:
        if (key := (signal.name, length)) not in self._overruns:
            self._overruns[key] = follow(self.network, signal, length)
        return self._overruns[key]

    def rows(self, route: Route, mode: Mode) -> tuple[Overlap, ...]:
        """The overlap rows with one of which the route is set; none if it is set alone. Transit rows come last.

        One that it can neither be set with nor swing to is left out where a release would let it hold. In doubt, as at
        a broken swing, it stays.
        """
        rows = self._all_rows(route, mode)
        if len(rows) < 2 or len(self.stages(route)) == 1:
            return rows
        if (key := (route.name, mode)) not in self._rows:
            usable = {name for row in rows if self._can_set(route, [row]) for name in self.swings.joined(row.name)}
            usable.update(*[self.swings.joined(name) for each in self.swings.broken for name in (each.one, each.other)])
            self._rows[key] = tuple([row for row in rows if row.name in usable]) or rows
        return self._rows[key]

    def _all_rows(self, route: Route, mode: Mode) -> tuple[Overlap, ...]:
        rows = self.station.rows_for(route, mode) if self.paths[route.name].end else ()
        return self.swings.with_transits(rows) if self.station.swings else rows

    def _can_set(self, route: Route, rows: Sequence[Overlap]) -> bool:
        """With one of the rows, or alone if there are none. In doubt it can, which keeps it in the proof."""
        movements = [(route.entries, row.entries) for row in rows] or [(route.entries, Entries())]
        try:
            return any(next(choices(self.station, each, least=True), None) for each in movements)
        except UndecidedError:
            return True

    def stages(self, route: Route) -> Stages:
        """A route that can never be set has stage 0 alone."""
        if route.name not in self._stages:
            stages = Stages(self.network, self.fouling, route, self.paths[route.name])
            rows = (self._all_rows(route, mode) for mode in self.station.rules.modes)
            if len(stages) > 1 and not any(self._can_set(route, each) for each in rows):
                stages.firsts, stages.goes = (0,), {}
            self._stages[route.name] = stages
        return self._stages[route.name]

    def beyond(self, route: Route) -> Stage | None:
        """What the route holds once its train has overrun out of the last section, if that releases anything."""
        return self.stages(route).beyond(len(self.paths[route.name].steps))

    def start_stretch(self, route: Route) -> Cover | None:
        signal = self.station.signal[route.start]
        element = self.station.element[signal.port.element]
        return cover_after(element, signal, signal.setback) if signal.setback else None

    def path_fouls(self, route: Route) -> list[tuple[int, Port]]:
        """The fouling stretches that a path covers, each with the index of the step; -1 for the start stretch."""
        if not self.station.foulings:
            return []
        start = self.start_stretch(route)
        fouled = [(-1, port) for port in self.fouling.covered_by([start] if start else [])]
        return fouled + self.fouling.along(self.paths[route.name])

    def overrun_fouls(self, route: Route, mode: Mode) -> list[tuple[frozenset[Lie], Port]]:
        """Those that its overrun covers, each with the lies under which it does."""
        if not self.station.foulings or not (signal := self.paths[route.name].end):
            return []
        rest = cover_after(self.station.element[signal.port.element], signal, self.overlap_length(route, mode))
        parts = [(frozenset[Lie](), [rest]), *[(r.lies, r.covers) for r in self.overrun(route, mode).reaches]]
        return [(lies, port) for lies, covers in parts for port in self.fouling.covered_by(covers)]

    def marks_on_way(self, route: Route, mode: Mode) -> list[tuple[frozenset[Lie], Port]]:
        """The ports with a fouling mark that the path or the overrun runs through, each with the lies for that.

        What is in such a stretch is in line with the train. That fails at an element to which it comes twice.
        """
        if not self.station.foulings:
            return []
        path, twice = self.paths[route.name], self.twice(route, mode)
        always = self.fouling.run_through(path)
        found = [(frozenset[Lie](), port) for port in always]
        for reach in self.overrun(route, mode).reaches:
            found += [
                (reach.lies, port) for port in self.fouling.run_through(path, reach.entries) if port not in always
            ]
        return [(lies, port) for lies, port in found if port.element not in twice]

    def footprint(self, route: Route, mode: Mode) -> tuple[str, ...]:
        """Every element that the route's path or overrun enters, however the points lie."""
        return self.paths[route.name].elements + self.overrun(route, mode).elements

    def surroundings(self, route: Route, mode: Mode) -> tuple[str, ...]:
        """Every element on which, or at whose fouling marks, the route can meet another."""
        start = self.station.signal[route.start]
        elements = self.footprint(route, mode) + ((start.port.element,) if start.setback else ())
        if self.station.foulings:
            elements += tuple([port.element for _, port in (*self.path_fouls(route), *self.overrun_fouls(route, mode))])
        return elements

    def is_onward(self, later: Route, earlier: Route, mode: Mode = "short") -> bool:
        """Whether `later` takes the movement of `earlier` on, when that has this mode."""
        if later.start != earlier.end and self.station.rules.onward == "next":
            return False
        return later.name in self.following(earlier, mode)

    def onward(self, route: Route, mode: Mode = "short") -> list[Route]:
        return [self.station.route[name] for name in self.following(route, mode)]

    def following(self, route: Route, mode: Mode) -> dict[str, Following]:
        """For each onward route, the states in which this route's overrun does not follow it."""
        if (key := (route.name, mode)) not in self._onward:
            found = self._onward[key] = {}
            if end := self.paths[route.name].end:
                overrun = self.overrun(route, mode)
                for signal in dict.fromkeys([end, *self.further_signals(route, mode)]):
                    for later in self.starting_at.get(signal.name, ()):
                        if later.name != route.name and (route.shunt or not later.shunt):
                            staged = len(self.stages(later)) > 1
                            path = self.paths[later.name] if staged else None
                            found[later.name] = following(self.network, end, overrun, signal, path)
                            if back := tuple(self._returns(route, mode, later)):
                                found[later.name] = found[later.name]._replace(misses=found[later.name].misses + back)
        return self._onward[key]

    def further_signals(self, route: Route, mode: Mode) -> list[Signal]:
        """Those beyond its end from which routes are onward too."""
        if self.station.rules.onward == "next":
            return []
        own = self.stages(route).last.entries
        return signals_passed(self.station, own, self.rows(route, mode), self.overrun(route, mode))

    def _returns(self, route: Route, mode: Mode, later: Route) -> Iterator[frozenset[Lie]]:
        """The lies under which an onward route, with its longest overrun, comes back to this route's overrun.

        All of them for a call-on into a section that may be occupied: the onward route may be that other train's.
        """
        if route.call_on and self.station.section_of[self.paths[route.name].elements[-1]] not in route.entries.detected:
            yield frozenset()
        longest, path = self.station.rules.modes[-1], self.paths[later.name]
        if later.start == route.end and not self.station.foulings and not self.twice(later, longest):
            return
        passed = self.marks_on_way(route, mode), self.marks_on_way(later, longest)
        fouled = self.overrun_fouls(route, mode), self._fouls(later, longest)
        for ways in product(self.overrun(route, mode).ways, self.overrun(later, longest).ways):
            own_way = {port for way, ports in zip(ways, passed, strict=True) for port in _on(way, ports)}
            ours, theirs = (_on(way, ports) - own_way for way, ports in zip(ways, fouled, strict=True))
            if returns(ways[0], path, ways[1], ours, theirs):
                yield ways[0].lies | ways[1].lies

    def _fouls(self, route: Route, mode: Mode) -> list[tuple[frozenset[Lie], Port]]:
        return [(frozenset[Lie](), port) for _, port in self.path_fouls(route)] + self.overrun_fouls(route, mode)

    def twice(self, route: Route, mode: Mode) -> tuple[str, ...]:
        """The elements that its path and some way of its overrun enter twice, or pass and come near by another leg."""
        if (key := (route.name, mode)) not in self._entered_twice:
            found, path, fouled = set[str](), self.paths[route.name], self._fouls(route, mode)
            for way in self.overrun(route, mode).ways:
                entered = [*path.elements, *[port.element for port in way.entries]]
                if len(set(entered)) < len(entered):
                    found.update(name for name, times in Counter(entered).items() if times > 1)
                if fouled:
                    passed = self.fouling.run_through(path, way.entries)
                    beside = {port.element for port in _on(way, fouled).difference(passed)}
                    found |= beside.intersection(port.element for port in passed)
            self._entered_twice[key] = tuple(found)
        return self._entered_twice[key]

    def shunts_onto(self, route: Route) -> Port | None:
        """The port by which a shunting route enters its last track, if that track allows opposing shunts."""
        steps = self.paths[route.name].steps
        if route.shunt and steps and self.station.element[steps[-1].element].opposing_shunts:
            return steps[-1].entry
        return None

    def common_last_track(self, one: Route, other: Route) -> str | None:
        """The track on which two shunting routes may end together from opposite sides."""
        ours, theirs = self.shunts_onto(one), self.shunts_onto(other)
        return ours.element if ours and theirs and ours.element == theirs.element and ours != theirs else None

    @cached_property
    def starting_at(self) -> dict[str, list[Route]]:
        routes: defaultdict[str, list[Route]] = defaultdict(list)
        for route in self.routes:
            routes[route.start].append(route)
        return routes

    @cached_property
    def over(self) -> dict[str, list[str]]:
        """For each element, the names of the routes whose paths run over it."""
        routes: defaultdict[str, list[str]] = defaultdict(list)
        for name, path in self.paths.items():
            for element in path.elements:
                routes[element].append(name)
        return routes


def _on(way: Way, ports: list[tuple[frozenset[Lie], Port]]) -> set[Port]:
    return {port for lies, port in ports if lies <= way.lies}
