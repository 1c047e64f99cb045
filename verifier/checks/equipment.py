"""Point machines, approach locking and level crossings: the three uses of the walk back. See specs/walk.md."""

from collections.abc import Iterator

from verifier.checks.approach import check_approaches, speeds_assumed
from verifier.checks.crossings import check_open
from verifier.checks.machines import check_machines
from verifier.checks.warning_times import least_delays, warnings_of
from verifier.model.findings import Finding
from verifier.support.numbers import show_number
from verifier.support.watch import Watch
from verifier.support.words import listing
from verifier.track.survey import Survey


def check_equipment(survey: Survey, watch: Watch) -> Iterator[Finding]:
    """Raises `InputError` if a length or a speed is missing where it is needed."""
    station = survey.station
    if station.machines:
        yield from check_machines(survey.network, watch)
    yield from check_approaches(survey.network, watch)
    if station.level_crossings:
        yield from check_open(survey, watch)
        worked = warnings_of(survey, watch)
        delays, taken = least_delays(worked), {row.name for row in station.strike_ins}
        for warnings in worked:
            yield from warnings.findings(delays, taken)


def subjects(survey: Survey) -> set[str]:
    """The errors that this station could give, and whose absence therefore proves something."""
    station = survey.station
    has = {
        "unguarded-point": station.machines,
        "short-approach": any(route.entries.approaches for route in station.routes),
        "open-crossing": station.level_crossings,
        "short-warning": any(crossing.warning is not None for crossing in station.level_crossings),
    }
    return {rule for rule, present in has.items() if present}


def assumed(survey: Survey, watch: Watch) -> Iterator[str]:
    """What these checks take for granted, for what the station has."""
    station, kinds = survey.station, subjects(survey)
    if station.machines or station.rules.run_on:
        points = {row.point for row in station.machines}
        given = {abs(lie) for setting, lie in station.lie.items() if setting.point in points}
        if bare := dict.fromkeys(setting.point for setting, lie in station.lie.items() if abs(lie) not in given):
            yield f"with no machine row, {listing(bare, most=8)} can move only while the right sections are vacant"
    if "short-approach" in kinds:
        braking = show_number(station.rules.braking)
        yield f"when a route is cancelled, an approaching train brakes at once, at {braking} m/s²"
        if bare := dict.fromkeys(route.name for route in station.routes if not route.entries.approaches):
            yield f"with no approach locking, {listing(bare, most=8)} cannot be cancelled before a train"
        yield from speeds_assumed(survey.network, watch)
    if kinds & {"short-approach", "short-warning"}:
        yield "no train is faster than the permitted speed"
    if station.level_crossings:
        yield "a level crossing stays closed, or goes on warning, until the train has left it, whatever is released"
        yield "a train that is signalled to a boundary leaves the layout, and does not reverse over a level crossing"
    if any(route.entries.delays for route in station.routes) and "short-warning" in kinds:
        yield "a delay starts the warning of every level crossing in whose warning stretch its signal stands"


def not_checked(survey: Survey) -> Iterator[str]:
    """What the rules switch off, and rows that have no effect."""
    station = survey.station
    if station.level_crossings and (level := station.rules.crossing_overlap) != "required":
        yield f"overruns over level crossings: {'switched off' if level == 'off' else 'advisory, so faults only warn'}"
    if idle := [row.name for row in station.strike_ins if station.level_crossing[row.crossing].warning is None]:
        yield f"strike-in {listing(idle, most=8)}: the level crossing has no warning time, so only `close` counts"
    if "short-warning" not in subjects(survey) and (idle := [r.name for r in station.routes if r.entries.delays]):
        yield f"the delay of {listing(idle, most=8)}: no level crossing has a warning time"
