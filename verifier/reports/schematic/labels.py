"""Finds a free place for each name, as near as can be to what it names."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, count

from verifier.reports.schematic.geometry import Box, Room, Spot, beads
from verifier.reports.schematic.markup import path

_BESIDE = 20
"""A label that is further than this from what it names gets a leader line."""
_STEP = 5
_NEAR = 70


def place(room: Room, anchor: Spot, width: float, height: float, wishes: Iterable[Spot] = ()) -> tuple[Box, str]:
    """Take room for a label, centred on the first free spot of `wishes` or else near `anchor`. Never fails.

    Returns its box and its leader line, if it needs one.
    """
    box = next((box for wish in wishes if room.is_free(box := Box.at(wish, width, height))), None)
    leader = ""
    if box is None:
        box = next(box for spot in _around(anchor, width, height) if room.is_free(box := Box.at(spot, width, height)))
        nearest = Spot(min(max(anchor.x, box.left), box.right), min(max(anchor.y, box.top), box.bottom))
        if math.dist(anchor, nearest) > _BESIDE:
            leader = path("leader", [(anchor, nearest)])
            for bead in beads((anchor, nearest), 0.5):
                room.take(bead)
    room.take(box.grown(1))
    return box, leader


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
