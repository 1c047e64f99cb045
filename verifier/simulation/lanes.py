"""The track as a driver meets it: one lane for each way through an element, in each direction."""

import math
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from verifier.model.layout import ENDS, JUNCTIONS, Element, Fouling, Port, Position, Setting
from verifier.model.station import Lie, Station
from verifier.support.numbers import PLACES, Number

METRE: int = 10**PLACES
"""Distances are whole numbers of the finest unit that a file can state, so touching is never a matter of rounding."""
FAR = 10**15 * METRE
USUAL_LENGTH = 100
"""Metres between the fouling marks, or the ends, of an element that has no length."""
_ACROSS = {("a1", "b1"): "a2", ("b1", "a1"): "b2", ("a2", "b2"): "a1", ("b2", "a2"): "b1"}
"""For each straight way over a crossing or slip, the entry of the one that it crosses."""


def units(metres: Number) -> int:
    return int(metres * METRE)


def per_second(speed: Number | None) -> float:
    """Metres a second. A missing speed limits nothing."""
    return math.inf if speed is None else float(speed) / 3.6


@dataclass(eq=False, slots=True)
class Lane:
    """Those beyond a boundary or a buffer are in no section, and only the former have room for a train."""

    element: Element
    entry: str
    exit: str
    length: int
    section: str = ""
    lie: Lie = 0
    """How its machine must lie; 0 if it has none."""
    speed: float = math.inf
    signal: str = ""
    signal_at: int = 0
    back: "Lane" = field(init=False, repr=False)
    onward: list["Lane"] = field(default_factory=list, repr=False)
    roads: list[tuple[int, str]] = field(default_factory=list)
    """Its level crossings, each with its distance from the entry."""
    fouls: dict["Lane", list["Foul"]] = field(default_factory=dict, repr=False)

    def follow(self, lying: Container[Lie]) -> "Lane | None":
        """The next lane as the points lie. If they lie against the train, it is the lane that the train would force."""
        onward = self.onward
        if len(onward) == 2 and onward[1].lie in lying:
            return onward[1]
        return onward[0] if onward else None

    def against(self, lying: Container[Lie]) -> bool:
        return -self.lie in lying


class Foul(NamedTuple):
    """Vehicles on these parts of two lanes are side by side, inside the fouling marks of `junction`."""

    start: int
    end: int
    other_start: int
    other_end: int
    junction: str
    abreast: int = 0
    """On the two lines of one point they must also be level: 1 if the lanes run the same way, and -1 if not."""


class Span(NamedTuple):
    lane: Lane
    start: int
    end: int

    @property
    def mirrored(self) -> "Span":
        return Span(self.lane.back, self.lane.length - self.end, self.lane.length - self.start)


def spread(lanes: list[Lane], distance: int, short_of: str = "") -> Iterator[Span]:
    """All track within `distance` of the entries of these lanes, however the points lie, and short of one element."""
    most: dict[Lane, int] = {}
    pending = [(lane, distance) for lane in lanes]
    while pending:
        lane, left = pending.pop()
        if left > most.get(lane, 0) and lane.element.name != short_of:
            most[lane] = left
            pending += [(onward, left - lane.length) for onward in lane.onward]
    return (Span(lane, 0, min(left, lane.length)) for lane, left in most.items())


class Network:
    """All the lanes of a station."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.entering: dict[Port, list[Lane]] = {}
        self.at_signal: dict[str, list[Lane]] = {signal.name: [] for signal in station.signals}
        """The lanes on which each signal stands: two, if it is at the toe of a point."""
        self.inbound: dict[str, Lane] = {}
        """For each boundary and buffer, the lane that leads from it."""
        self.lanes = [lane for element in station.elements for lane in self._lanes(element)]
        for lane in self.lanes:
            if lane.section or lane is self.inbound[lane.element.name]:
                lane.onward = self.beyond(Port(lane.element.name, lane.exit))
        for crossing in station.level_crossings:
            for name, at in crossing.spots:
                (lane,) = self.entering[Port(name, "a")]
                lane.roads = sorted([*lane.roads, (units(at), crossing.name)])
                lane.back.roads = sorted([*lane.back.roads, (lane.length - units(at), crossing.name)])
        self._marked = {mark.port: list(self._within(mark)) for mark in station.foulings}
        for element in station.elements:
            if element.kind in JUNCTIONS:
                self._foul(element)

    def beyond(self, port: Port) -> list[Lane]:
        return self.entering[self.station.peer[port]]

    def _lanes(self, element: Element) -> list[Lane]:
        if element.kind in ENDS:
            length = FAR if element.kind == "boundary" else 0
            inbound, outbound = Lane(element, "", "", length), Lane(element, "", "", length)
            inbound.back, outbound.back = outbound, inbound
            self.inbound[element.name], self.entering[Port(element.name)] = inbound, [outbound] if length else []
            return [self._signalled(inbound), outbound]
        lanes = {
            (entry, out): self._lane(element, entry, out, position)
            for entry, ways in element.ways.items()
            for out, position in ways
        }
        for (entry, out), lane in lanes.items():
            lane.back = lanes[out, entry]
            self.entering.setdefault(Port(element.name, entry), []).append(lane)
        return list(lanes.values())

    def _lane(self, element: Element, entry: str, out: str, position: Position | None) -> Lane:
        station, name, length = self.station, element.name, element.length
        if length is None:
            length = USUAL_LENGTH + 2 * max(map(element.clearance_at, element.ways))
        lane = Lane(element, entry, out, units(length), station.section_of[name])
        lane.lie = station.lie[Setting(name, position)] if position else 0
        lane.speed = per_second((element.diverging if position == "reverse" else None) or element.speed)
        return self._signalled(lane)

    def _signalled(self, lane: Lane) -> Lane:
        if signal := self.station.signal_at.get(Port(lane.element.name, lane.exit)):
            lane.signal, lane.signal_at = signal.name, lane.length - units(signal.setback)
            self.at_signal[signal.name].append(lane)
        return lane

    def _within(self, mark: Fouling) -> Iterator[Span]:
        """The track between a port and its fouling mark. Where that takes in a diamond, both lines run over it.

        Track that comes round into the junction itself is not beside it.
        """
        for span in spread(self.beyond(mark.port), units(mark.metres), short_of=mark.port.element):
            lane, middle = span.lane, span.lane.length // 2
            if lane.section:
                yield span
            if (lane.entry, lane.exit) in _ACROSS and span.end > middle:
                across = self.entering[Port(lane.element.name, _ACROSS[lane.entry, lane.exit])][0]
                yield Span(across, middle, middle + 1)

    def _foul(self, junction: Element) -> None:
        """Vehicles foul each other if both are inside the marks, on lines that part there."""
        inside: list[tuple[set[str], Span]] = []
        for name in junction.ways:
            port = Port(junction.name, name)
            for lane in self.entering[port]:
                start, end = units(junction.clearance_at(name)), units(junction.clearance_at(lane.exit))
                inside.append(({name, lane.exit}, Span(lane, start, lane.length - end)))
            inside += [({name}, each) for span in self._marked.get(port, ()) for each in (span, span.mirrored)]
        for (ports, one), (others, other) in permutations(inside, 2):
            opposite_ends = len(ports) == len(others) == 1 and {min(ports)[0], min(others)[0]} == {"a", "b"}
            if not (ports <= others or others <= ports or opposite_ends or other.lane in (one.lane, one.lane.back)):
                level = junction.kind == "point" and len(ports) == len(others) == 2
                abreast = level * (1 if (one.lane.entry == "toe") == (other.lane.entry == "toe") else -1)
                foul = Foul(one.start, one.end, other.start, other.end, junction.name, abreast)
                one.lane.fouls.setdefault(other.lane, []).append(foul)

    @cached_property
    def guards(self) -> dict[int, set[str]]:
        """For each machine, the sections that must be vacant for it to move: those of its rows, or the right ones."""
        station = self.station
        machine = {point: abs(lie) for (point, _), lie in station.lie.items()}
        stated: dict[int, set[str]] = {}
        for row in station.machines:
            stated.setdefault(machine[row.point], set()).update(row.clears)
        usual: dict[int, set[str]] = {}
        for point, number in machine.items():
            element = station.element[point]
            near = [span for name in element.ways for span in self._marked.get(Port(point, name), ())]
            toes = {"point": ["toe"], "slip": list(element.ways)}.get(element.kind, [])
            near += spread(
                [lane for toe in toes for lane in self.beyond(Port(point, toe))], units(station.rules.run_on)
            )
            usual.setdefault(number, set()).update({station.section_of[point], *(s.lane.section for s in near)} - {""})
        return usual | stated

    @cached_property
    def entries(self) -> dict[str, list[Lane]]:
        """For each boundary from which plain track leads to a signal, the lanes from the line to that signal."""
        found = {}
        for name, lane in self.inbound.items():
            track = [lane]
            while not lane.signal and lane.onward and lane.onward[0].element.kind == "track":
                lane = lane.onward[0]
                track.append(lane)
            if lane.signal and track[0].length:
                found[name] = track
        return found

    @cached_property
    def way_in(self) -> list[Span]:
        """What a train from the line runs over before its first signal."""
        lanes = [lane for track in self.entries.values() for lane in track]
        return [Span(lane, 0, lane.signal_at if lane.signal else lane.length) for lane in lanes if lane.fouls]
