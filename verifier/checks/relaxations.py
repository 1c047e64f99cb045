"""Each relaxation that a station uses, with the routes that rely on it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, product

from verifier.checks.flanks import implied_signals
from verifier.checks.signals import Signals
from verifier.checks.vacancy import unchecked_overrun
from verifier.model.table import Route
from verifier.proof.batches import concerned
from verifier.proof.plain import mode_pairs, movements, standing
from verifier.support.watch import Watch
from verifier.support.words import listing
from verifier.track.pieces import common_metres
from verifier.track.survey import Survey

_STAGE = "Naming what routes rely on"


def relaxations(survey: Survey, watch: Watch) -> Iterator[str]:
    for text, routes in _used(survey, watch):
        if names := list(dict.fromkeys(route.name for route in routes)):
            yield f"{text}: {listing(names, most=12)} {'relies' if len(names) == 1 else 'rely'} on this"


def _used(survey: Survey, watch: Watch) -> Iterator[tuple[str, Iterable[Route]]]:
    rules, routes = survey.station.rules, survey.routes
    if rules.overlap_sharing == "on":
        yield (
            "no train overruns into another that overruns or has done so (overlap sharing on)",
            _sharing(survey, watch),
        )
    if rules.overlap_switch == "idle" and len(rules.modes) > 1:
        yield "the mode changes only while no route stands (overlap switch idle)", concerned(survey, "mixed")
    if rules.flank_signals == "implied":
        signals = Signals(survey)
        relying = (
            r for r in watch.each(_STAGE, routes) if rules.flank_level(r.shunt) != "off" and implied_signals(signals, r)
        )
        yield "a signal with no route set from it protects (flank signals implied)", relying
    if rules.onward == "any":
        relying = (r for r in routes if any(b.start != r.end for mode in rules.modes for b in survey.onward(r, mode)))
        yield "a route from a signal that an overrun passes is the same train's (onward any)", relying
    if (extent := rules.detection_overlap_extent) != "whole":
        relying = (
            r
            for r in watch.each(_STAGE, routes)
            if rules.overlap_detection_level(r.shunt) != "off" and any(unchecked_overrun(survey, r, "whole"))
        )
        yield f"the far part of an overlap is vacant though unchecked (detection overlap extent {extent})", relying
    yield "a train that is called on stops short of what is in its last section", (r for r in routes if r.call_on)
    yield "opposing shunts stop short of each other on their last track", opposing_shunts(survey)
    yield (
        "a train overruns no further than its route's own, shorter overlap",
        filter(lambda r: _shorter(survey, r), routes),
    )


def opposing_shunts(survey: Survey) -> list[Route]:
    """The shunting routes that end on a track on which another may end from the other side."""
    onto = {route.name: port for route in survey.routes if (port := survey.shunts_onto(route))}
    sides = Counter(port.element for port in {*onto.values()})
    return [survey.station.route[name] for name, port in onto.items() if sides[port.element] > 1]


def _shorter(survey: Survey, route: Route) -> bool:
    """Than that of its signal for its kind. A call-on is a train."""
    end, rules = survey.paths[route.name].end, survey.station.rules
    return end is not None and any(
        survey.overlap_length(route, mode) < rules.overlap_at(end, route.shunt, mode) for mode in rules.modes
    )


def _sharing(survey: Survey, watch: Watch) -> list[Route]:
    """The routes whose overrun can meet that of another which stands with them."""
    station, longest = survey.station, survey.station.rules.modes[-1]
    users: defaultdict[str, list[str]] = defaultdict(list)
    for route in survey.routes:
        fouled = [port.element for _, port in survey.overrun_fouls(route, longest)]
        for element in dict.fromkeys([*survey.overrun(route, longest).elements, *fouled]):
            users[element].append(route.name)
    relying: set[str] = set()
    for one, other in dict.fromkeys(pair for names in users.values() for pair in combinations(names, 2)):
        watch.check()
        if not {one, other} <= relying and _share(survey, station.route[one], station.route[other]):
            relying |= {one, other}
    return [route for route in survey.routes if route.name in relying]


def _share(survey: Survey, one: Route, other: Route) -> bool:
    ours, theirs = survey.stages(one).last, survey.stages(other).last
    if not {*ours.entries.held}.isdisjoint(theirs.entries.held) and not survey.common_last_track(one, other):
        return False
    for a, b in mode_pairs(survey):
        onward = [survey.following(one, a).get(other.name), survey.following(other, b).get(one.name)]
        for our_way, their_way in product(survey.overrun(one, a).ways, survey.overrun(other, b).ways):
            lies = our_way.lies | their_way.lies
            if any(each and each.holds(lies, bool(at.first)) for each, at in zip(onward, (theirs, ours), strict=True)):
                continue
            marks = [
                {port.element for needed, port in survey.overrun_fouls(route, mode) if needed <= lies}
                for route, mode in ((one, a), (other, b))
            ]
            near = [{cover.element for cover in way.covers} for way in (our_way, their_way)]
            if common_metres(our_way.covers, their_way.covers) or marks[0] & (marks[1] | near[1]) or marks[1] & near[0]:
                for x, y in product(movements(survey, one, a), movements(survey, other, b)):
                    if next(standing(survey, x.at(ours), y.at(theirs), lies), None) is not None:
                        return True
    return False
