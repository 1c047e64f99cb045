"""The tables of a spreadsheet, with their headings. Stored files rely on every word here: add, but never change."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, get_args

from verifier.model.layout import Coupling, Element, Kind, Link, Position, Section, Signal, SignalKind, Style
from verifier.model.table import Button, Exclusion, Overlap, Primary, Route

FORMAT = 1
FORMAT_KEY, NAME_KEY, ASSUMPTION_KEY = "Verifier format", "Station", "Assumption"
COMMENT_KEYS: dict[Literal["head", "foot"], str] = {"head": "Comment", "foot": "Closing comment"}
"""The settings that the table ``Station`` has besides the rules."""
END = "End of station"
"""The last row of a CSV file that states its format, by which one that is cut short is noticed."""
CONTINUED = " (continued)"
"""After the first cell of a row that carries on the row above."""

Form = Literal["new name", "name", "names", "port", "number", "flag", "word", "settings", "text", "clause", "order"]
Names = Literal["element", "point", "section", "signal", "end", "route"]

_PUNCTUATION = re.compile(r"[\s_.,:/()\[\]]+|(?<=\w)-\s*(?=\w)")


@lru_cache(maxsize=4096)
def fold(heading: str) -> str:
    """A heading without what makes no difference to it: letter case, spacing and punctuation."""
    return " ".join(_PUNCTUATION.sub(" ", heading.casefold()).split())


@dataclass(frozen=True, eq=False)
class Field:
    """A column that a table may have."""

    key: str
    """The field of the model, or the keyword of the clause."""
    heading: str
    form: Form
    aliases: str = ""
    """Other headings, with ``|`` between them."""
    needed: bool = False
    of: Names = "element"
    """What the names in it refer to."""
    words: Mapping[str, Any] = field(default_factory=dict)
    """The words that it may hold, each with its value. The first for a value is written."""
    unit: str = ""
    position: Position | None = None
    """In a column such as ``Points normal``, the position of every point."""
    overlap: bool = False
    """In a route's row, a clause of the route's own overlap."""

    @property
    def title(self) -> str:
        return f"{self.heading} ({self.unit})" if self.unit else self.heading

    @property
    def spellings(self) -> list[str]:
        plain = [self.heading, *filter(None, self.aliases.split("|"))]
        return [fold(f"{heading} {unit}") for heading in plain for unit in dict.fromkeys(("", self.unit))]


@dataclass(frozen=True, eq=False)
class Schema:
    """A kind of table. It is known by the headings of its two `needed` fields."""

    title: str
    attribute: str
    """Where a station and a draft keep its rows."""
    model: Callable[..., Any]
    fields: tuple[Field, ...]

    @cached_property
    def by_heading(self) -> dict[str, Field]:
        return {spelling: one for one in self.fields for spelling in one.spellings}

    @cached_property
    def needed(self) -> list[Field]:
        return [one for one in self.fields if one.needed]

    def is_title(self, text: str) -> bool:
        return fold(text) == fold(self.title)


def _same(*words: str) -> dict[str, str]:
    return {word: word for word in words}


def _metres(key: str, heading: str, aliases: str = "") -> Field:
    return Field(key, heading, "number", aliases, unit="m")


def _by_position(clause: Field) -> list[Field]:
    prefixes = [clause.heading, *clause.aliases.split("|"), *[""] * (clause.key == "lock")]
    words: dict[Position, tuple[str, ...]] = {"normal": ("normal", "n", "+"), "reverse": ("reverse", "r", "-")}
    return [
        replace(
            clause,
            heading=f"{clause.heading} {position}",
            aliases="|".join(f"{prefix} {word}" for prefix in prefixes for word in (marks if prefix else marks[:1])),
            position=position,
        )
        for position, marks in words.items()
    ]


def _of_overlap(clause: Field) -> Field:
    aliases = "|".join(f"overlap {alias}" for alias in clause.aliases.split("|"))
    return replace(clause, heading=f"Overlap {clause.heading.lower()}", aliases=aliases, overlap=True)


VAGUE = ("sections", "section", "track sections", "tracks", "track circuits", "detection sections", "tvd sections")
"""Headings that do not say whether sections are reserved, checked vacant or both."""

_LOCK = Field(
    "lock",
    "Lock",
    "clause",
    "locks|points|point|switches|switch|turnouts|route points|points locked|locked points|points set|point positions",
    of="point",
)
_FLANK = Field(
    "flank",
    "Flank",
    "clause",
    "flanks|flank points|flank protection|flank protection points|protecting points",
    of="point",
)
_CLAUSES = (
    _LOCK,
    _FLANK,
    Field("claim", "Claim", "clause", "|".join(("claims", "claimed", "sections claimed", *VAGUE)), of="section"),
    Field("reserve", "Reserve", "clause", "reserves|reserved|sections reserved", of="section"),
    Field(
        "clear",
        "Clear",
        "clause",
        "vacant|sections clear|tracks clear|track circuits clear|clear sections",
        of="section",
    ),
    Field(
        "stop",
        "Stop",
        "clause",
        "stops|signals at stop|signals at danger|flank signals|flank protection signals|protecting signals",
        of="signal",
    ),
    Field("bar", "Bar", "clause", "bars|barred|barred signals", of="signal"),
    *_by_position(_LOCK),
    *_by_position(_FLANK),
)
_CONFLICTS = Field(
    "conflicts", "Conflicts", "clause", "conflict|conflicting routes|conflicts with|incompatible routes", of="route"
)
ORDER = Field("order", "Order of points", "order", of="point")
REMARK = Field("remark", "Remark", "text", "remarks|note|notes|comment|comments|description")
_KIND = "type|class|route type|route class"
_SHUNT = (
    Field("shunt", "Kind", "word", _KIND, words={"train": False, "main": False, "shunt": True, "shunting": True}),
    Field("shunt", "Shunt", "flag", "shunting"),
)

STATION = Schema(
    "Station",
    "",
    dict,
    (Field("key", "Setting", "text", "rule", needed=True), Field("value", "Value", "text", needed=True), REMARK),
)
ELEMENTS = Schema(
    "Elements",
    "elements",
    Element,
    (
        Field("name", "Element", "new name", needed=True),
        Field("kind", "Kind", "word", "type", needed=True, words=_same(*get_args(Kind))),
        _metres("length", "Length"),
        _metres("clearance", "Clearance"),
        Field("speed", "Speed", "number", unit="km/h"),
        Field("diverging", "Diverging", "number", "diverging speed", unit="km/h"),
        Field("side", "Side", "word", words=_same("left", "right")),
        Field("single", "Single", "flag"),
        Field("shunt_only", "Shunt only", "flag"),
        Field("opposing_shunts", "Opposing shunts", "flag"),
        Field("through", "Through", "flag"),
        REMARK,
    ),
)
LINKS = Schema(
    "Links",
    "links",
    Link,
    (Field("one", "Port", "port", needed=True), Field("other", "Linked to", "port", needed=True), REMARK),
)
SECTIONS = Schema(
    "Sections",
    "sections",
    Section,
    (Field("name", "Section", "new name", needed=True), Field("elements", "Elements", "names", needed=True), REMARK),
)
COUPLINGS = Schema(
    "Couplings",
    "couplings",
    Coupling,
    (
        Field("one", "Point", "name", needed=True, of="point"),
        Field("other", "Coupled with", "name", needed=True, of="point"),
        Field("opposed", "Opposed", "flag"),
        REMARK,
    ),
)
SIGNALS = Schema(
    "Signals",
    "signals",
    Signal,
    (
        Field("name", "Signal", "new name", needed=True),
        Field("port", "At", "port", "port", needed=True),
        Field("kind", "Kind", "word", "type", words=_same(*get_args(SignalKind))),
        _metres("setback", "Setback"),
        _metres("overlap", "Overlap"),
        _metres("shunt_overlap", "Shunt overlap"),
        Field("gradient", "Gradient", "number", unit="‰"),
        Field("shunt_gradient", "Shunt gradient", "number", unit="‰"),
        _metres("usable", "Usable", "usable length"),
        Field("max_rows", "Max rows", "number"),
        Field("style", "Style", "word", words=_same(*get_args(Style))),
        REMARK,
    ),
)
ROUTES = Schema(
    "Routes",
    "routes",
    Route,
    (
        Field("name", "Route", "new name", "name|id|route name|route id|route no|route number"),
        Field(
            "start",
            "From",
            "name",
            "start|entry|entrance|origin|source|from signal|start signal|entry signal|entrance signal",
            needed=True,
            of="signal",
        ),
        Field(
            "end",
            "To",
            "name",
            "end|exit|destination|target|to signal|end signal|exit signal|destination signal",
            needed=True,
            of="end",
        ),
        *_SHUNT,
        *_CLAUSES,
        _CONFLICTS,
        *map(_of_overlap, _CLAUSES),
        ORDER,
        REMARK,
    ),
)
OVERLAPS = Schema(
    "Overlaps",
    "overlaps",
    Overlap,
    (
        Field("name", "Overlap", "new name", "overlap name|overlap id", needed=True),
        Field("signal", "At", "name", "signal|at signal|end signal|exit signal", needed=True, of="signal"),
        Field("kind", "Kind", "word", "type", words=_same("train", "long", "shunt") | {"shunting": "shunt"}),
        Field("routes", "For", "names", "for routes|routes|route", of="route"),
        Field("fixed", "Fixed", "flag"),
        *_CLAUSES,
        ORDER,
        REMARK,
    ),
)
EXCLUSIONS = Schema(
    "Exclusions",
    "exclusions",
    Exclusion,
    (
        Field("one", "Route", "name", needed=True, of="route"),
        Field("other", "Excludes", "name", "exclude", needed=True, of="route"),
        REMARK,
    ),
)
PRIMARIES = Schema(
    "Primaries",
    "primaries",
    Primary,
    (
        Field("start", "Primary from", "name", needed=True, of="signal"),
        Field("end", "Primary to", "name", needed=True, of="end"),
        *_SHUNT,
        Field("via", "Via", "settings", of="point"),
        REMARK,
    ),
)
BUTTONS = Schema(
    "Buttons",
    "buttons",
    Button,
    (
        Field("one", "Button between", "port", needed=True),
        Field("other", "And", "port", needed=True),
        Field("forbidden", "Forbidden", "flag"),
        REMARK,
    ),
)

SCHEMAS = (STATION, ROUTES, ELEMENTS, LINKS, SECTIONS, COUPLINGS, SIGNALS, OVERLAPS, EXCLUSIONS, PRIMARIES, BUTTONS)
"""A row of headings that fits two of them belongs to the earlier."""
TELLING = frozenset(spelling for schema in SCHEMAS for one in schema.needed for spelling in one.spellings)
"""The headings by which a table is known."""
