"""Derives what the walk back checks: machine rows, ``close``, strike-in rows, delays and approach locking."""

from collections import Counter, defaultdict
from dataclasses import replace
from math import ceil
from typing import Any, TypeVar

from verifier.checks.approach import Braking
from verifier.checks.crossings import check_open
from verifier.checks.strike_rows import Plans, joined, merge, named, plans_for
from verifier.checks.turning import Turnings
from verifier.checks.warning_times import Warnings, least_delays, warnings_of
from verifier.model.station import Station
from verifier.model.table import Approach, Machine, Overlap, Route
from verifier.support.watch import Watch
from verifier.support.words import count, listing
from verifier.track.machines import Machines
from verifier.track.network import Network
from verifier.track.survey import Survey

Row = TypeVar("Row", Route, Overlap)
Additions = dict[str, dict[str, Any]]
"""For each row, by its name, the fields of its entries that change."""


def with_equipment(
    station: Station, *, approach_locking: bool = False, watch: Watch | None = None
) -> tuple[Station, list[str]]:
    """A station whose routes and overlap rows are complete, with what it lacks of these, and notes for the user.

    What it has is kept, even if it is too short: the check then says so.
    Raises `InputError` if a length or a speed is missing where it is needed.
    """
    watch = watch or Watch()
    notes: list[str] = []
    network = Network(station)
    machines = Machines(network, watch)
    rows = [Machine(ends[0], machines.sections(ends[0])) for n, ends in machines.ends.items() if n not in machines.rows]
    approaches = _approaches(network, watch, notes) if approach_locking else {}
    station = replace(station, machines=(*station.machines, *rows), routes=_with(station.routes, approaches))
    if station.level_crossings:
        before = _crossing_entries(station)
        station = _with_warnings(with_closes(station, watch), watch)
        if added := [count(n, what) for what, n in (_crossing_entries(station) - before).items()]:
            notes.append(f"added for level crossings: {listing(added)}")
    return station, notes


def with_overruns_guarded(station: Station, given: Station, watch: Watch) -> Station:
    """The station with more in the machine rows that `given` lacks: no point moves behind an overrun to its harm."""
    turnings, more = Turnings(Survey(station), watch), defaultdict[int, list[str]](list)
    number = turnings.forks.machines.number
    for move in filter(None, (turning.move for turning in turnings)):
        more[number[move.point]] += move.sections
    rows = [
        replace(row, clears=tuple(dict.fromkeys([*row.clears, *more[number[row.point]]])))
        for row in station.machines[len(given.machines) :]
    ]
    return replace(station, machines=(*given.machines, *rows))


def _crossing_entries(station: Station) -> Counter[str]:
    entries = [row.entries for rows in (station.routes, station.overlaps) for row in rows]
    closes, delays = sum(len(each.closes) for each in entries), sum(len(each.delays) for each in entries)
    return Counter({"strike-in row": len(station.strike_ins), "delay": delays, "`close` clause": closes})


def _with(rows: tuple[Row, ...], additions: Additions) -> tuple[Row, ...]:
    return tuple(
        replace(row, entries=replace(row.entries, **additions[row.name])) if row.name in additions else row
        for row in rows
    )


def _approaches(network: Network, watch: Watch, notes: list[str]) -> Additions:
    """Where the layout ends within the braking distance, nobody can see that no train comes: the route always waits."""
    station = network.station
    routes = [route for route in station.routes if not route.entries.approaches]
    starts = list(dict.fromkeys(route.start for route in routes))
    at: dict[str, Approach] = {}
    for name in watch.each("Deriving approach locking", starts):
        braking = Braking(network, station.signal[name], watch)
        if wait := ceil(braking.seconds(braking.fastest.after)):
            at[name] = Approach(wait, () if braking.leaving else tuple(braking.sections))
    if blind := [name for name, approach in at.items() if not approach.unless]:
        notes.append(f"cancelled routes from {listing(blind, most=8)} always wait: the layout ends too near the signal")
    if bare := [name for name in starts if name not in at]:
        notes.append(f"routes from {listing(bare, most=8)} get no approach locking: no track lies before the signal")
    return {route.name: {"approaches": (at[route.start],)} for route in routes if route.start in at}


def with_closes(station: Station, watch: Watch | None = None) -> Station:
    """The station with ``close`` in each row that an ``open-crossing`` names."""
    routes: Additions = {}
    overlaps: Additions = {}
    findings = check_open(Survey(station), watch or Watch())
    for edit, crossing in dict.fromkeys((edit, found.subject) for found in findings for edit in found.edits):
        added, rows = (routes, station.route) if edit.kind == "route" else (overlaps, station.overlap)
        added.setdefault(edit.name, {"closes": rows[edit.name].entries.closes})["closes"] += (crossing,)
    return replace(station, routes=_with(station.routes, routes), overlaps=_with(station.overlaps, overlaps))


def _with_warnings(station: Station, watch: Watch) -> Station:
    """The strike-in rows come first, since they decide which signals stand within a stretch."""
    given = {row.name for row in station.strike_ins}
    taken = set(given)
    crossings = [_covered(warnings, taken, watch) for warnings in warnings_of(Survey(station), watch)]
    rows = [row for warnings in crossings for row in warnings.rows if row.name not in given]
    delays = least_delays(crossings)
    added: Additions = {name: {"delays": (n,)} for name, n in delays.items() if not station.route[name].entries.delays}
    return replace(station, strike_ins=(*station.strike_ins, *rows), routes=_with(station.routes, added))


def _covered(before: Warnings, taken: set[str], watch: Watch) -> Warnings:
    """With rows for the ways that lack them, less each that the others make needless."""
    plans: Plans = {}
    for stretch in before.stretches:
        for when, plan in plans_for(stretch, stretch.uncovered).items():
            merge(plans, when, plan)
    plans = joined(plans)

    def having(plans: Plans, taken: set[str]) -> Warnings:
        rows = named(before.stretches, plans, before.crossing.name, taken)
        return Warnings(before.reversals, before.crossing, [*before.rows, *rows], watch)

    for when in sorted(plans, key=len, reverse=True):
        others = {other: plan for other, plan in plans.items() if other != when}
        alone = plans[when].over.difference(*[p.over for p in others.values()], *[row.over for row in before.rows])
        if not alone and not any(stretch.uncovered for stretch in having(others, set()).stretches):
            plans = others
    return having(plans, taken)
