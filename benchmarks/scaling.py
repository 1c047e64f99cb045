"""`check` on growing stations, beside the obvious method: ``python -m benchmarks.scaling [ROUTES...]``."""

import math
import random
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import z3

import verifier
from benchmarks import corridor
from benchmarks.measure import ROOT, heading, row, run
from verifier.proof.smt import _Engine
from verifier.support.watch import Watch
from verifier.track.survey import Survey

SAMPLE = 1000


def obvious_method(station: verifier.Station) -> tuple[int, float]:
    """The pairs of routes that share a section, and the seconds for one fresh Z3 query each, from a sample.

    Only the queries are timed: reading the station and encoding each route are given for free.
    """
    survey, users = Survey(station), defaultdict(list)
    sections = [{station.section_of[e] for e in survey.footprint(route, "short")} for route in survey.routes]
    for index, own in enumerate(sections):
        for section in own:
            users[section].append(index)

    def partners(index: int) -> list[int]:
        return sorted({other for section in sections[index] for other in users[section]} - {index})

    weights = [len(partners(index)) for index in range(len(sections))]
    rng, engine, seconds = random.Random(1), _Engine(survey, "short"), 0.0
    for first in rng.choices(range(len(weights)), weights, k=SAMPLE):
        one, other = (engine.terms(survey.routes[index], index) for index in (first, rng.choice(partners(first))))
        started = time.perf_counter()
        engine.solver = z3.Solver(ctx=engine.context)
        next(engine.collisions(one, [other], Watch()), None)
        seconds += time.perf_counter() - started
    return sum(weights) // 2, seconds / SAMPLE * sum(weights) / 2


def main(sizes: list[int]) -> None:
    heading("Routes", "Table", "File", "Errors", "`check`", "Memory", "Pairs", "Obvious method", "Ratio")
    small = run("check", ROOT / "cases/safe/loop.ixl", repeat=5)
    row([8, "loop.ixl", "", 0, f"{small.seconds:.2f} s", f"{small.megabytes:.0f} MB", "", "", ""])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "corridor.ixl")
        for size in sizes:
            file.write_text(corridor.layout(math.ceil(size / corridor.ROUTES_IN_A_THROAT)))
            safe = verifier.derive(verifier.load(file)).station
            for name, station, status in (("safe", safe, 0), ("damaged", corridor.damaged(safe), 1)):
                verifier.save(station, file)
                took = run("check", file, status=status, repeat=3)
                errors = sum(finding["severity"] == "error" for finding in took.result["findings"])
                pairs, obvious = obvious_method(station)
                figures = f"{took.seconds:.2f} s", f"{took.megabytes:.0f} MB", pairs, f"{obvious:,.0f} s"
                megabytes = f"{file.stat().st_size / 1e6:.1f} MB"
                row([len(station.routes), name, megabytes, errors, *figures, round(obvious / took.seconds)])


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [500, 5_000, 50_000])
