"""Who comes over a level crossing: the routes, the trains that enter the layout, and those that reverse."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from verifier.model.layout import LevelCrossing, Port, Spot
from verifier.model.table import Route
from verifier.support.numbers import Number
from verifier.track.paths import Path
from verifier.track.survey import Survey


class Side(NamedTuple):
    """One track of a crossing in one direction. Trains leave that track by `port`, `skip` metres after the road."""

    spot: Spot
    port: Port
    skip: Number


def sides(survey: Survey, crossing: LevelCrossing) -> Iterator[Side]:
    for spot in dict.fromkeys(crossing.spots):
        yield Side(spot, Port(spot.element, "b"), (survey.station.element[spot.element].length or 0) - spot.at)
        yield Side(spot, Port(spot.element, "a"), spot.at)


def exits(survey: Survey, route: Route) -> list[Port]:
    """The ports by which a route's train leaves each element, from that of its start signal on."""
    return [survey.station.signal[route.start].port, *[step.exit for step in survey.paths[route.name].steps]]


def routes_over(survey: Survey, side: Side) -> Iterator[tuple[Route, int]]:
    """Each route whose train passes the road between its two signals, with the index of the port in its `exits`."""
    signal = survey.station.signal_at.get(side.port)
    before = signal is not None and signal.setback >= side.skip
    if signal and before:
        yield from ((route, 0) for route in survey.starting_at.get(signal.name, ()))
    for name in dict.fromkeys(survey.over.get(side.port.element, ())):
        path = survey.paths[name]
        for index, step in enumerate(path.steps, 1):
            if step.exit == side.port and not (before and path.end and index == len(path.steps)):
                yield survey.station.route[name], index


def entry_tracks(survey: Survey) -> Iterator[tuple[str, Path]]:
    """Each boundary from which plain track leads to a signal, and the path to that signal."""
    station = survey.station
    for boundary in (element.name for element in station.elements if element.kind == "boundary"):
        port, taken = station.peer[Port(boundary)], []
        while (
            Port(boundary) not in station.signal_at
            and len(steps := survey.network.steps[port]) == 1
            and not steps[0].setting
        ):
            taken.append(steps[0])
            if signal := station.signal_at.get(steps[0].exit):
                yield boundary, Path.of(tuple(taken), signal)
                break
            port = steps[0].next


class Reversals:
    """A train that reverses has its new head anywhere on its route or entry track, unless that leaves the layout.

    Its tail may also reach back any distance from the start signal, though no route of the table leads there.
    """

    def __init__(self, survey: Survey) -> None:
        self.survey, self.station = survey, survey.station
        paths = [path for path in survey.paths.values() if path.steps]
        staying = [p for p in paths if p.end or self.station.element[p.steps[-1].next.element].kind == "buffer"]
        ends = [step.exit for path in staying for step in path.steps]
        behind = dict.fromkeys(self.station.signal[route.start].port for route in survey.routes)
        pending = list(behind)
        while pending:
            for port in [step.next for step in survey.network.steps[pending.pop()] if step.next not in behind]:
                behind[port] = None
                pending.append(port)
        ends += behind
        self.ends: defaultdict[str, list[Port]] = defaultdict(list)
        for port in dict.fromkeys([*ends, *[step.exit for _, path in entry_tracks(survey) for step in path.steps]]):
            self.ends[self.station.section_of[port.element]].append(port)

    def over(self, crossing: LevelCrossing) -> Iterator[tuple[Route, tuple[str, ...]]]:
        """The routes whose train may have reversed beyond the road, in the section of their signal, with its way."""
        survey, section_of = self.survey, self.station.section_of
        for spot in crossing.spots:
            section = section_of[spot.element]
            ahead = {
                route.name
                for side in sides(survey, crossing)
                for route, index in (routes_over(survey, side) if side.spot == spot and self.ends[section] else ())
                if all(section_of[port.element] == section for port in exits(survey, route)[: index + 1])
            }
            pending = list(self.ends[section])
            for port in pending:  # turned round, a train enters the element by the port toward which it ran
                for step in survey.network.steps[port]:
                    signal = self.station.signal_at.get(step.exit)
                    routes = survey.starting_at.get(signal.name, ()) if signal else ()
                    yield from ((route, (spot.element, step.element)) for route in routes if route.name not in ahead)
                    if section_of[step.next.element] == section and step.next not in pending:
                        pending.append(step.next)
