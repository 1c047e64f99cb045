"""The layout's side of a station with a table: each route's path and overrun, worked out once."""

from collections import defaultdict
from functools import cached_property

from verifier.model.layout import Port, Signal
from verifier.model.station import Station
from verifier.model.table import Mode, Overlap, Route
from verifier.support.numbers import Number
from verifier.track.network import Network
from verifier.track.overruns import NO_OVERRUN, Overrun, follow
from verifier.track.paths import Path, trace


class Survey:
    """Where the trains of a station's routes can be. Of the table it reads only the locks that steer the paths."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.network = Network(station)
        self.traces = {route.name: trace(self.network, route) for route in station.routes}
        self.paths: dict[str, Path] = {name: found.path for name, found in self.traces.items() if not found.broken}
        self.routes = tuple(route for route in station.routes if route.name in self.paths)
        """Those that reach their declared end."""
        self._overruns: dict[tuple[str, Number], Overrun] = {}

    def overrun(self, route: Route, mode: Mode) -> Overrun:
        signal = self.paths[route.name].end
        return (
            self.overrun_past(signal, self.station.rules.overlap_at(signal, route.shunt, mode))
            if signal
            else NO_OVERRUN
        )

    def overrun_past(self, signal: Signal, length: Number) -> Overrun:
        if (key := (signal.name, length)) not in self._overruns:
            self._overruns[key] = follow(self.network, signal, length)
        return self._overruns[key]

    def rows(self, route: Route, mode: Mode) -> tuple[Overlap, ...]:
        """The overlap rows with one of which the route is set; none if it is set alone."""
        return self.station.rows_for(route, mode) if self.paths[route.name].end else ()

    def footprint(self, route: Route, mode: Mode) -> tuple[str, ...]:
        """Every element that the route's path or overrun enters, however the points lie."""
        return self.paths[route.name].elements + self.overrun(route, mode).elements

    def is_onward(self, later: Route, earlier: Route) -> bool:
        """Whether `later` takes the movement of `earlier` on from its end signal."""
        if later.start != earlier.end or later.name == earlier.name or (later.shunt and not earlier.shunt):
            return False
        return self.paths[earlier.name].end is not None

    def onward(self, route: Route) -> list[Route]:
        return [later for later in self.starting_at.get(route.end, ()) if self.is_onward(later, route)]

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
