"""Gives each junction a west and an east. Reversing loops, triangles and rings get turns."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from random import Random

import networkx as nx

from verifier.model.layout import Port
from verifier.model.station import Station
from verifier.reports.schematic.graph import Edge, Graph, Node
from verifier.reports.schematic.parity import Parity
from verifier.reports.schematic.runs import Run

_NEAR_SIDE = ("a", "toe", "a1", "a2")

Turns = tuple[int, ...]
"""For each run, how often it turns round: 0, 1 or 2."""


def orientations(station: Station, runs: Sequence[Run], tries: int, most: int) -> list[Graph]:
    """Up to `most` ways to orient a connected part, those with the fewest turns first."""
    random = Random(0)
    found: dict[Turns, dict[Port, bool]] = {}
    for _ in range(tries):
        plain_last = sorted(runs, key=lambda run: random.random() * (1 + min(len(run.entries), 3)))
        east = _sides(station, plain_last)
        back = _closing_rings([run for run in plain_last if east[run.start] != east[run.end]], east)
        turns = tuple(2 if run in back else int(east[run.start] == east[run.end]) for run in runs)
        found.setdefault(turns, east)
        if not any(turns):
            break

    def awkwardness(turns: Turns) -> int:
        return sum(number * (8 - min(len(run.entries), 3)) for number, run in zip(turns, runs, strict=True))

    return [_graph(station, runs, turns, found[turns]) for turns in sorted(found, key=awkwardness)[:most]]


def _sides(station: Station, runs: Sequence[Run]) -> dict[Port, bool]:
    """Whether each port faces east. Earlier runs are kept straight first; most tracks get their ``a`` in the west."""
    numbers: dict[tuple[str, str], int] = {}
    literals = {}
    for port in (port for run in runs for port in (run.start, run.end)):
        line = port.name[-1] if station.element[port.element].kind == "crossing" else ""  # each may run either way
        number = numbers.setdefault((port.element, line), len(numbers) + 1)
        literals[port] = -number if port.name in _NEAR_SIDE else number
    parity = Parity()
    for run in runs:
        parity.tie(literals[run.start], -literals[run.end])
    for (name, line), number in numbers.items():
        if line == "1":
            parity.tie(number, numbers[name, "2"])
    east = {port: parity.root(literal) > 0 for port, literal in literals.items()}
    votes = sum(1 if east[run.start] == (entry.name == "a") else -1 for run in runs for entry in run.entries)
    first = min(east)
    as_it_is = votes > 0 if votes else east[first] != (first.name in _NEAR_SIDE)
    return {port: side == as_it_is for port, side in east.items()}


def _closing_rings(runs: Sequence[Run], east: dict[Port, bool]) -> set[Run]:
    """The runs that must be led back westwards so that no ring is left; later ones for choice."""
    arcs = {run: (run.start.element, run.end.element)[:: 1 if east[run.start] else -1] for run in runs}
    graph: nx.DiGraph[str] = nx.DiGraph([(west, to) for west, to in arcs.values()])
    rings = nx.strongly_connected_components(graph)
    ring_of = {name: number for number, ring in enumerate(rings) for name in ring}
    onward: defaultdict[str, list[str]] = defaultdict(list)
    back = set()
    for run, (west, to) in arcs.items():
        if ring_of[west] == ring_of[to]:
            reached, pending = {to}, [to]
            while pending and west not in reached:
                fresh = [name for name in onward[pending.pop()] if name not in reached]
                reached.update(fresh)
                pending += fresh
            if west in reached:
                back.add(run)
            else:
                onward[west].append(to)
    return back


def _graph(station: Station, runs: Sequence[Run], turns: Turns, east: dict[Port, bool]) -> Graph:
    named = {port.element: Node(station.element[port.element]) for run in runs for port in (run.start, run.end)}
    graph = Graph(list(named.values()), [])
    for run, number in zip(runs, turns, strict=True):
        bends = [(Node(None), "") for _ in range(number)]
        graph.nodes.extend(node for node, _ in bends)
        stops = [(named[run.start.element], run.start.name), *bends, (named[run.end.element], run.end.name)]
        forward = east[run.start]
        for pair in pairwise(stops):
            (west, west_port), (to, east_port) = pair if forward else pair[::-1]
            graph.edges.append(edge := Edge(run, west, to, west_port, east_port, forward))
            west.outs.append(edge)
            to.ins.append(edge)
            forward = not forward
    return graph
