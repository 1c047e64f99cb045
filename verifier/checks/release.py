"""``early-release``: what a route lets go while its train still needs it."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from verifier.checks.crossings import open_to_overrun
from verifier.checks.flanks import flanks_of, implied_signals
from verifier.checks.found import about, postponed
from verifier.checks.signals import Signals
from verifier.model.catalogue import Severity, weight_of
from verifier.model.choices import agree
from verifier.model.findings import Detail, Edit, Finding
from verifier.model.table import Overlap, Route
from verifier.support.errors import bad_input
from verifier.support.numbers import Number, show_metres, show_number
from verifier.track.crossings import routes_over, sides
from verifier.track.needs import flank_needs
from verifier.track.speeds import speed_of
from verifier.track.stages import Key, Stage, key_of, sections_left, spelled
from verifier.track.survey import Survey


class _Early(NamedTuple):
    detail: Detail
    edits: list[Edit]
    elements: list[str]
    severity: Severity = "error"


def check_release(signals: Signals, route: Route) -> Iterator[Finding]:
    survey = signals.survey
    found = list(_timers(survey, route))
    if route.entries.releases:
        found += [*_off_the_path(survey, route), *_locks(survey, route), *_crossings(survey, route)]
    if len(survey.stages(route)) > 1:
        found += _flanks(signals, route)
    if found:
        found.sort(key=lambda each: each.severity != "error")
        yield from about(
            survey,
            "early-release",
            [route],
            found[0].detail.text,
            details=[each.detail for each in found[1:]],
            edits=[edit for each in found for edit in each.edits],
            elements=[name for each in found for name in each.elements],
            source=found[0].detail.source,
            severity=found[0].severity,
        )


def last_left(survey: Survey, route: Route, first: int) -> str:
    """The section that the train has left when a stage begins."""
    return survey.station.section_of[survey.paths[route.name].elements[first - 1]]


def _detail(survey: Survey, route: Route, key: Key, text: str) -> Detail:
    release = next(each for each in survey.stages(route).releases if key_of(each) == key)
    return Detail(text, route.entries.source_of("release after", release, route.source))


def _off_the_path(survey: Survey, route: Route) -> Iterator[_Early]:
    path = survey.paths[route.name]
    left = sections_left(survey.station, path)
    for release in [each for each in route.entries.releases if each.after not in left]:
        text = (
            f"{route.name} releases `{release.clause} {release.name}` after {release.after}, which is not on its path"
        )
        edits = postponed(survey, route, [key_of(release)], len(path.steps) - 1) if path.steps else []
        yield _Early(_detail(survey, route, key_of(release), text), edits, [])


def _locks(survey: Survey, route: Route) -> Iterator[_Early]:
    stages, lie, row = survey.stages(route), survey.station.lie, route.entries
    entries = [("lock", setting) for setting in row.locks] + [("flank", setting) for setting in row.flanks]
    last = {step.lie: (index, step) for index, step in enumerate(survey.paths[route.name].steps) if step.lie}
    for index, step in last.values():
        keys = [(keyword, setting.point) for keyword, setting in entries if lie[setting] == step.lie]
        key = max(keys, key=lambda key: stages.goes.get(key, len(stages)), default=None)
        if key in stages.goes and (first := stages.firsts[stages.goes[key]]) <= index:
            after = last_left(survey, route, first)
            text = f"{route.name} lets go of {step.element} after {after}, before its train has left it"
            yield _Early(_detail(survey, route, key, text), postponed(survey, route, [key], index), [step.element])


def _crossings(survey: Survey, route: Route) -> Iterator[_Early]:
    stages, steps = survey.stages(route), survey.paths[route.name].steps
    for key in [key for key in stages.goes if key[0] == "close"]:
        crossing, first = survey.station.level_crossing[key[1]], stages.firsts[stages.goes[key]]
        over = [at - 1 for side in sides(survey, crossing) for each, at in routes_over(survey, side) if each is route]
        text = f"{route.name} lets go of level crossing {crossing.name} after {last_left(survey, route, first)}, "
        if survey.station.rules.crossing_overlap != "off":
            for found in open_to_overrun(survey, crossing, route):
                detail = _detail(survey, route, key, text + "and its overrun reaches that")
                yield _Early(detail, postponed(survey, route, [key], len(steps) - 1), [*found.elements], found.severity)
        if (index := max(over, default=-1)) >= first:
            detail = _detail(survey, route, key, text + "before its train has left it")
            yield _Early(detail, postponed(survey, route, [key], index), [steps[index].element])


def _flanks(signals: Signals, route: Route) -> Iterator[_Early]:
    survey, stages = signals.survey, signals.survey.stages(route)
    severity = weight_of("flank-open", signals.station.rules, route.shunt)
    needed = _needed_until(survey, route) if severity else {}
    doubtful = {
        stage for key, stage in stages.goes.items() if needed is None or needed.get(key, -1) >= stages.firsts[stage]
    }
    if not severity or not doubtful:
        return
    whole = [flanks for _, flanks in flanks_of(survey, route, None, implied_signals(signals, route))]
    known = {lie for flanks in whole for lie in flanks.lies}
    told = {gap.element for flanks in whole for gap in (*flanks.open, *flanks.exposed)}
    path = survey.paths[route.name]

    def gaps(stage: Stage) -> dict[str, str]:
        """The places at which a branch is newly open, each with the element of the path that it endangers."""
        results = flanks_of(survey, route, stage, implied_signals(signals, route, stage), known)
        found = (gap for _, flanks in results for gap in (*flanks.open, *flanks.exposed))
        return {gap.element: gap.origin.element for gap in found if gap.element not in told}

    for first in stages.firsts[min(doubtful) :]:
        if opened := gaps(stage := stages.at(first)):
            index = max(index for index, name in enumerate(path.elements) if name in opened.values())
            kept = sorted(stage.released)
            for key in list(kept):
                if len(kept) > 1 and not gaps(stages.at(first, rest := [each for each in kept if each != key])):
                    kept = rest
            names = "; ".join(map(spelled, kept))
            text = f"{route.name} has let go of `{names}` after {last_left(survey, route, first)}, "
            text += f"which opens the flank at {path.elements[index]} before its train has left there"
            edits = postponed(survey, route, kept, index)
            yield _Early(_detail(survey, route, kept[0], text), edits, [*opened.values(), *opened], severity)
            told |= opened.keys()


def _needed_until(survey: Survey, route: Route) -> dict[Key, int] | None:
    """For each entry, the last step whose flank may rest on it. None if only a search of each stage can tell."""
    row, lie, path = route.entries, survey.station.lie, survey.paths[route.name]
    needs = flank_needs(survey.network, path, row)
    held = {lie[setting] for setting in row.settings}
    named = {lie[setting] for setting in row.named()}
    if not (
        needs.complete
        and agree(named, named)  # else a release can allow a choice that stage 0 did not have
        and needs.sections.keys() <= {*row.held}
        and needs.lies.keys() & {s.lie for s in path.steps} <= held
    ):
        return None
    until = {("claim", name): index for name, index in needs.sections.items()}
    until |= {("stop", name): index for name, index in needs.stops.items()}
    until |= {("lock", setting.point): needs.lies.get(lie[setting], -1) for setting in row.locks}
    for setting in (*row.flanks, *[transfer.setting for transfer in row.transfers]):
        index = max(needs.lies.get(lie[setting], -1), needs.transfers.get(lie[setting], -1))
        until["flank", setting.point] = max(index, until.get(("flank", setting.point), -1))
    return until


def stopping_time(survey: Survey, route: Route) -> tuple[Number, Number]:
    """The metres and seconds from where a train first enters the last section to the end of the route."""
    station, path = survey.station, survey.paths[route.name]
    sections = [station.section_of[name] for name in path.elements]
    metres: Number = 0
    seconds: Number = 0
    for index in range(sections.index(sections[-1]) if sections else 0, len(sections)):
        step = path.steps[index]
        if (length := (element := station.element[step.element]).length) is None:
            raise bad_input(element.source, f"{element.kind} {element.name} needs a length: {route.name} has a timer")
        length -= path.end.setback if path.end and index == len(sections) - 1 else 0
        speed = min(filter(None, (station.rules.release_speed, route.speed, speed_of(station, step))))
        metres, seconds = metres + length, seconds + Fraction(18, 5) * length / speed
    return metres, seconds


def _timers(survey: Survey, route: Route) -> Iterator[_Early]:
    rows: dict[str, Overlap] = {r.name: r for mode in survey.station.rules.modes for r in survey.rows(route, mode)}
    owners: list[Route | Overlap] = [route, *[row for name, row in rows.items() if name not in survey.swings.pivot]]
    for owner in [owner for owner in owners if owner.entries.timers]:
        (timer,), (metres, seconds) = owner.entries.timers, stopping_time(survey, route)
        if timer < seconds:
            text = f"{route.name} is released {show_number(timer)} s after its train enters the last section, but the "
            text += f"{show_metres(metres)} to {route.end} take {show_number(Fraction(ceil(seconds * 10), 10))} s"
            edit = Edit(
                "route" if owner is route else "overlap",
                owner.name,
                f"release in {ceil(seconds)}",
                f"release in {show_number(timer)}",
            )
            detail = Detail(text, owner.entries.source_of("release in", timer, owner.source))
            yield _Early(detail, [edit], list(survey.paths[route.name].elements[-1:]))
