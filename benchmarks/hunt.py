"""Holds the proof and the simulator against each other: ``python -m benchmarks.hunt [PROVED [DAMAGED [SEED]]]``.

The simulator must find no hazard in a station of which the whole claim is proved. Each station in which it does is
printed, with its story. The other way round, it must find nine in ten of the collisions that the proof reports in
damaged stations. The proof never counts on a vacancy check to keep two routes apart, and simulated trains obey one, so
that is asked of the stations with those checks taken out. The counts with them are given beside it.
"""

import multiprocessing
import random
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import count

from benchmarks.measure import heading, row
from tests.mutants import Mutant, mutants
from tests.simulation.stations import blind, broken, features, proved
from tests.stations import CASES
from verifier import InputError, Station, check, load, simulate
from verifier.formats.ixl.writer import write_ixl
from verifier.reports.document import plain
from verifier.reports.stories import simulation_lines

RUNS_A_ROUTE = {"proved": 10, "damaged": 100}
Mapper = Callable[[Callable[[int], Counter[str]], range], Iterable[Counter[str]]]


def hunt(seed: int) -> Counter[str]:
    """Counts of the proved stations on one layout, of what they have, and of those with a hazard."""
    rng = random.Random(seed)
    stations = proved(rng)
    counts = Counter({"stations": len(stations), "with a hazard": 0, "layouts": int(bool(stations))})
    for station in stations:
        started, routes = time.process_time(), len(station.routes)
        result = simulate(station, runs=RUNS_A_ROUTE["proved"] * routes, seed=rng.getrandbits(32))
        counts["milliseconds in the simulator"] += round(1000 * (time.process_time() - started))
        counts.update({"runs": result.runs, "trains": result.trains, "with a hazard": int(bool(result.hazards))})
        counts.update({"routes": routes, "routes entered": routes - len(result.untravelled)})
        counts.update(f"with `{name}`" for name in features(station))
        if result.hazards:
            print(f"# seed {seed}\n{write_ixl(station)}\n{plain(simulation_lines(result))}", flush=True)
    return counts


def rediscover(seed: int, checks: bool = False) -> Counter[str]:
    """Counts for a random station with much damage; without its vacancy checks, unless `checks`."""
    station = broken(random.Random(seed))
    return _compared(station if checks else blind(station), seed) if station else Counter()


def rediscover_change(number: int, checks: bool = False) -> Counter[str]:
    """The same for a safe case in which one entry is deleted or flipped, if the proof then finds a collision."""
    station = _changes()[number]().station
    return _compared(station if checks else blind(station), number) if _colliding(station) else Counter()


@cache
def _changes() -> list[Callable[[], Mutant]]:
    return [make for file in sorted(CASES.glob("safe/*.ixl")) for make in mutants(load(file))]


def _compared(station: Station, seed: int) -> Counter[str]:
    """A collision counts as found only if simulated trains collide under the same two routes."""
    pairs = _colliding(station)
    return Counter(stations=1, collisions=len(pairs), found=len(pairs & _met(station, seed))) if pairs else Counter()


def _colliding(station: Station) -> set[tuple[str, ...]]:
    try:
        return {tuple(sorted(finding.routes)) for finding in check(station).findings if finding.rule == "collision"}
    except InputError:
        return set()


def _met(station: Station, seed: int) -> set[tuple[str, ...]]:
    hazards = simulate(station, runs=RUNS_A_ROUTE["damaged"] * len(station.routes), seed=seed).hazards
    return {hazard.routes for hazard in hazards if hazard.kind == "collision"}


def total(trial: Callable[[int], Counter[str]], stations: int, seed: int = 0, mapper: Mapper = map) -> Counter[str]:
    """The sum over one seed after another, until it has so many stations."""
    counts: Counter[str] = Counter()
    batches: Iterator[range] = (range(first, first + 100) for first in count(seed, 100))
    results = (each for batch in batches for each in mapper(trial, batch))
    while counts["stations"] < stations:
        counts.update(next(results))
    return counts


def main(proved: int = 10_000, damaged: int = 300, seed: int = 0) -> None:
    with multiprocessing.Pool() as pool:
        safe = total(hunt, proved, seed, pool.imap)
        heading("Proved", "Count")
        for each in sorted(safe.items(), key=lambda item: item[0] * item[0].startswith("with `")):
            row(each)
        heading("Damaged stations", "Vacancy checks", "Stations", "Collisions by the proof", "Found by the simulator")
        failed = safe["with a hazard"] > 0
        for checks in (False, True):
            changed = pool.imap(partial(rediscover_change, checks=checks), range(len(_changes())))
            for title, counts in (
                ("safe cases, one entry changed", sum(changed, Counter[str]())),
                ("random, much damaged", total(partial(rediscover, checks=checks), damaged, seed, pool.imap)),
            ):
                share = counts["found"] / max(1, counts["collisions"])
                found = f"{counts['found']:,} ({share:.1%})"
                row([title, "kept" if checks else "taken out", counts["stations"], counts["collisions"], found])
                failed |= not checks and share < 0.9
    sys.exit(failed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
