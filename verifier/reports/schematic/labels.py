"""Finds a free place for each name, as near as can be to what it names."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, count, islice
from typing import NamedTuple

from verifier.reports.schematic.geometry import Box, Line, Room, Spot, beads
from verifier.reports.schematic.markup import path

_BESIDE = 20
"""A label that is further than this from what it names gets a leader line."""
_STEP = 5
_NEAR = 70
_TRIES = 120


class Label(NamedTuple):
    box: Box
    leader: Line = ()
    """From what it names to the box, if that is far."""

    @property
    def leader_markup(self) -> str:
        return path("leader", [self.leader]) if self.leader else ""


class Labels:
    """The room for labels, which begins as what the `under` one has left."""

    def __init__(self, under: "Labels | None" = None) -> None:
        self.room: Room = Room(under.room if under else None)
        self._words: Room = Room(under._words if under else None)

    def place(self, anchor: Spot, width: float, height: float, wishes: Iterable[Spot] = ()) -> Label:
        """Take room for a label, centred on the first free spot of `wishes` or else near `anchor`. Never fails."""
        wished = (Label(box) for wish in wishes if self.room.is_free(box := Box.at(wish, width, height)))
        label = next(wished, None) or self._near(anchor, width, height)
        self.take(label)
        return label

    def fits(self, label: Label) -> bool:
        return self.room.is_free(label.box) and self._strikes_nothing(label)

    def take(self, label: Label) -> None:
        for box in (label.box.grown(1), *beads(label.leader, 0.5)):
            self.room.take(box)
        self._words.take(label.box)

    def _near(self, anchor: Spot, width: float, height: float) -> Label:
        """A leader line runs through another label only if there is no way round."""
        boxes = (Box.at(spot, width, height) for spot in _around(anchor, width, height))
        free = (_led(anchor, box) for box in boxes if self.room.is_free(box))
        nearest = next(free)
        return next(filter(self._strikes_nothing, chain([nearest], islice(free, _TRIES))), nearest)

    def _strikes_nothing(self, label: Label) -> bool:
        return all(map(self._words.is_free, beads(label.leader, 0.5)))


def _led(anchor: Spot, box: Box) -> Label:
    nearest = Spot(min(max(anchor.x, box.left), box.right), min(max(anchor.y, box.top), box.bottom))
    return Label(box, (anchor, nearest) if math.dist(anchor, nearest) > _BESIDE else ())


def _around(anchor: Spot, width: float, height: float) -> Iterator[Spot]:
    """Centres for a box, by the distance of its edge from `anchor`; at last straight up and down, without end."""
    far = ((0, sign * distance) for distance in count(_NEAR, _STEP) for sign in (-1, 1))
    for dx, dy in chain(_offsets(), far):
        spot = anchor.moved(dx + _sign(dx) * width / 2, dy + _sign(dy) * height / 2)
        yield spot
        if not dx:
            yield from (spot.moved(share * width, 0) for share in (-0.25, 0.25))


def _sign(value: float) -> int:
    return (value > 0) - (value < 0)


@cache
def _offsets() -> list[tuple[int, int]]:
    steps = range(-_NEAR, _NEAR + 1, _STEP)
    return sorted(((dx, dy) for dy in steps for dx in steps if dx or dy), key=lambda d: d[0] ** 2 + d[1] ** 2)
