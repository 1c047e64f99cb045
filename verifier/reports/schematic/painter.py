"""Paints paths, overruns, point positions, flank protection and meeting places into a scene."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from verifier.model.choices import agree, choices
from verifier.model.findings import Counterexample, Finding, Meeting
from verifier.model.layout import Port, Position, Setting
from verifier.model.table import Entries, Mode, Route
from verifier.reports.schematic import symbols
from verifier.reports.schematic.geometry import Box, Line, Spot, along, cut, joined, length, spaced, text_width
from verifier.reports.schematic.labels import Label, Labels
from verifier.reports.schematic.markup import circle, path
from verifier.reports.schematic.scene import Layer, Mark, Scene
from verifier.reports.schematic.sheet import Sheet
from verifier.reports.schematic.sizes import FONT
from verifier.reports.schematic.strokes import Stroke, overrun_strokes, path_strokes
from verifier.support.errors import UndecidedError
from verifier.support.numbers import show_metres
from verifier.support.words import listing
from verifier.track.survey import Survey

_ROLES: tuple[tuple[Layer, Layer], ...] = (("first", "first-top"), ("second", "second-top"))
_ORDINALS = ("1st", "2nd")
_BADGES = {"normal": "N", "reverse": "R", "on": "on", "off": "off"}
_ARROW_EVERY = 130


class Easel:
    """Makes the scenes of one sheet. The same routes come up in many findings, so their lines are kept."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.survey = sheet, Survey(sheet.station)
        self.paths: dict[str, tuple[list[Stroke], str, str]] = {}
        self.tags: dict[tuple[Spot, int], Label] = {}

    def route(self, route: Route) -> Scene:
        """A route with every course that its overrun can take."""
        painter = _Painter(self)
        overrun = painter.routes([route])[0]
        kind = "shunting route" if route.shunt else "route"
        broken = self.survey.traces[route.name].broken
        painter.scene.caption = f"{kind} {route.name} from {route.start} to {route.end}: {broken or overrun}"
        return painter.scene

    def finding(self, finding: Finding) -> Scene:
        """A collision is drawn in the state that was found; any other finding with its routes and its place."""
        painter, sheet, survey, station = _Painter(self), self.sheet, self.survey, self.sheet.station
        if finding.counterexample:
            painter.collision(finding.counterexample, finding.mode or "short")
        else:
            painter.routes([station.route[name] for name in finding.routes[:2] if name in station.route])
            painter.places([name for name in finding.elements if name in station.element])
            if signal := station.signal.get(finding.subject):
                metres = station.rules.overlap_at(signal, False, station.rules.modes[-1])
                ways = survey.overrun_past(signal, metres).ways
                painter.overruns(0, [overrun_strokes(sheet.plan, survey.network, signal, metres, w.lies) for w in ways])
        painter.scene.caption = "waived: " * (finding.waiver is not None) + finding.message
        return painter.scene


class _Painter:
    def __init__(self, easel: Easel) -> None:
        self.easel, self.sheet, self.survey = easel, easel.sheet, easel.survey
        self.plan, self.station = easel.sheet.plan, easel.sheet.station
        self.scene = Scene()
        self.placed = Labels(easel.sheet.placed)

    def add(self, layer: Layer, sign: str, markup: str) -> None:
        if markup:
            self.scene.marks.append(Mark(layer, markup))
            self.scene.signs.add(sign)

    def tag(self, layer: Layer, kind: str, anchor: Spot, words: str, wishes: Iterable[Spot]) -> None:
        width = math.ceil(text_width(words, FONT)) + 10
        label = self.easel.tags.get((anchor, width))
        if label and self.placed.fits(label):
            self.placed.take(label)
        else:
            label = self.placed.place(anchor, width, 17, wishes)
            self.easel.tags.setdefault((anchor, width), label)
        self.scene.tags.append(label.box)
        self.scene.marks.append(Mark(layer, label.leader_markup + symbols.tag(kind, label.box, words)))

    def star(self, at: Spot, words: str) -> None:
        """Mark the place of a finding."""
        self.placed.room.take(Box.at(at, 2 * symbols.BURST, 2 * symbols.BURST).grown(3))
        self.tag("note", "place-tag", at, words, [at.moved(0, dy) for dy in (-26, 26, -36, 36)])
        self.add("note", "meeting", symbols.burst(at))

    def lamp(self, signal: str) -> Spot:
        return symbols.lamp(*self.plan.posts[self.station.signal[signal].port])

    def path(self, role: int, route: Route, words: str) -> list[Stroke]:
        under, over = _ROLES[role]
        if route.name not in self.easel.paths:
            strokes = path_strokes(self.plan, self.survey.traces[route.name].path)
            lines = [joined(stroke.line for stroke in strokes)] if strokes else []
            arrows = (symbols.arrow(*spot) for line in lines for spot in spaced(line, _ARROW_EVERY))
            self.easel.paths[route.name] = strokes, path("path", lines), path("arrow", arrows, closed=True)
        strokes, band, arrowheads = self.easel.paths[route.name]
        self.add(under, f"{under}-path", band)
        self.add(over, f"{under}-path", arrowheads)
        post, sign = self.plan.posts[self.station.signal[route.start].port]
        lamp = symbols.lamp(post, sign)
        self.add(over, "cleared", symbols.cleared(lamp))
        self.tag(over, "route-tag", lamp, words, [lamp.moved(-sign * back, sign * 21) for back in (0, 15, 30)])
        return strokes

    def overruns(self, role: int, courses: Iterable[list[Stroke]]) -> None:
        under, over = _ROLES[role]
        lines = list(dict.fromkeys(joined(stroke.line for stroke in strokes) for strokes in courses if strokes))
        tips = (symbols.figure(*along(line, length(line)), (0, -9), (0, 9)) for line in lines)
        self.add(under, f"{under}-overrun", path("overrun", lines))
        self.add(over, f"{under}-overrun", path("tip", tips))

    def routes(self, routes: Sequence[Route]) -> list[str]:
        """Returns a few words on the overrun of each."""
        positions: defaultdict[str, set[Position]] = defaultdict(set)
        told, blocks = [], []
        for role, route in enumerate(routes):
            self.path(role, route, f"{_ORDINALS[role]}: " * (len(routes) > 1) + route.name)
            rows = [route.entries]
            if route.name in self.survey.paths:
                told.append(self.possible_overruns(role, route))
                overlaps = {row: None for mode in self.station.rules.modes for row in self.survey.rows(route, mode)}
                rows += [row.entries for row in overlaps if len(overlaps) == 1]
            else:
                told.append("")
            for row in rows:
                blocks += [(not when, block) for when, block in row.blocks()]
                for point, position in row.settings:
                    positions[point].add(position)
        self.positions(positions)
        self.flanks(blocks)
        return told

    def possible_overruns(self, role: int, route: Route) -> str:
        survey, lie = self.survey, self.station.lie
        if not (signal := survey.paths[route.name].end):
            return "no overrun"
        courses, lengths = [], []
        for mode in self.station.rules.modes:
            try:
                overrun = survey.overrun(route, mode)
            except UndecidedError:
                return "its overrun has too many ways to draw"
            rows = [row.entries.settings for row in survey.rows(route, mode)] or [()]
            held = [{lie[setting] for setting in route.entries.settings + row} for row in rows]
            ways = [way for way in overrun.ways if any(agree(way.lies, lies) for lies in held)]
            courses += [overrun_strokes(self.plan, survey.network, signal, overrun.length, way.lies) for way in ways]
            lengths.append(self.station.rules.overlap_at(signal, route.shunt, mode))
        self.overruns(role, courses)
        long = f", and {show_metres(lengths[-1])} in the long mode" if lengths[0] != lengths[-1] else ""
        return f"overrun {show_metres(lengths[0])}{long}" if lengths[-1] else "no overrun"

    def collision(self, example: Counterexample, mode: Mode) -> None:
        station, survey = self.station, self.survey
        lies = frozenset(station.lie[Setting(*setting)] for setting in example.points.items())
        covered: list[dict[str, list[Stroke]]] = []
        blocks: list[tuple[bool, Entries]] = []
        for role, run in enumerate(example.runs):
            route = station.route[run.route]
            signal, metres = survey.paths[route.name].end, survey.overrun(route, mode).length
            overrun = overrun_strokes(self.plan, survey.network, signal, metres, lies) if signal else []
            covered.append({"path": self.path(role, route, f"{_ORDINALS[role]}: {route.name}"), "overrun": overrun})
            self.overruns(role, [overrun])
            rows = (route.entries, *([station.overlap[run.overlap].entries] if run.overlap else []))
            if choice := next(choices(station, rows, lies), None):
                for block in choice.blocks:
                    in_place = [t.setting for t in block.transfers if station.lie[t.setting] in lies]
                    blocks.append((True, Entries(flanks=(*block.flanks, *in_place), stops=block.stops)))
        self.positions({point: {position} for point, position in example.points.items()})
        self.flanks(blocks)
        spots = {meeting: self.meeting(meeting, covered) for meeting in example.meetings}
        told = _told(example.meetings)
        self.star(spots[told], f"meet on {told.element}")

    def meeting(self, meeting: Meeting, covered: list[dict[str, list[Stroke]]]) -> Spot:
        """Shade what two movements have in common on one element. Returns its middle."""
        name, centre = meeting.element, self.sheet.centre(meeting.element)
        sides = zip(covered, meeting.parts, strict=True)
        strokes = [next((s for s in side[part] if s.entry.element == name), None) for side, part in sides]
        one, other = strokes
        if not one or not other:
            return centre
        if len(self.station.element[name].ways) > 2:
            shared = {one.entry, one.exit} & {other.entry, other.exit} if one.exit and other.exit else set()
            arms = [self.plan.arms[port] for port in sorted(port for port in shared if port)]
            self.add("place", "shade", circle("shade-spot", centre, 13) + path("shade", arms))
            return centre
        line: Line = min(one.line, other.line, key=length)
        if one.entry != other.entry:
            whole, ours = length(self.plan.way(one.entry, other.entry)), length(one.line)
            line = cut(one.line, min(whole - length(other.line), ours - 4), ours)
        self.add("place", "shade", path("shade", [line]))
        return along(line, length(line) / 2)[0]

    def places(self, names: Sequence[str]) -> None:
        for name in names:
            arms = [self.plan.arms[Port(name, port)] for port in self.station.element[name].ways]
            shaded = arms if len(arms) == 2 else [cut(arm, 0, 16) for arm in arms]
            self.add("place", "shade", circle("shade-spot", arms[0][0], 13) + path("shade", shaded))
        if names:
            self.star(self.sheet.centre(names[0]), f"at {listing(names, most=2)}")

    def positions(self, positions: Mapping[str, set[Position]]) -> None:
        for point, wanted in positions.items():
            if len(wanted) > 1:
                self.add("state", "both-ways", symbols.tag("place-tag", self.sheet.badges[point], "≠"))
                continue
            (position,) = wanted
            markup = symbols.tag("lie-tag", self.sheet.badges[point], _BADGES[position])
            if self.station.element[point].kind == "point":
                closed = self.plan.arms[Port(point, Setting(point, position).opposite.position)]
                markup += path("gap", [cut(closed, min(10, length(closed) / 3), min(22, length(closed)))])
                if position == "reverse" and (mark := self.sheet.normal_marks.get(point)):
                    markup += circle("plate", mark, 4.2)
                self.scene.signs.add("gap")
            self.add("state", "lie", markup)

    def flanks(self, blocks: Iterable[tuple[bool, Entries]]) -> None:
        """Each block comes with whether it is always in force; what an ``else`` entry offers is not."""
        points: dict[str, bool] = {}
        signals: dict[str, bool] = {}
        for always, block in blocks:
            for name in (setting.point for setting in block.flanks):
                points[name] = always or points.get(name, False)
            for transfer in block.transfers:
                points.setdefault(transfer.setting.point, False)
            for name in block.stops:
                signals[name] = always or signals.get(name, False)
        for name, always in points.items():
            self.add("state", "guard" if always else "maybe", symbols.guard(self.sheet.centre(name), always))
        for name, always in signals.items():
            self.add("state", "stop" if always else "maybe", symbols.at_stop(self.lamp(name), always))


def _told(meetings: Sequence[Meeting]) -> Meeting:
    """The place that the finding's message names."""
    first = meetings[0]
    if first.parts[0] == first.parts[1]:
        return first
    return next((meeting for meeting in meetings if meeting.parts == ("overrun", "path")), first)
