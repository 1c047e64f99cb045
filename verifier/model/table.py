"""The interlocking table, and the choices that a planner has made for the panel."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from verifier.model.layout import Port, Setting
from verifier.support.errors import NOWHERE, Source

Mode = Literal["short", "long"]
OverlapKind = Literal["train", "long", "shunt"]

SETTING_CLAUSES = {"lock": "locks", "flank": "flanks"}
NAME_CLAUSES = {
    "claim": "claims",
    "clear": "clears",
    "reserve": "reserves",
    "stop": "stops",
    "bar": "bars",
    "conflicts": "conflicts",
}
"""The keyword of each clause, with the field of `Entries` that holds it."""


class Origin(NamedTuple):
    """Where one clause of a row was read: its keyword, what it lists, and the place."""

    clause: str
    items: tuple[str, ...] | tuple[Setting, ...]
    source: Source


class Transfer(NamedTuple):
    """``flank P x else { ... }``: `setting` holds, or the point lies the other way and `otherwise` holds."""

    setting: Setting
    otherwise: "Entries"


@dataclass(frozen=True, slots=True)
class Entries:
    """What a route row, an overlap row or an ``else`` block says."""

    locks: tuple[Setting, ...] = ()
    claims: tuple[str, ...] = ()
    clears: tuple[str, ...] = ()
    reserves: tuple[str, ...] = ()
    flanks: tuple[Setting, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    stops: tuple[str, ...] = ()
    bars: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = field(default=(), compare=False, repr=False)

    @property
    def settings(self) -> tuple[Setting, ...]:
        """The positions that are held without condition."""
        return self.locks + self.flanks

    @property
    def held(self) -> tuple[str, ...]:
        """The sections that no other movement may hold."""
        return self.claims + self.reserves

    @property
    def detected(self) -> tuple[str, ...]:
        """The sections that are checked vacant."""
        return self.claims + self.clears

    def blocks(self, when: tuple[Setting, ...] = ()) -> Iterator[tuple[tuple[Setting, ...], "Entries"]]:
        """These entries and every ``else`` block within, each with the positions under which it is in force."""
        yield when, self
        for setting, otherwise in self.transfers:
            yield from otherwise.blocks((*when, setting.opposite))

    def named(self) -> tuple[Setting, ...]:
        """Every position that is asked for, here or in a block."""
        named = self.locks + self.flanks
        for setting, otherwise in self.transfers:
            named += (setting, *otherwise.named())
        return named

    def source_of(self, clause: str, item: str | Setting, default: Source) -> Source:
        """Where an entry was read, if that is known more exactly than `default`."""
        return next((o.source for o in self.origins if o.clause == clause and item in o.items), default)


@dataclass(frozen=True, slots=True)
class Route:
    """A row of the table. `start` names a signal; `end` a signal, a buffer or a boundary."""

    name: str
    start: str
    end: str
    shunt: bool = False
    entries: Entries = Entries()
    source: Source = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Overlap:
    """An overlap row at a signal."""

    name: str
    signal: str
    kind: OverlapKind = "train"
    routes: tuple[str, ...] = ()
    """The routes that it is for; all that end at the signal if empty."""
    entries: Entries = Entries()
    fixed: bool = False
    """The optimiser must keep the row as it is."""
    source: Source = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Exclusion:
    """Two routes that refuse each other."""

    one: str
    other: str
    source: Source = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Primary:
    """Pins the variant between two ends that runs over all of `via` as their primary."""

    start: str
    end: str
    shunt: bool = False
    via: tuple[Setting, ...] = ()
    source: Source = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Button:
    """Pins a detour button on the connection between two ports, or forbids one there."""

    one: Port
    other: Port
    forbidden: bool = False
    source: Source = field(default=NOWHERE, compare=False)
