"""Pairs of routes that the table keeps apart, though they could stand together. Never bears on the verdict."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from verifier.model.choices import choices
from verifier.model.findings import Finding
from verifier.model.names import quote_names
from verifier.model.table import Route
from verifier.proof.apart import Suspects
from verifier.proof.flank_checks import flanks_of
from verifier.proof.plain import admissible_states, meetings
from verifier.support.watch import Watch
from verifier.support.words import count
from verifier.track.pieces import BODY
from verifier.track.survey import Survey


def check_needless(survey: Survey, watch: Watch, listed: bool) -> Iterator[Finding]:
    """One note with the count, or one for each pair."""
    pairs = list(needless_pairs(survey, watch))
    for one, other in pairs if listed else ():
        yield Finding(
            "needless-exclusion",
            "note",
            (one.name, other.name),
            f"the table keeps {one.name} and {other.name} apart, though they could stand together",
            one.source,
            fix=f"`verifier explain` on {quote_names((one.name, other.name))} names the entries",
            causes=(f"route {one.name}", f"route {other.name}"),
        )
    if pairs and not listed:
        message = f"the table keeps apart {count(len(pairs), 'pair')} of routes that could stand together"
        yield Finding("needless-exclusion", "note", (), message, fix="--list-needless names them")


def needless_pairs(survey: Survey, watch: Watch) -> Iterator[tuple[Route, Route]]:
    """In the short mode: no state admits the two, yet the points can lie as both route rows ask with nothing meeting,
    and neither starts at a signal that protects the other's flank.
    """
    station = survey.station
    order = {route.name: index for index, route in enumerate(survey.routes)}
    clashing = Suspects(survey, "short")
    lockers: defaultdict[int, list[str]] = defaultdict(list)
    fouling: defaultdict[str, list[str]] = defaultdict(list)
    for route in survey.routes:
        for setting in route.entries.settings:
            lockers[station.lie[setting]].append(route.name)
        for element in _surely_fouled(survey, route):
            fouling[element].append(route.name)
    for one in watch.each("Counting needless exclusions", survey.routes):
        suspects = clashing.of(one, route_points=False)
        path = survey.paths[one.name].elements
        suspects.difference_update(*[lockers.get(-station.lie[setting], ()) for setting in one.entries.settings])
        suspects.difference_update(
            *[survey.over[element] for element in path[: -1 if survey.shunts_onto(one) else None]]
        )
        fouled = set[str]().union(*[survey.over.get(element, ()) for element in _surely_fouled(survey, one)])
        fouled.update(*[fouling.get(element, ()) for element in path])
        for index in sorted([order[name] for name in suspects if order.get(name, -1) > order[one.name]]):
            other = survey.routes[index]
            if other.name in fouled and one.end != other.start and other.end != one.start:
                continue
            if not next(admissible_states(survey, one, other, "short"), None) and _could_stand(survey, one, other):
                yield one, other


def _surely_fouled(survey: Survey, route: Route) -> list[str]:
    """Elements on which the route's overrun meets any path, however the points lie."""
    covers, element = survey.overrun(route, "short").reaches[0].covers, survey.station.element
    return [c.element for c in covers if c.piece == BODY and c.low < c.high and not element[c.element].opposing_shunts]


def _could_stand(survey: Survey, one: Route, other: Route) -> bool:
    both_ways = ((one, other), (other, one))
    if any(_protects(survey, starter.start, route) for route, starter in both_ways):
        return False
    ways = product(survey.overrun(one, "short").ways, survey.overrun(other, "short").ways)
    for ours, theirs in ways:
        for choice in choices(survey.station, (one.entries, other.entries), ours.lies | theirs.lies, least=True):
            passed_on = {signal for block in choice.blocks[2:] for signal in block.stops}
            if not passed_on & {one.start, other.start} and not meetings(survey, one, other, "short", choice.lies):
                return True
    return False


def _protects(survey: Survey, signal: str, route: Route) -> bool:
    if signal not in route.entries.stops or survey.station.rules.flank_level(route.shunt) == "off":
        return False
    return all(signal in flanks.signals for _, flanks in flanks_of(survey, route))
