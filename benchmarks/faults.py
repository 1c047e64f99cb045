"""Deletes or flips each single entry of each table: ``python -m benchmarks.faults [NAME...]``.

A change that brings no new error must be shown harmless by the brute-force model of the tests.
"""

import multiprocessing
import sys
from collections import Counter
from functools import cache

import verifier
from benchmarks.measure import ROOT, corpus_file, heading, row
from tests.mutants import Judge, mutants

OUTCOMES = ("caught", "warned", "harmless", "missed")


@cache
def tables() -> dict[str, verifier.Station]:
    found = {file.stem: verifier.load(file) for file in sorted((ROOT / "cases").glob("*/*.ixl"))}
    for file in sorted(corpus_file("railml3").iterdir()):
        found[file.stem] = verifier.load(file, rules=["overlap 0"] if file.stem.startswith("Example") else [])
    for size in ("lite", "standard", "full"):
        found[f"swtbahn-{size}"] = verifier.load(*sorted(corpus_file(f"swtbahn/{size}").iterdir()))
    return {name: station for name, station in found.items() if station.routes}


@cache
def prepared(name: str) -> tuple[Judge, list]:
    return Judge(tables()[name]), list(mutants(tables()[name]))


def outcome(name: str, number: int) -> str:
    judge, makers = prepared(name)
    mutant = makers[number]()
    if (result := judge(mutant)) == "missed":
        print(f"missed in {name}: {mutant.change}", file=sys.stderr)
    return result


def main(names: list[str]) -> None:
    heading("Table", "Changes", *map(str.capitalize, OUTCOMES))
    total: Counter[str] = Counter()
    with multiprocessing.Pool() as pool:
        for name in names or tables():
            counts = Counter(pool.starmap(outcome, [(name, n) for n in range(len(prepared(name)[1]))], chunksize=20))
            row([name, counts.total(), *(counts[each] for each in OUTCOMES)])
            total += counts
    row(["all", total.total(), *(total[each] for each in OUTCOMES)])
    sys.exit(total["missed"] > 0)


if __name__ == "__main__":
    main(sys.argv[1:])
