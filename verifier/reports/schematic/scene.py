"""What is laid over the sheet to show a route or a finding."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from verifier.reports.schematic.geometry import Box
from verifier.reports.schematic.markup import group

Layer = Literal["place", "first", "second", "state", "first-top", "second-top", "note"]
UNDER: tuple[Layer, ...] = ("place", "first", "second")
OVER: tuple[Layer, ...] = ("state", "first-top", "second-top", "note")
"""The layers under the sheet and over it, from the bottom up."""


class Mark(NamedTuple):
    layer: Layer
    markup: str


@dataclass(slots=True)
class Scene:
    caption: str = ""
    marks: list[Mark] = field(default_factory=list)
    signs: set[str] = field(default_factory=set)
    """The signs that are used, for the key."""
    tags: list[Box] = field(default_factory=list)

    def layers(self, which: Sequence[Layer]) -> str:
        found = {layer: [mark.markup for mark in self.marks if mark.layer == layer] for layer in which}
        return "\n".join(group(layer, markup) for layer, markup in found.items() if markup)
