"""Swinging overlaps: the pivot of each swing, and the row that holds while it is thrown."""

from collections import defaultdict
from typing import Any

from verifier.model.clauses import CLAUSES
from verifier.model.station import Lie, Station
from verifier.model.table import Entries, Overlap, Swing
from verifier.support.words import listing


class Swings:
    def __init__(self, station: Station) -> None:
        self.station = station
        self.transit: dict[Swing, Overlap] = {}
        self.pivot: dict[str, Lie] = {}
        """By the name of a transit row, one lie of the machine that it leaves free."""
        self.broken: dict[Swing, str] = {}
        """Why a swing has no transit row."""
        self._from: defaultdict[str, list[Overlap]] = defaultdict(list)
        self._joined: dict[str, list[str]] = {}
        for swing in dict.fromkeys(station.swings):
            self._add(swing, station.overlap[swing.one], station.overlap[swing.other])

    def with_transits(self, rows: tuple[Overlap, ...]) -> tuple[Overlap, ...]:
        return rows + tuple([transit for row in rows for transit in self._from.get(row.name, ())])

    def joined(self, row: str) -> list[str]:
        """The names of all rows into which this one can turn by swings, its own and transit rows too."""
        return self._joined.get(row) or [row]

    def _add(self, swing: Swing, one: Overlap, other: Overlap) -> None:
        lie = self.station.lie
        theirs = {lie[setting] for setting in other.entries.settings}
        contested = {abs(lie[s]): s.point for s in one.entries.settings if -lie[s] in theirs}
        if (one.signal, one.kind, {*one.routes}) != (other.signal, other.kind, {*other.routes}):
            self.broken[swing] = "they are not for the same signal, kind and routes"
        elif not contested:
            self.broken[swing] = "they hold no point in opposite positions"
        elif len(contested) > 1:
            self.broken[swing] = f"they need {listing(contested.values())} both ways, and only one can be thrown"
        elif torn := [row.name for row in (one, other) if self._asks_both_ways(row, *contested)]:
            self.broken[swing] = f"{torn[0]} itself needs {listing(contested.values())} both ways"
        else:
            (pivot,) = contested
            name = f"{one.name} swinging to {other.name}"
            while name in self.station.overlap or name in self.pivot:
                name += "_"
            entries = self._both(one.entries, other.entries, pivot)
            self.transit[swing] = row = Overlap(name, one.signal, one.kind, one.routes, entries, source=swing.source)
            self.pivot[name] = pivot
            self._from[one.name].append(row)
            names = list(dict.fromkeys([*self.joined(one.name), *self.joined(other.name), name]))
            self._joined |= dict.fromkeys(names, names)

    def _asks_both_ways(self, row: Overlap, machine: Lie) -> bool:
        """Such a row never holds, so nothing is checked of it. Its transit row would, and have a way of its own."""
        return {machine, -machine} <= {self.station.lie[setting] for setting in row.entries.settings}

    def _both(self, one: Entries, other: Entries, pivot: Lie) -> Entries:
        fields: dict[str, Any] = {}
        for clause in CLAUSES:
            items = dict.fromkeys(getattr(one, clause.field) + getattr(other, clause.field))
            fields[clause.field] = tuple(
                i for i in items if clause.of != "setting" or abs(self.station.lie[i]) != pivot
            )
        return Entries(origins=one.origins + other.origins, **fields)
