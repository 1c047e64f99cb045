"""The rows of the table, in the form in which the interlocking reads them."""

from collections.abc import Container, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from verifier.model.layout import Port
from verifier.model.station import Lie, Station
from verifier.model.table import Entries, Mode, Overlap, Release, Route
from verifier.simulation.lanes import Lane, Network, per_second, spread, units


class Holds(NamedTuple):
    """What a row holds and checks."""

    lies: frozenset[Lie] = frozenset()
    sections: frozenset[str] = frozenset()
    checked: frozenset[str] = frozenset()
    stops: frozenset[str] = frozenset()
    bars: frozenset[str] = frozenset()
    closes: frozenset[str] = frozenset()
    blocks: tuple[tuple[Lie, "Holds"], ...] = ()
    """Each is in force while a machine lies so."""

    def joined(self, other: "Holds") -> "Holds":
        return Holds(
            self.lies | other.lies,
            self.sections | other.sections,
            self.checked | other.checked,
            self.stops | other.stops,
            self.bars | other.bars,
            self.closes | other.closes,
            self.blocks + other.blocks,
        )

    def in_force(self, lying: Container[Lie]) -> "Holds":
        holds = self
        for lie, block in self.blocks:
            if lie in lying:
                holds = holds.joined(block.in_force(lying))
        return holds


def holds_of(station: Station, entries: Entries) -> Holds:
    return Holds(
        frozenset([station.lie[setting] for setting in entries.settings]),
        frozenset(entries.held),
        frozenset(entries.detected),
        frozenset(entries.stops),
        frozenset(entries.bars),
        frozenset(entries.closes),
        tuple([(-station.lie[setting], holds_of(station, block)) for setting, block in entries.branches]),
    )


def _without(entries: Entries, gone: Container[tuple[str, str]]) -> Entries:
    """What is left once the entries with these keywords and names are released."""

    def left(names: Iterable[str], *keywords: str) -> tuple[str, ...]:
        return tuple([name for name in names if not any((keyword, name) in gone for keyword in keywords)])

    return replace(
        entries,
        locks=tuple([each for each in entries.locks if ("lock", each.point) not in gone]),
        flanks=tuple([each for each in entries.flanks if ("flank", each.point) not in gone]),
        transfers=tuple([each for each in entries.transfers if ("flank", each.setting.point) not in gone]),
        claims=left(entries.claims, "claim", "reserve"),
        reserves=left(entries.reserves, "claim", "reserve"),
        clears=left(entries.clears, "clear"),
        stops=left(entries.stops, "stop"),
        bars=left(entries.bars, "bar"),
        whens=tuple([when._replace(then=_without(when.then, gone)) for when in entries.whens]),
    )


class Plan:
    """A route, with what its driver knows of it."""

    def __init__(self, network: Network, route: Route) -> None:
        self.network, self.station, self.route, self.name = network, network.station, route, route.name
        self.start = network.at_signal[route.start][0]
        self.whole = holds_of(self.station, route.entries)
        self.speed = per_second(route.speed)
        self.releases: dict[str, list[Release]] = {}
        for release in route.entries.releases:
            self.releases.setdefault(release.after, []).append(release)
        self._left: dict[tuple[str, ...], Holds] = {}
        self.way = self._find_way()
        """The lanes after its signal's own; none if its locks do not lead to its end."""
        self.passes = {lane.signal for lane in self.way[:-1]}
        """The signals that its train need not stop at."""
        self.last = next((lane for lane in reversed(self.way) if lane.section), None)

    def _find_way(self) -> list[Lane]:
        end, peer = self.route.end, self.station.peer
        locked = {self.station.lie[setting] for setting in self.route.entries.settings}
        came_from: dict[Lane, Lane | None] = dict.fromkeys(self.start.onward)
        pending = list(came_from)
        for lane in pending:
            if len(lane.element.ways[lane.entry]) == 2 and -lane.lie in locked:
                continue
            at_buffer = lane.section and not lane.onward and peer[Port(lane.element.name, lane.exit)].element == end
            if lane.signal == end or at_buffer or (not lane.section and lane.element.name == end):
                way = [lane]
                while before := came_from[way[-1]]:
                    way.append(before)
                return way[::-1]
            fresh = [onward for onward in lane.onward if onward not in came_from]
            came_from.update(dict.fromkeys(fresh, lane))
            pending += fresh
        return []

    def after(self, left: tuple[str, ...]) -> Holds:
        """What the route holds once its train has left these sections."""
        if left not in self._left:
            gone = {(release.clause, release.name) for section in left for release in self.releases[section]}
            self._left[left] = holds_of(self.station, _without(self.route.entries, gone))
        return self._left[left]

    def overlap(self, mode: Mode) -> int:
        """How far its train may run past its end."""
        if not (self.way and self.way[-1].signal == self.route.end):
            return 0
        return units(self.station.rules.overlap_of(self.route, self.station.signal[self.route.end], mode))

    def beyond(self, mode: Mode) -> list[tuple[Lane, int]]:
        """The lanes within that distance, each with how much of it is."""
        if not (distance := self.overlap(mode)):
            return []
        lane = self.way[-1]
        return [(each, end) for each, _, end in spread(lane.onward, distance - (lane.length - lane.signal_at))]

    @cached_property
    def choices(self) -> list[tuple[Mode, Overlap | None]]:
        """The modes and overlap rows with which it can be set."""
        modes = ("short",) if self.route.on_sight else self.station.rules.modes
        at_signal = not self.way or self.way[-1].signal == self.route.end
        return [
            (mode, row) for mode in modes for row in (at_signal and self.station.rows_for(self.route, mode)) or [None]
        ]
