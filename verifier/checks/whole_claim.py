"""The whole claim, that no trains meet: what it needs beyond a safe table, and what it assumes."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import product

from verifier.checks.forks import Forks, may_lie
from verifier.checks.turning import Turning, Turnings
from verifier.checks.vacancy import Wanted, overrun_wants, unchecked
from verifier.model.choices import choices
from verifier.model.layout import Port
from verifier.model.station import Lie
from verifier.model.table import Entries, Route
from verifier.proof.plain import Movement, last_movements, movements
from verifier.support.watch import Watch
from verifier.support.words import listing
from verifier.track.crossings import entry_tracks
from verifier.track.overruns import Way
from verifier.track.stages import spelled
from verifier.track.survey import Survey

_UNMET = (
    "undetected-section",
    "undetected-fouling",
    "undetected-overrun",
    "undetected-flank",
    "undetected-start",
    "approach-leaves-layout",
)


def lacking(survey: Survey, found: Collection[str], watch: Watch) -> Iterator[str]:
    """Why the whole claim does not follow from a table without errors. `found` has the rules of its findings."""
    rules = survey.station.rules
    kinds = {route.shunt for route in survey.routes}
    running = {route.shunt for route in survey.routes if survey.overlap_length(route, rules.modes[-1])}
    levels = [*map(rules.detection_level, kinds), *map(rules.overlap_detection_level, running)]
    if "off" in (*levels, rules.detection_flank):
        yield "a detection rule is off"
    if running and rules.detection_overlap_extent != "whole":
        yield "overlaps are not checked vacant whole"
    if unmet := [rule for rule in _UNMET if rule in found]:
        yield f"{listing(unmet)} {'is' if len(unmet) == 1 else 'are'} found"
    yield from _of_entries(survey, watch)
    yield from _of_overruns(survey, watch)


def _of_entries(survey: Survey, watch: Watch) -> Iterator[str]:
    """A train from the line asks only that the sections of its entry track are vacant, and that no route holds them."""
    section_of, sections, foul, unstopped = survey.station.section_of, set[str](), [], []
    for boundary, path in entry_tracks(survey):
        sections.update(section_of[name] for name in path.elements)
        foul += [boundary] * bool(survey.fouling.beside(path))
        unstopped += [boundary] * bool(path.end and path.end.fictitious)
    if unstopped:
        yield f"the first signal from {listing(unstopped, most=4)} is fictitious, and stops no train"
    if foul:
        yield f"a train that enters from {listing(foul, 'or', 4)} comes inside a fouling mark before its first signal"
    routes = watch.each("Checking entry tracks", survey.routes)
    if loose := [route.name for route in routes if not _holds(survey, route, sections)]:
        yield f"a train may enter from a boundary onto track that {listing(loose, most=4)} can meet without holding it"


def _holds(survey: Survey, route: Route, sections: set[str]) -> bool:
    """Whether each stage holds those of the sections that its path or overrun enters."""
    station, section_of, modes = survey.station, survey.station.section_of, survey.station.rules.modes
    if sections.isdisjoint([section_of[name] for name in survey.footprint(route, modes[-1])]):
        return True
    elements = survey.paths[route.name].elements
    for stage, mode in product(survey.stages(route), modes):
        for way, movement in product(survey.overrun(route, mode).ways, movements(survey, route, mode)):
            entered = [*elements[stage.first :], *[cover.element for cover in way.covers]]
            wanted, rows = sections.intersection([section_of[name] for name in entered]), movement.at(stage).rows
            if wanted and any(wanted - choice.held for choice in choices(station, rows, way.lies, least=True)):
                return False
    return True


def _of_overruns(survey: Survey, watch: Watch) -> Iterator[str]:
    kinds: defaultdict[int, list[Turning]] = defaultdict(list)
    for turning in Turnings(survey, watch):
        kinds[2 if turning.state.left else bool(turning.move)].append(turning)
    for alike in map(kinds.__getitem__, sorted(kinds)):
        _, *others = dict.fromkeys(each.state.movement.route.name for each in alike)
        yield _told(survey, alike[0]) + f" (likewise for {listing(others, most=4)})" * bool(others)
    if blind := _blind_to_overruns(survey, watch) if survey.station.foulings else []:
        yield f"an overrun can stop unseen foul of {listing(blind, most=4)}, before a point that lies against it"


def _told(survey: Survey, turning: Turning) -> str:
    (movement, way, *_), move, element, other = turning
    route, section = movement.route.name, survey.station.section_of.get(element)
    if turning.state.left and movement.stage:
        gone = sorted(movement.stage.released - survey.stages(movement.route).last.released)
        harm = f"meet {other or 'a train from the line'} in {section}" if element else "lose the way that was proved"
        if move and move.sections:
            harm = f"be followed past {move.point}, unless its machine row has {listing(move.sections)}"
        entries = listing(map(spelled, gone), most=4)
        return f"{route} releases {entries} after its last section, so a train that still overruns can {harm}"
    if not move:
        came = f"once {other} has ended" if other else "when one has come from the line"
        free = [each.point for each in way.settings if may_lie(survey, movement, -survey.station.lie[each])]
        why = f"since its overlap leaves {listing(free)} free"
        return f"{came}, the overrun of {route} can be turned toward its train in {section}, {why}"
    harm = (
        f"let {other or 'a train from the line'} into {section} ahead of it"
        if element
        else "let it be turned or derailed"
    )
    why = f"since no machine row keeps it still while {listing(move.sections, 'or')} is occupied"
    return f"{move.point} can move behind the overrun of {route} and {harm}, {why}"


def _blind_to_overruns(survey: Survey, watch: Watch) -> list[str]:
    """The routes that spare a check of a point's leg while it lies the other way, though an overrun can be there."""
    station, runs = survey.station, dict[str, list[tuple[Movement, Way]]]()
    against: set[tuple[str, Lie]] = set()
    forks = Forks(survey, watch)
    for route in watch.each("Checking fouling marks", survey.routes):
        beyond = survey.beyond(route)
        runs[route.name] = [
            (movement.at(beyond) if beyond else movement, way)
            for mode in station.rules.modes
            for movement, way in product(last_movements(survey, route, mode), survey.overrun(route, mode).ways)
        ]
        for movement, way in runs[route.name]:
            for cover in (cover for cover in way.covers if cover.element in survey.fouling.on):
                for lie in (station.lie[guard] for guard in survey.fouling.guards(cover)):
                    free = all(may_lie(survey, movement, each) for each in (lie, *way.lies))
                    if free and forks.may_meet(way, cover.element, lie):
                        against.add((cover.element, -lie))

    def missed(rows: tuple[Entries, ...], wanted: Wanted, given: frozenset[Lie]) -> list[str]:
        return unchecked(station, rows, [(name, 0) for name, lie in wanted if (name, lie) in against], given)

    return [
        route.name
        for route in (survey.routes if against else ())
        if missed((route.entries,), survey.fouling.beside(survey.paths[route.name]), frozenset())
        or any(missed(m.rows, overrun_wants(survey, m, way, "whole"), way.lies) for m, way in runs[route.name])
    ]


def assumed(survey: Survey, whole: bool) -> Iterator[str]:
    """What is taken for granted of the interlocking and of the trains; with `whole`, by the claim too."""
    station, rows = survey.station, survey.station.entries
    if whole:
        yield "a route stays set until its train has arrived or left, and its signal clears once for each setting"
        yield "a train reverses only once its route has ended, and goes on sight as far as its next signal"
        yield from _driving(survey)
    if whole or station.level_crossings:
        yield from _entering(survey)
    if whole and station.lie and not station.machines:
        yield "no point moves under a vehicle" + ", or with one inside its fouling marks" * bool(station.foulings)
    if any(len(survey.stages(route)) > 1 for route in survey.routes):
        yield "entries are released only on the sequence of a passing train, and a route is not set again until it ends"
    if any(row.timers for row in rows):
        yield "a train has stopped when its timer ends"
    if any(row.branches for row in rows):
        yield "a point moves only if every else and when entry is met after it, and what they then check is vacant"
    if survey.swings.transit:
        yield "an overlap swings only while it holds both rows, and what the new one checks is vacant"


def _driving(survey: Survey) -> Iterator[str]:
    station, rules = survey.station, survey.station.rules
    if any(survey.overlap_length(route, rules.modes[-1]) for route in survey.routes):
        alone = ", and no other overruns meanwhile" * (rules.overlap_sharing == "on")
        yield f"a train that overruns keeps its route set until it stops, and then stays there{alone}"
    if set_back := [name for name in survey.starting_at if station.signal[name].setback]:
        yield f"no driver starts toward a vehicle between signal {listing(set_back, 'or', 8)} and its joint"
    if looping := [route.name for route in survey.routes if survey.twice(route, rules.modes[-1])]:
        yield f"no train under {listing(looping, 'or', 8)} is so long that it comes round to its own tail"


def _entering(survey: Survey) -> Iterator[str]:
    station, first = survey.station, {boundary: path.end for boundary, path in entry_tracks(survey) if path.end}
    if first:
        yield "a train enters only onto vacant track that no route holds, holds it, and stops at the first signal"
    if shunting := [signal.name for signal in first.values() if signal.kind == "shunt"]:
        yield f"whatever enters stops even at shunting signal {listing(shunting, most=8)}"
    ends = [e.name for e in station.elements if e.kind == "boundary" and Port(e.name) not in station.signal_at]
    if bare := [name for name in ends if name not in first]:
        yield f"no train enters from {listing(bare, 'or', 8)}: no plain track leads from there to a signal"
