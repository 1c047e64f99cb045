"""How far a verdict reaches: what was proved, under which rules, and what was switched off or absent."""

from collections.abc import Iterator, Sequence
from typing import get_args

from verifier.checks import equipment, whole_claim
from verifier.checks.relaxations import opposing_shunts, relaxations
from verifier.model.catalogue import KINDS, weight_of
from verifier.model.findings import Finding, Scope
from verifier.model.layout import JUNCTIONS
from verifier.model.parts import AssumptionKind
from verifier.model.station import Station
from verifier.support.numbers import show_metres, show_number
from verifier.support.watch import Watch
from verifier.support.words import count, listing
from verifier.track.speeds import speed_of
from verifier.track.survey import Survey

_NEVER_CLAIMED = "vehicles that move with no route, and the interlocking's own software"


def scope_of(survey: Survey, findings: Sequence[Finding], complete: bool, watch: Watch) -> Scope:
    """Raises `UndecidedError` if time runs out, but never unless `complete`."""
    station, found = survey.station, {finding.rule for finding in findings}
    said = {kind: [each.text for each in station.assumptions if each.kind == kind] for kind in get_args(AssumptionKind)}
    proved, unproved, assumed = (
        [],
        [*_switched_off(survey), *equipment.not_checked(survey), *said["unchecked"]],
        said["assume"],
    )
    whole = False
    if complete:
        proved += [*_proved(survey, findings), *[f"only by construction: {text}" for text in said["by-construction"]]]
        unproved += _absent(survey)
        assumed += [*relaxations(survey, watch), *equipment.assumed(survey, watch)]
    if complete and not any(finding.severity == "error" for finding in findings):
        reasons = list(whole_claim.lacking(survey, found, watch))
        if whole := not reasons:
            proved.append("the whole claim: no trains meet, however many and however long")
        else:
            unproved.append(f"that no train meets one which has no route left: {'; '.join(reasons)}")
    assumed += whole_claim.assumed(survey, whole) if complete else ()
    return Scope(tuple(proved), tuple(_rules(station)), (*unproved, _NEVER_CLAIMED), tuple(assumed), whole)


def _proved(survey: Survey, findings: Sequence[Finding]) -> Iterator[str]:
    rules, found = survey.station.rules, {finding.rule for finding in findings}
    if len(survey.routes) > 1:
        yield _theorem(survey) + ", other than the pairs reported" * ("collision" in found)
    if found & {"broken-route", "unsettable-route"}:
        return
    if "unlocked-point" not in found:
        yield "every route reaches its end, locks the points on its path, and can be set"
    kinds = {route.shunt for route in survey.routes}
    for name in _subjects(survey):
        if name not in found and all(weight_of(name, rules, shunt) for shunt in kinds):
            yield from _proves(survey, name)
    flanks = any(survey.station.element[name].kind in JUNCTIONS for name in survey.over)
    faults = found & {"flank-open", "signal-passed", "early-release"}
    if flanks and not faults and "off" not in map(rules.flank_level, kinds):
        if "flank-exposed" in found:
            yield "no route leaves unused a flank protection that it needs and the layout offers"
        elif found & {"undetected-flank", "flank-distant"} or rules.detection_flank == "off":
            yield "no vehicle can come into a flank from beyond its protection"
        else:
            yield "every flank is protected"


def _proves(survey: Survey, name: str) -> Iterator[str]:
    """What the absence of a finding says, of no more than the station has."""
    station, text = survey.station, KINDS[name].proves
    if name == "early-release":
        if any(len(survey.stages(route)) > 1 for route in survey.routes):
            yield "no point of a path is let go before the train has left it"
        if any(row.timers for row in station.entries):
            yield f"no timer is too short for a train that runs in at {show_number(station.rules.release_speed)} km/h"
    elif name == "unguarded-point":
        more = ["its fouling stretches"] * bool(station.foulings)
        more += [f"{show_metres(station.rules.run_on)} before each toe"] * bool(station.rules.run_on)
        yield text + f", and so are {listing(more)}" * bool(more)
    elif name == "undetected-section":
        yield text + ", but the last of a call-on" * any(route.call_on for route in survey.routes)
    elif name != "too-fast" or not _without_speed(survey):
        yield text


def _without_speed(survey: Survey) -> dict[str, list[str]]:
    """For each route with a speed, the elements of its path that have none to hold it against."""
    station = survey.station
    steps = ((route, step) for route in survey.routes if route.speed for step in survey.paths[route.name].steps)
    found: dict[str, list[str]] = {}
    for route, step in steps:
        if speed_of(station, step) is None and station.element[step.element].kind != "derailer":
            found.setdefault(route.name, []).append(step.element)
    return found


def _theorem(survey: Survey) -> str:
    rules = survey.station.rules
    text = f"no two of the {len(survey.routes):,} routes can be set so that their paths or overruns meet"
    if rules.overlap_sharing == "on":
        text = f"no two of the {len(survey.routes):,} routes can be set so that a path meets a path or an overrun"
    text += ", in any stage of their release" * any(len(survey.stages(route)) > 1 for route in survey.routes)
    if len(rules.modes) > 1:
        text += ", in the short or the long mode" + ", or as the mode changes" * (rules.overlap_switch == "live")
    return text + ", opposing shunts on their last track apart" * bool(opposing_shunts(survey))


def _subjects(survey: Survey) -> list[str]:
    """The kinds of finding whose absence says something of this station."""
    station, rules = survey.station, survey.station.rules
    has = {
        "undetected-section": True,
        "undetected-fouling": station.foulings,
        "early-release": rules.release == "sectional" or any(row.releases or row.timers for row in station.entries),
        "missing-conflict": rules.conflicts == "complete",
        "overlap-point": rules.overlap_points != "free",
        "too-fast": any(route.speed for route in station.routes),
    }
    return [name for name in KINDS if has.get(name) or name in equipment.subjects(survey)]


def _rules(station: Station) -> Iterator[str]:
    yield from (str(rule) for rule in station.rules.stated())
    for what, lengths in (
        ("overlap", [(signal.overlap, signal.name) for signal in station.signals]),
        ("overlap shunt", [(signal.shunt_overlap, signal.name) for signal in station.signals]),
    ):
        usual = station.rules.overlap if what == "overlap" else station.rules.overlap_shunt
        for length in sorted({length for length, _ in lengths if length is not None} - {usual}):
            names = listing((name for own, name in lengths if own == length), most=6)
            yield f"{what} {show_metres(length)} at {names}"


def _switched_off(survey: Survey) -> Iterator[str]:
    rules = survey.station.rules
    kinds = sorted({route.shunt for route in survey.routes})
    for shunt in kinds:
        who = "" if kinds == [False] else " of shunting routes" if shunt else " of train routes"
        ending = [route for route in survey.routes if route.shunt == shunt and survey.paths[route.name].end]
        running = any(survey.overlap_length(route, rules.modes[-1]) for route in ending)
        if ending and not running:
            yield f"overruns{who}: the overlap length is 0"
        for what, level in (("flank protection", rules.flank_level), ("vacancy checks", rules.detection_level)):
            if level(shunt) != "required":
                yield f"{what}{who}: {'switched off' if level(shunt) == 'off' else 'advisory, so faults only warn'}"
        if running and rules.overlap_detection_level(shunt) == "off":
            yield f"vacancy checks of overruns{who}: switched off"
    if any(rules.flank_level(shunt) != "off" for shunt in kinds) and rules.detection_flank == "off":
        yield "vacancy checks between a route and its flank protection: switched off"


def _of_overlaps(survey: Survey, entered: set[str]) -> Iterator[str]:
    """Of the points, slips and crossings that overruns enter."""
    rules, kinds = survey.station.rules, {survey.station.element[name].kind for name in entered}
    if kinds.isdisjoint(JUNCTIONS):
        return
    if rules.flank_overlap == "off":
        yield "flank protection of overlaps: `flank overlap` is off"
    else:
        yield from ["flank protection of overlaps: advisory, so faults only warn"] * (rules.flank_overlap == "advisory")
        yield "flanks of overlaps that the layout cannot protect, and vacancy up to the protection of the others"
    asked = survey.routes if rules.flank_overlap != "off" or rules.overlap_points != "free" else ()
    if late := [r.name for r in asked if survey.overrun(r, rules.modes[-1]).elements and survey.beyond(r)]:
        yield f"the points and flanks of the overlap of {listing(late, most=8)} after its last section's release"
    overruns = {survey.overrun(route, rules.modes[-1]) for route in survey.routes}
    ports = (port for overrun in overruns for reach in overrun.reaches for port in reach.entries)
    if rules.overlap_points in ("free", "facing") and any(port.name in ("normal", "reverse") for port in ports):
        yield f"the lie of trailing points in overlaps: `overlap points` is {rules.overlap_points}"
    if rules.conflicts == "complete" and kinds & {"point", "slip"}:
        yield "overruns over points that move: the proof takes each point to stay as a row locks it"


def _absent(survey: Survey) -> Iterator[str]:
    station = survey.station
    if broken := [route.name for route in station.routes if route.name not in survey.paths]:
        yield f"collisions of {listing(broken, most=8)}: a broken route has no path to prove anything about"
    if swings := [f"{swing.one} with {swing.other}" for swing in survey.swings.broken]:
        yield f"overlaps while they swing, for {listing(swings, most=8)}: a broken swing has no transit row to prove"
    used: set[str] = set()
    entered: set[str] = set()
    for mode in station.rules.modes:
        for route in survey.routes:
            used.update([row.name for row in survey.rows(route, mode)])
            entered.update(survey.overrun(route, mode).elements)
    yield from _of_overlaps(survey, entered)
    if unknown := _without_speed(survey):
        tracks = dict.fromkeys(name for names in unknown.values() for name in names)
        yield f"the speed of {listing(unknown, most=6)} over {listing(tracks, most=6)}: the layout gives none there"
    if idle := [row.name for row in station.overlaps if row.name not in used]:
        yield f"{count(len(idle), 'overlap row')} that no route is set with: {listing(idle, most=8)}"
    starts = {route.start for route in station.routes}
    onto_track = (s for s in station.signals if survey.network.steps[station.peer[s.port]])
    if unused := [signal.name for signal in onto_track if signal.name not in starts]:
        yield f"movements from {listing(unused, most=8)}: the table has no route from there"
    marked = {*survey.fouling.ports_of, *[e.name for e in station.elements if e.clearance or e.leg_clearances]}
    if flush := [
        e.name for e in station.elements if e.name in entered and e.kind in JUNCTIONS and e.name not in marked
    ]:
        yield f"the fouling points of {listing(flush, most=8)}: with no clearance given, all of each counts as shared"
    if twice := sorted({route.end for route in station.routes if route.end in station.signal} & station.element.keys()):
        ends = [name for name in twice if station.element[name].kind in ("buffer", "boundary")]
        if ends:
            yield f"which is meant by {listing(ends, most=8)}, a signal or a track end: the first reached is taken"
