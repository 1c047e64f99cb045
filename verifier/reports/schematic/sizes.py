"""How large things are drawn, in pixels, and so how much track each element needs."""

import math
from typing import NamedTuple

from verifier.model.layout import ENDS, POSITIONS, Element, Port
from verifier.model.station import Station
from verifier.reports.schematic.geometry import text_width
from verifier.reports.schematic.runs import Run, far_port

RISE = 16
"""The height of one level."""
SLOPE = 16
"""How far a slope runs for each level."""
LEG = 32
"""The least length of a junction's arm."""
SIGNAL = 30
"""The length of a signal, from its foot to the joint at which it stands."""
FONT = 11
LINE_HEIGHT = 13


class Cell(NamedTuple):
    """The share of one element in the horizontal stretch of a run."""

    width: float
    stretch: float
    """Its part of any room to spare."""


def badge_width(element: Element) -> float:
    """The room that is kept beside a name for the position in which the element lies."""
    return 0 if element.kind not in POSITIONS else 28 if element.kind == "derailer" else 17


def name_width(element: Element) -> float:
    return text_width(element.name, FONT) + badge_width(element)


def cells(station: Station, run: Run) -> list[Cell]:
    """From the start of a run to its end. The first and last are for signals on the junctions themselves."""

    def signal(port: Port) -> float:
        found = station.signal_at.get(port)
        return SIGNAL + text_width(found.name, FONT) + 8 if found else 0

    def outer(port: Port) -> Cell:
        element = station.element[port.element]
        plain = len(element.ways) == 2
        return Cell(max(signal(port), name_width(element) / 2 + 12 if plain else 0), 0 if run.entries else 1)

    inner = []
    for entry in run.entries:
        element = station.element[entry.element]
        onward, back = signal(far_port(entry)), signal(entry)
        root = math.sqrt(min(element.length or 1, 1000))
        width = max(name_width(element) + 14 + max(onward, back), onward + back, 30)
        inner.append(Cell(width + 2 * root, 0.01 if element.kind == "derailer" else root))
    return [outer(run.start), *inner, outer(run.end)]


def leg(element: Element | None) -> float:
    """The horizontal track that a node needs for itself, on a side where its edge does not slope."""
    if element is None:
        return LEG
    return 12 if element.kind in ENDS else max(LEG, min(name_width(element) / 2 + 3, 2 * LEG))
