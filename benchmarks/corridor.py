"""Stations of any size: a corridor of parallel lines, with platforms and throats in turn. All of it is connected."""

import random
from dataclasses import replace

from verifier import Station

LINES = 6
ROUTES_IN_A_THROAT = 119
"""On average."""


def layout(throats: int, seed: int = 1) -> str:
    """Each throat has two ladders of crossovers in opposite senses, with some rungs left out."""
    rng, text = random.Random(seed), [f'station "Corridor of {throats} throats"', "rules { overlap 50 }"]
    ends = [f"W{line}" for line in range(LINES)]
    text += [f"boundary {side}{line}" for side in "WE" for line in range(LINES)]

    def extend(line: int, statement: str, entry: str, out: str) -> None:
        name = statement.split()[1]
        text.extend((statement, f"link {ends[line]} -- {name}.{entry}"))
        ends[line] = f"{name}.{out}"

    for throat in range(throats + 1):
        for line in range(LINES):
            name = f"{throat}_{line}"
            extend(line, f"track T{name} length {rng.randrange(300, 700)} speed 120", "a", "b")
            text.append(f"signal N{name} at T{name}.b setback {rng.choice([0, 10, 25])}")
            text.append(f"signal M{name} at T{name}.a setback {rng.choice([0, 10, 25])}")
        rungs = [(line, line + 1) for line in range(LINES - 1)] + [(line, line - 1) for line in range(LINES - 1, 0, -1)]
        for number, (one, other) in enumerate(rungs if throat < throats else ()):
            if rng.random() < 0.9:
                first, second = f"P{throat}_{number}a", f"P{throat}_{number}b"
                extend(one, f"point {first} length 30 clearance 4 diverging 40", "toe", "normal")
                extend(other, f"point {second} length 30 clearance 4 diverging 40", "normal", "toe")
                text.append(f"link {first}.reverse -- {second}.reverse")
    return "\n".join([*text, *(f"link {ends[line]} -- E{line}" for line in range(LINES))]) + "\n"


def damaged(station: Station, seed: int = 1) -> Station:
    """One overlap row in fifty is gone, and one route in a hundred has lost a claim and a flank entry."""
    rng, routes = random.Random(seed), []
    for route in station.routes:
        entries = replace(route.entries, claims=route.entries.claims[:-1], flanks=route.entries.flanks[1:])
        routes.append(replace(route, entries=entries) if rng.random() < 0.01 else route)
    rows = [row for number, row in enumerate(station.overlaps) if number % 50 != 25]
    return replace(station, routes=tuple(routes), overlaps=tuple(rows))
