"""The stages of a route: what is left of its path and its row as the train goes on."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from verifier.model.names import quote
from verifier.model.station import Lie, Station
from verifier.model.table import Entries, Release, Route
from verifier.track.fouling import Foulings
from verifier.track.needs import add_overlap_needs, flank_needs
from verifier.track.network import Network
from verifier.track.paths import Path, trace

Key = tuple[str, str]
"""An entry as a release names it: a keyword, with ``claim`` for ``reserve`` too, and a name."""


def key_of(release: Release) -> Key:
    return "claim" if release.clause == "reserve" else release.clause, release.name


def spelled(key: Key) -> str:
    return f"{key[0]} {quote(key[1])}"


class Stage(NamedTuple):
    first: int
    """The index of the first step that is left."""
    entries: Entries
    released: frozenset[Key]


class Stages:
    """Stage 0 is the whole route, and there is one more for each section after which something goes."""

    __slots__ = ("entries", "firsts", "goes", "releases")

    def __init__(self, network: Network, fouling: Foulings, route: Route, path: Path) -> None:
        self.entries, self.releases = route.entries, route.entries.releases
        self.firsts: tuple[int, ...] = (0,)
        """For each stage, the index of the first step that is left."""
        self.goes: dict[Key, int] = {}
        """For each entry that is released, the first stage that lacks it."""
        if not self.releases and network.station.rules.release == "sectional":
            self.releases = usual_release(network, fouling, route, path)
        if self.releases:
            left, end = sections_left(network.station, path), len(path.steps)
            timed = sorted(
                [(left[each.after], key_of(each)) for each in self.releases if left.get(each.after, end) < end]
            )
            self.firsts = (0, *dict.fromkeys([first for first, _ in timed]))
            self.goes = {key: self.firsts.index(first) for first, key in reversed(timed)}

    def __len__(self) -> int:
        return len(self.firsts)

    def __iter__(self) -> Iterator[Stage]:
        return map(self.at, self.firsts)

    @property
    def last(self) -> Stage:
        """The one that holds least."""
        return self.at(self.firsts[-1])

    def beyond(self, end: int) -> Stage | None:
        """What an overrun holds once it has left all `end` steps; None if the last section releases nothing."""
        gone = frozenset(map(key_of, self.releases))
        return Stage(end, _less(self.entries, gone), gone) if end and len(gone) > len(self.goes) else None

    def without(self, index: int) -> int:
        """The first stage that lacks a step of the path, or the start stretch for -1; their number if none does."""
        return bisect_right(self.firsts, max(index, 0))

    def at(self, first: int, kept: Collection[Key] = ()) -> Stage:
        """What is left once the train has left the steps before `first`, if the entries in `kept` stay."""
        gone = frozenset([key for key, stage in self.goes.items() if self.firsts[stage] <= first and key not in kept])
        return Stage(first, _less(self.entries, gone) if gone else self.entries, gone)


def sections_left(station: Station, path: Path) -> dict[str, int]:
    """For each section of a path, in order, the index of the step on which a train has first left it."""
    sections = [station.section_of[name] for name in path.elements]
    left: dict[str, int] = {}
    for index, section in enumerate(sections, 1):
        if index == len(sections) or sections[index] != section:
            left.setdefault(section, index)
    return left


def _less(row: Entries, gone: Collection[Key], checked: bool = True) -> Entries:
    """A released check stays if it was made when the signal cleared. That of a ``when`` block may not have been."""
    released = tuple([name for name in row.claims if ("claim", name) in gone])
    return Entries(
        locks=tuple([each for each in row.locks if ("lock", each.point) not in gone]),
        flanks=tuple([each for each in row.flanks if ("flank", each.point) not in gone]),
        transfers=tuple([each for each in row.transfers if ("flank", each.setting.point) not in gone]),
        claims=tuple([name for name in row.claims if ("claim", name) not in gone]),
        reserves=tuple([name for name in row.reserves if ("claim", name) not in gone]),
        clears=row.clears + released if checked else tuple([n for n in row.clears if ("clear", n) not in gone]),
        stops=tuple([name for name in row.stops if ("stop", name) not in gone]),
        bars=tuple([name for name in row.bars if ("bar", name) not in gone]),
        whens=tuple([when._replace(then=_less(when.then, gone, checked=False)) for when in row.whens]),
    )


def usual_release(network: Network, fouling: Foulings, route: Route, path: Path) -> tuple[Release, ...]:
    """Each claim, point and signal goes with the last section that needs it, on the path or to protect a flank."""
    station, row = network.station, route.entries
    needs = flank_needs(network, path, row)
    add_overlap_needs(network, route, path, needs)
    foul_until = {port.element: index for index, port in fouling.along(path)}
    for index, step in enumerate(path.steps):
        needs.keep(station.section_of[step.element], step.lie, max(index, foul_until.get(step.element, 0)))
    end, lie = len(path.steps), station.lie
    wanted: list[tuple[Key, dict[str, int] | dict[Lie, int], str | Lie]] = [
        *[(("lock", setting.point), needs.lies, lie[setting]) for setting in row.locks],
        *[(("claim", name), needs.sections, name) for name in row.held],
        *[(("flank", setting.point), needs.lies, lie[setting]) for setting in row.flanks],
        *[(("flank", setting.point), needs.transfers, lie[setting]) for setting, _ in row.transfers],
        *[(("stop", name), needs.stops, name) for name in row.stops],
    ]
    last: dict[Key, int] = {}
    for key, known, thing in wanted:
        last[key] = max(last.get(key, 0), known.get(thing, end))  # type: ignore[arg-type]
    left = {first: section for section, first in sections_left(station, path).items() if first < end}
    firsts = list(left)
    timed = [(at, key) for key, index in last.items() if (at := bisect_right(firsts, index)) < len(firsts)]
    return tuple([Release(left[firsts[at]], *key) for at, key in sorted(timed, key=lambda each: each[0])])


def written_out(station: Station) -> Station:
    """The same table with the release clauses that ``release sectional`` stands for, and without that rule."""
    if station.rules.release == "whole":
        return station
    network, routes = Network(station), []
    fouling = Foulings(network)
    for route in station.routes:
        path, _, broken = trace(network, route)
        releases = route.entries.releases if broken else Stages(network, fouling, route, path).releases
        routes.append(replace(route, entries=replace(route.entries, releases=releases)))
    return replace(station, rules=replace(station.rules, release="whole"), routes=tuple(routes))
