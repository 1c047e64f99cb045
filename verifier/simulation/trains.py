"""Trains: the metres that they cover, and where they touch."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from verifier.simulation.interlocking import Locking
from verifier.simulation.lanes import Lane, Span

HazardKind = Literal["collision", "point-moved", "run-through", "open-crossing", "short-warning", "released-route"]
HazardKey = tuple[HazardKind, tuple[str, ...]]


class HarmError(Exception):
    """Ends a run."""

    def __init__(self, kind: HazardKind, routes: Iterable[str], elements: Iterable[str], text: str) -> None:
        self.kind, self.text = kind, text
        self.routes, self.elements = tuple(sorted(set(routes) - {""})), tuple(dict.fromkeys(elements))
        self.key: HazardKey = kind, self.routes


@dataclass(eq=False, slots=True)
class Passage:
    """A train's way through one route."""

    locking: Locking
    sections: list[str] = field(default_factory=list)
    """Those that it has entered under the route, and not yet left."""
    arrived: tuple[int, float] | None = None
    """Its odometer and the time when it entered the last section."""


@dataclass(eq=False, slots=True)
class Train:
    name: str
    length: int
    lanes: list[Lane]
    """From its tail to its head."""
    tail: int
    head: int
    """These two count from the entries of the first and the last lane."""
    routes: list[str]
    """For each lane, the route under which it came there, if any."""
    odometer: int = 0
    past_signal: bool = False
    """Whether it is done with the signal on the lane of its head."""
    boundary: str = ""
    """Where it comes from, until it reaches its first signal."""
    passages: list[Passage] = field(default_factory=list)
    """Of the routes that it has entered and that have not ended."""
    under: Passage | None = None
    """The one that it is running under."""
    overran: str = ""
    """The signal at which it failed to stop."""
    halts_at: int = 0
    """The reading of the odometer at which its overrun ends."""
    may_reverse: bool = False
    """It does so once, where a route or an entry track has brought it."""
    leaving: bool = False
    """Whether it was last signalled to a boundary. Then it may not set back over a level crossing."""
    on_roads: list[tuple[int, str]] = field(default_factory=list)
    """The level crossings that it is on, each after the reading of the odometer at which it leaves it."""
    sections: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.detect()

    def detect(self) -> None:
        self.sections = {lane.section for lane in self.lanes}

    def cover(self) -> list[Span]:
        spans = [Span(lane, 0, lane.length) for lane in self.lanes]
        spans[0] = Span(self.lanes[0], self.tail, self.lanes[0].length)
        spans[-1] = Span(self.lanes[-1], spans[-1].start, self.head)
        return spans

    def advance(self, distance: int) -> bool:
        """Move within the lane of the head. Says whether the tail has left a lane."""
        self.head, self.tail, self.odometer = self.head + distance, self.tail + distance, self.odometer + distance
        before = len(self.lanes)
        while self.tail >= self.lanes[0].length:
            self.tail -= self.lanes.pop(0).length
            del self.routes[0]
        if len(self.lanes) < before:
            self.detect()
        return len(self.lanes) < before

    def reverse(self) -> None:
        self.tail, self.head = self.lanes[-1].length - self.head, self.lanes[0].length - self.tail
        self.lanes = [lane.back for lane in reversed(self.lanes)]
        self.routes.reverse()
        self.past_signal, self.on_roads, self.may_reverse = False, [], False


class Touch(NamedTuple):
    at: int
    """How far into its lane a head can come before it does harm."""
    other: Span
    junction: str = ""
    """Where the two are side by side, if they are not on one line."""


def first_touch(ahead: Span, spans: Iterable[Span]) -> Touch | None:
    """Where a head that moves along `ahead` first comes against a vehicle on one of `spans`."""
    lane, start, end = ahead
    first = None
    for span in spans:
        if span.lane is lane or span.lane is lane.back:
            _, near, far = span if span.lane is lane else span.mirrored
            if max(start, near) < min(end, far) and (not first or max(start, near) < first.at):
                first = Touch(max(start, near), span)
        elif span.lane in lane.fouls:
            for near, far, other_start, other_end, junction, abreast in lane.fouls[span.lane]:
                inside = Span(span.lane, max(span.start, other_start), min(span.end, other_end))
                if abreast:  # what lies beyond our own mark counts as at it
                    _, low, high = span if abreast > 0 else span.mirrored
                    near, far = max(near, min(low, far - 1)), min(far, max(high, near + 1))
                at = max(start, near)
                if inside.start < inside.end and at < min(end, far) and (not first or at < first.at):
                    first = Touch(at, span, junction)
    return first
