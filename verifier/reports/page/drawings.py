"""The schematic on the page, and the scenes that its script can lay over it."""

import math

from verifier.model.findings import Finding
from verifier.model.station import Station
from verifier.reports.schematic import key
from verifier.reports.schematic.draw import extent
from verifier.reports.schematic.geometry import Box
from verifier.reports.schematic.markup import escape, number, view_box
from verifier.reports.schematic.painter import Easel
from verifier.reports.schematic.scene import OVER, UNDER, Scene
from verifier.reports.schematic.sheet import Sheet
from verifier.support.errors import UndecidedError
from verifier.support.words import count

MOST_ROUTES = 2000
"""Routes beyond this many are neither listed nor drawn."""

_PRINTED = Box(0, 0, 1600, 960)
"""As much of the schematic as can be read on one sheet of paper."""
_PRINTED_OVERLAP = 80
_MOST_PRINTED = 24


class Drawings:
    """Scenes are numbered in the order in which they are added; the routes come first, in the order of the table."""

    def __init__(self, station: Station) -> None:
        self.sheet = Sheet(station)
        self.easel = Easel(self.sheet)
        self.routes = station.routes[:MOST_ROUTES]
        self.scenes = [self.easel.route(route) for route in self.routes]
        self.collisions: dict[str, int] = {}
        """The scene of each pair that collides, by the numbers of the two routes, the lower first."""
        self._numbers = {route.name: index for index, route in enumerate(self.routes)}

    def add(self, finding: Finding) -> int | None:
        """The number of the finding's scene; None if there is nothing to draw."""
        try:
            scene = self.easel.finding(finding)
        except UndecidedError:
            return None
        if not scene.marks:
            return None
        if finding.counterexample and all(name in self._numbers for name in finding.routes):
            low, high = sorted(self._numbers[name] for name in finding.routes)
            self.collisions.setdefault(f"{low} {high}", len(self.scenes))
        self.scenes.append(scene)
        return len(self.scenes) - 1

    def data(self) -> dict[str, object]:
        """Scenes have most of their marks in common, so each mark is stored once."""
        marks = {mark: None for scene in self.scenes for mark in scene.marks}
        numbers = {mark: index for index, mark in enumerate(marks)}

        def stored(scene: Scene) -> list[object]:
            return [scene.caption, [numbers[mark] for mark in scene.marks]]

        scenes = list(map(stored, self.scenes))
        return {"under": UNDER, "over": OVER, "marks": list(marks), "scenes": scenes, "collisions": self.collisions}

    def html(self) -> str:
        """Call this once every scene has been added."""
        box = extent(self.sheet, self.scenes)
        options = "".join(f'<option value="{i}">{escape(route.name)}</option>' for i, route in enumerate(self.routes))
        return f"""<section id="schematic" aria-label="Track schematic">
<div class="tools needs-script">
<label>Route <select id="route"><option value="">none</option>{options}</select></label>
<label>with <select id="other-route"><option value="">none</option>{options}</select></label>
<span class="buttons"><button id="zoom-out" aria-label="Zoom out">−</button>
<button id="zoom-in" aria-label="Zoom in">+</button>
<button id="fit-place">Place</button><button id="fit-scene">Chosen</button><button id="fit-all">Whole plan</button>
<button id="enlarge" aria-pressed="false">Taller</button></span>
</div>
<p id="caption" role="status">Track schematic, not to scale.</p>
<svg id="plan" viewBox="{view_box(box)}" role="img" tabindex="0" aria-describedby="caption"
 aria-label="Track schematic. Arrow keys move it, plus and minus zoom, 0 shows all of it.">
<g id="drawing"><g id="under"></g>
<g class="sheet">{self.sheet.markup}</g>
<g id="over"></g></g></svg>
</section>
{self._key()}
<noscript><p class="left-out">Scripts are off, so findings and routes cannot be drawn.</p></noscript>"""

    def _key(self) -> str:
        signs = self.sheet.signs.union(*(scene.signs for scene in self.scenes))
        if len(self.routes) > 1:
            signs |= {"second-path"} | ({"second-overrun"} if "first-overrun" in signs else set())
        items = (
            f'<li><svg viewBox="{view_box(key.SAMPLE)}" aria-hidden="true">{entry.sample}</svg>{entry.meaning}</li>'
            for entry in key.entries(signs)
        )
        return f'<ul id="key" aria-label="Key to the schematic">{"".join(items)}</ul>'

    def sheets(self) -> str:
        """For print: a large schematic again, in parts that can be read."""
        box = self.sheet.box
        across, down = (
            max(1, math.ceil((size - _PRINTED_OVERLAP) / (most - _PRINTED_OVERLAP) - 0.2))
            for size, most in ((box.width, _PRINTED.width), (box.height, _PRINTED.height))
        )
        if across * down == 1:
            return ""
        if across * down > _MOST_PRINTED:
            sheets = count(across * down, "sheet")
            return (
                f'<p class="print left-out">The schematic would take {sheets}; <code>verifier draw</code> gives it.</p>'
            )
        width, height = (box.width - _PRINTED_OVERLAP) / across, (box.height - _PRINTED_OVERLAP) / down
        parts = []
        for row, column in ((row, column) for row in range(down) for column in range(across)):
            left, top = box.left + column * width, box.top + row * height
            part = Box(left, top, left + width + _PRINTED_OVERLAP, top + height + _PRINTED_OVERLAP)
            which = f", row {row + 1} of {down}" * (down > 1) + f", part {column + 1} of {across}" * (across > 1)
            parts.append(
                f'<figure class="print part"><figcaption>Schematic{which}</figcaption>'
                f'<svg viewBox="{view_box(part)}" width="{number(part.width)}"><use href="#drawing"/></svg></figure>'
            )
        return "\n".join(parts)
