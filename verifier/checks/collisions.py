"""Tells a collision that has been replayed, in an engineer's terms."""

from collections.abc import Iterator

from verifier.checks.blame import Side, blame
from verifier.checks.release import last_left
from verifier.model.choices import choices
from verifier.model.findings import Counterexample, Detail, Finding, Meeting, Part, Run, told
from verifier.model.layout import JUNCTIONS, POSITIONS, Position, Setting
from verifier.model.station import Lie
from verifier.model.table import Mode
from verifier.proof.enumeration import meeting_state
from verifier.proof.meetings import meetings
from verifier.proof.plain import Movement, Witness, setting_order
from verifier.support.numbers import show_metres
from verifier.support.words import listing
from verifier.track.pieces import BODY
from verifier.track.stages import spelled
from verifier.track.survey import Survey

_IN_MODE = {"short": "", "long": " in the long mode", "mixed": " after a change of mode"}


def in_table_order(witness: Witness) -> list[Movement]:
    return sorted(witness[:2], key=lambda movement: (movement.route.source, movement.route.name))


def collision_finding(survey: Survey, witness: Witness, mode: Mode) -> Finding:
    witness = _earliest(survey, witness)
    pair = in_table_order(witness)
    names = pair[0].route.name, pair[1].route.name
    order = setting_order(survey, pair[0], pair[1])
    assert order, "the witness has been replayed"
    if order.one.route is not pair[0].route:
        pair.reverse()
    return _Story(survey, pair, witness.lies, order).finding(names, mode)


def _earliest(survey: Survey, witness: Witness) -> Witness:
    """The same pair with as little released as lets it collide, so that the story names the release that matters."""
    for _ in witness[:2]:
        one, other, lies = witness
        stages = survey.stages(one.route)
        earlier = (
            meeting_state(survey, other, one.at(stages.at(first))) for first in stages.firsts if first < one.first
        )
        witness = next(filter(None, earlier), Witness(other, one, lies))
    return witness


class _Story:
    def __init__(self, survey: Survey, pair: list[Movement], lies: frozenset[Lie], order: Witness) -> None:
        self.survey, self.station, self.pair, self.lies, self.order = survey, survey.station, pair, lies, order
        self.meetings = found = meetings(survey, pair[0], pair[1], lies)
        firsts = {meeting.parts: meeting for meeting in reversed(found)}
        against_paths = [firsts[parts] for parts in (("overrun", "path"), ("path", "overrun")) if parts in firsts]
        self.told = found[:1] if found[0].parts[0] == found[0].parts[1] else against_paths
        """The first place of the gravest kind; one for each overrun, if each runs onto the other's path."""

    def finding(self, names: tuple[str, str], mode: Mode) -> Finding:
        first, second = self.pair
        staged = bool(first.stage or second.stage)
        points = self.points(self.pair, self.lies, overruns=True)
        before = self.points(list(self.order[:2]), self.order.lies, overruns=False) if staged else {}
        moved = {point: position for point, position in before.items() if points.get(point, position) != position}
        example = Counterexample((self.run(first), self.run(second)), points, tuple(self.meetings), moved)
        blamed = blame(self.survey, Witness(first, second, self.lies), list(self.sides()), self.meetings)
        details = [Detail(self.comes(*side), side[0].route.source) for side in self.sides()]
        details += map(Detail, self.setting(mode))
        if points:
            lie = ", ".join(f"{point} {position}" for point, position in points.items())
            details.append(Detail(f"the points {'move, and ' * bool(moved)}lie {lie}"))
        details += [Detail(f"they meet on {self.extent()}"), Detail(f"nothing keeps them apart: {blamed.reason}")]
        where = self.told[0]
        meet = f"{'foul each other at' if where.fouling else 'meet on'} {self.place(where.element)}"
        return Finding(
            "collision",
            "error",
            names,
            f"{names[0]} and {names[1]} can be set together{' after a release' * staged}, and {meet}{_IN_MODE[mode]}",
            blamed.source,
            tuple(dict.fromkeys(details)),
            blamed.fix or told(blamed.edits),
            mode=mode,
            elements=tuple(dict.fromkeys(meeting.element for meeting in self.meetings)),
            causes=blamed.causes,
            counterexample=example,
            edits=blamed.edits,
        )

    def setting(self, mode: Mode) -> Iterator[str]:
        first, second = (_with_row(m) + f" in the {m.mode} mode" * (mode == "mixed") for m in self.pair)
        if not self.pair[0].stage:
            yield f"set {first}, then {second}"
        else:
            yield f"set {first}; {self.passes(self.pair[0])}"
            yield f"then set {second}"
        if self.pair[1].stage:
            yield self.passes(self.pair[1])

    def passes(self, movement: Movement) -> str:
        run = self.run(movement)
        return f"the train of {run.route} leaves {run.after}, and has released {listing(run.released, most=8)}"

    def sides(self) -> Iterator[Side]:
        for meeting in self.told:
            sides = [(movement, part, meeting) for movement, part in zip(self.pair, meeting.parts, strict=True)]
            yield from sorted(sides, key=lambda side: side[1] == "path")

    def place(self, element: str) -> str:
        section = self.station.section_of[element]
        return element if section == element else f"{element} (section {section})"

    def run(self, movement: Movement) -> Run:
        route, row, mode, stage = movement
        overrun = dict.fromkeys(cover.element for cover in self.survey.overrun(route, mode).covers(self.lies))
        path = self.survey.paths[route.name].elements[movement.first :]
        after = last_left(self.survey, route, stage.first) if stage else None
        gone = [key for key in reversed(self.survey.stages(route).goes) if stage and key in stage.released]
        released = tuple(map(spelled, gone))
        return Run(route.name, row.name if row else None, path, tuple(overrun), mode, after, released)

    def points(self, pair: list[Movement], lies: frozenset[Lie], overruns: bool) -> dict[str, Position]:
        named: list[Setting] = []
        for movement in pair:
            for block in next(choices(self.station, movement.rows, lies)).blocks:
                named += [*block.settings, *(branch.setting for branch in block.branches)]
            for reach in self.survey.overrun(movement.route, movement.mode).reaches if overruns else ():
                named += reach.settings if reach.lies <= lies else ()
        lie, element = self.station.lie, self.station.element
        return {p: next(each for each in POSITIONS[element[p].kind] if lie[Setting(p, each)] in lies) for p, _ in named}

    def comes(self, movement: Movement, part: Part, meeting: Meeting) -> str:
        """How one of the two gets to where they meet."""
        survey, route, where = self.survey, movement.route, meeting.element
        if part == "path":
            if step := next((s for s in survey.paths[route.name].steps[movement.first :] if s.element == where), None):
                return f"{route.name} runs over {step.setting or step.element}"
            if not meeting.fouling:
                setback = show_metres(self.station.signal[route.start].setback)
                return f"{route.name} runs {setback} on {where} from its signal {route.start}"
            port = next(port for _, port in survey.path_fouls(route) if port.element == where)
            return f"{route.name} runs inside the fouling mark of {port}"
        may = f"{route.name} may run {show_metres(survey.overlap_length(route, movement.mode))} past {route.end}"
        covers = [cover for cover in survey.overrun(route, movement.mode).covers(self.lies) if cover.element == where]
        core = next((cover for cover in covers if cover.piece == BODY), None)
        if meeting.fouling and not core:
            fouled = survey.overrun_fouls(route, movement.mode)
            port = next(port for lies, port in fouled if port.element == where and lies <= self.lies)
            return f"{may}, beyond the fouling mark of {port}"
        verb = "fouls" if core and self.station.element[where].kind in JUNCTIONS else "enters"
        return f"{may}, and {verb} {where} after {show_metres((core or covers[0]).distance)}"

    def extent(self) -> str:
        longest: dict[str, Meeting] = {}
        for meeting in self.meetings:
            if (meeting.metres or 0) >= (longest.get(meeting.element, meeting).metres or 0):
                longest[meeting.element] = meeting
        places = (f"{e} for {show_metres(m.metres)}" if m.metres else e for e, m in longest.items())
        return listing(places, most=6)


def _with_row(movement: Movement) -> str:
    return movement.route.name + (f" with overlap {movement.overlap.name}" if movement.overlap else "")
