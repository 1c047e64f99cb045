"""Derives a complete table from a layout, and proves it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from typing import get_args

from verifier.checks.apart import kept_apart
from verifier.checks.check import check
from verifier.checks.conflicts import must_conflict
from verifier.model.findings import Engine, Report
from verifier.model.station import Station
from verifier.model.table import Exclusion, Route
from verifier.planning.derive.closing import closed
from verifier.planning.derive.double_protection import pass_on
from verifier.planning.derive.equipment import with_equipment, with_overruns_guarded
from verifier.planning.derive.protection import Protection, route_row
from verifier.planning.overlaps.classic import Design, classic_rows, with_swings
from verifier.planning.variants import MAX_VARIANTS, find_variants, no_routes
from verifier.proof.meetings import meetings
from verifier.proof.plain import admissible_states
from verifier.support.watch import Progress, Watch, collector_paused
from verifier.support.words import listing
from verifier.track.stages import written_out
from verifier.track.survey import Survey


@dataclass(frozen=True, slots=True)
class Derivation:
    """The result of `derive`."""

    station: Station
    """With its table. Use it only if the report's verdict is ``safe``."""
    report: Report
    added_routes: tuple[str, ...]
    added_overlaps: tuple[str, ...]
    notes: tuple[str, ...]


def derive(
    station: Station,
    *,
    overlaps: Design = "zone",
    replace_table: bool = False,
    conflict_lists: bool = False,
    max_variants: int = MAX_VARIANTS,
    engine: Engine = "sat",
    progress: Progress | None = None,
    approach_locking: bool = False,
) -> Derivation:
    """Add every missing route and overlap row to a station, and check the result.

    Args:
        station: A layout, with or without some rows of its own. Those are kept as they are.
        overlaps: The design of the overlap rows, such as ``zone``, which gives a signal one row for all the ways of its
            overrun, or ``directional``, one for each. docs/derive.md has them all.
        replace_table: Drop the station's table first.
        conflict_lists: Complete every route's conflict list, and set the rule ``conflicts complete``. A station that
            has that rule always gets them.
        max_variants: The most ways that may leave one signal.
        engine: For the proof.
        progress: As for `check`.
        approach_locking: Give each route that has none the sections and the time of its approach locking.

    Raises:
        InputError: The layout has no route or too many, or an overrun enters an element that has no length.
    """
    if overlaps not in get_args(Design):
        raise ValueError(f"overlaps must be {listing(get_args(Design), 'or')}, not {overlaps!r}")
    watch = Watch(progress=progress)
    with collector_paused():
        if replace_table:
            station = replace(station, routes=(), overlaps=(), exclusions=(), swings=(), machines=(), strike_ins=())
        result, notes = drafted(station, watch, max_variants, overlaps, conflict_lists, approach_locking)
        prove = partial(check, engine=engine, progress=progress)
        result, report = closed(result, station, prove)
        lacking = report.verdict == "safe" and not report.scope.whole_claim
        if lacking and (guarded := with_overruns_guarded(result, station, watch)) != result:
            result, report = guarded, prove(guarded)
    routes = tuple(route.name for route in result.routes[len(station.routes) :])
    return Derivation(
        result, report, routes, tuple(row.name for row in result.overlaps[len(station.overlaps) :]), tuple(notes)
    )


def drafted(
    station: Station,
    watch: Watch,
    max_variants: int,
    overlaps: Design = "zone",
    conflict_lists: bool = False,
    approach_locking: bool = False,
) -> tuple[Station, list[str]]:
    """The station with all its rows, which `closed` has yet to complete, and notes for the user."""
    result, notes = with_routes(station, watch, max_variants)
    rows = classic_rows(Survey(result), overlaps, kept=True)
    result = with_shunts_apart(replace(result, overlaps=(*result.overlaps, *rows)), station)
    result = with_swings(result) if overlaps == "swinging" else result
    result, more = with_equipment(_with_usual_release(result, station), approach_locking=approach_locking, watch=watch)
    notes += more
    if conflict_lists or station.rules.conflicts == "complete":
        result = _with_conflict_lists(result, watch)
        if any(result.route[r.name].entries.conflicts != r.entries.conflicts for r in station.routes):
            notes.append("the conflict lists of the routes that were kept have been completed")
    return result, notes


def with_routes(station: Station, watch: Watch, max_variants: int) -> tuple[Station, list[str]]:
    """The station with a row for each variant that has none, and notes for the user."""
    survey = Survey(station)
    variants, notes = find_variants(survey, watch, max_variants)
    routes = list(station.routes)
    protections: dict[str, Protection] = {}
    for variant in watch.each("Deriving rows", [variant for variant in variants if not variant.in_table]):
        entries, protections[variant.name] = route_row(survey.network, variant.path, variant.shunt)
        routes.append(Route(variant.name, variant.start, variant.end, variant.shunt, entries))
    if not routes:
        raise no_routes(station)
    survey = Survey(replace(station, routes=tuple(routes)))
    return replace(station, routes=tuple(pass_on(survey, protections, watch))), notes


def _with_usual_release(station: Station, given: Station) -> Station:
    """Under ``release sectional``, the new routes with their release written out. `closed` may postpone it."""
    if station.rules.release == "whole":
        return station
    new = written_out(station).routes[len(given.routes) :]
    return replace(station, routes=(*station.routes[: len(given.routes)], *new))


def with_shunts_apart(station: Station, before: Station) -> Station:
    """Exclude new opposing shunts that could meet beside their common track: claims of its section cannot part them."""
    survey = Survey(station)
    ending: defaultdict[str, list[Route]] = defaultdict(list)
    for route in survey.routes:
        if port := survey.shunts_onto(route):
            ending[port.element].append(route)
    exclusions = [
        Exclusion(one.name, other.name)
        for routes in ending.values()
        for one, other in combinations(routes, 2)
        if other.name not in before.route and survey.common_last_track(one, other) and _can_meet(survey, one, other)
    ]
    return replace(station, exclusions=(*station.exclusions, *exclusions)) if exclusions else station


def _can_meet(survey: Survey, one: Route, other: Route) -> bool:
    return any(
        meetings(survey, *state)
        for ours, theirs in product(survey.overrun(one, "short").ways, survey.overrun(other, "short").ways)
        for state in admissible_states(survey, one, other, "short", ours.lies | theirs.lies)
    )


def _with_conflict_lists(station: Station, watch: Watch) -> Station:
    """An interlocking that works by lists alone must find in them every pair that any claim or signal keeps apart."""
    survey = Survey(station)
    lists = {route.name: others for route, others in must_conflict(survey)}
    for mode in station.rules.modes:
        for one, other in kept_apart(survey, mode, watch):
            lists[one].add(other)
            lists[other].add(one)
    order = {route.name: index for index, route in enumerate(station.routes)}
    routes = []
    for route in station.routes:
        added = sorted(lists[route.name].difference(route.entries.conflicts), key=order.__getitem__)
        routes.append(replace(route, entries=replace(route.entries, conflicts=(*route.entries.conflicts, *added))))
    return replace(station, rules=replace(station.rules, conflicts="complete"), routes=tuple(routes))
