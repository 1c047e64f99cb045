"""The height of each node and of each edge's horizontal stretch, with as many straight lines as can be."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from verifier.reports.schematic.graph import Edge, Event, Node
from verifier.reports.schematic.spacing import Spacing

TRACK_GAP = 4
"""Levels between two parallel tracks. A scissors crossover needs the three in between."""


class Levels(NamedTuple):
    of: dict[Node | Edge, int]
    """Counted downwards."""
    diagonals: set[Edge]
    """Edges that are one slope from end to end, and need no track's width of their own."""


def levels(events: Sequence[Event]) -> Levels:
    nodes, edges = [event.node for event in events], [edge for event in events for edge in event.outs]
    slanted = {(node, edge) for node in nodes for edge in _slanted(node)}
    diagonals = {edge for edge in edges if _is_diagonal(edge, slanted)}
    things: list[Node | Edge] = [*nodes, *edges]
    number = {thing: index for index, thing in enumerate(things)}
    spacing = Spacing(len(number))

    def room(thing: Node | Edge) -> int:
        if isinstance(thing, Node):
            return 2 if all((thing, edge) in slanted for edge in thing.ins + thing.outs) else TRACK_GAP
        return TRACK_GAP if thing not in diagonals else 1 if thing.west.is_cross or thing.east.is_cross else 2

    def keep(upper: Node | Edge, lower: Node | Edge) -> None:
        spacing.keep(number[upper], number[lower], min(room(upper), room(lower)))

    active: list[Edge] = []
    for node, at, ins, outs in events:
        over, under = active[:at][::-1], active[at + len(ins) :]
        for side in ([node], ins, outs):
            for thing in side:
                for edge in _nearest(over, diagonals):
                    keep(edge, thing)
                for edge in _nearest(under, diagonals):
                    keep(thing, edge)
        for upper, lower in (side for side in (ins, outs) if len(side) == 2):
            keep(upper, lower)
            for edge, pair in ((upper, (upper, node)), (lower, (node, lower))):
                strict = edge in diagonals or node.is_turn or (node.is_cross and (node, edge) in slanted)
                spacing.keep(number[pair[0]], number[pair[1]], min(room(edge), 2) if strict else 0)
        for edge in ins + outs:
            spacing.pull(number[node], number[edge], 2 if (node, edge) in slanted else _stiffness(node, edge))
        active[at : at + len(ins)] = outs
    return Levels(dict(zip(things, spacing.solve(), strict=True)), diagonals)


def _nearest(edges: list[Edge], diagonals: set[Edge]) -> Iterator[Edge]:
    for edge in edges:
        yield edge
        if edge not in diagonals:
            return


def _stiffness(node: Node, edge: Edge) -> int:
    """How much an edge wants to leave a node horizontally."""
    return 1000 if node.is_end else 1 if node.is_turn else 12 if edge.port_at(node) == "toe" else 5


def _slanted(node: Node) -> list[Edge]:
    """The edges that should leave a node at an angle: a reverse leg, and the lesser of two lines that cross."""
    if not node.is_cross:
        return [edge for edge in node.ins + node.outs if edge.port_at(node) == "reverse"]
    falling, rising = [node.ins[0], node.outs[1]], [node.ins[1], node.outs[0]]
    one, other = _standing(node, falling), _standing(node, rising)
    return falling + rising if one[0] == other[0] == 0 else falling if one < other else rising


def _standing(node: Node, through: list[Edge]) -> tuple[int, int]:
    """Of a line through a crossing: how many of its two ends go straight on, and how much is on it."""
    straight = size = 0
    for edge in through:
        far = edge.beyond(node)
        size += len(edge.run.entries)
        while far.is_cross:
            near, onward = (far.ins, far.outs) if far is edge.east else (far.outs, far.ins)
            edge = onward[1 - near.index(edge)]
            far, size = edge.beyond(far), size + len(edge.run.entries)
        straight += edge.port_at(far) != "reverse"
    return straight, size


def _is_diagonal(edge: Edge, slanted: set[tuple[Node, Edge]]) -> bool:
    if edge.run.furnished or len(edge.run.entries) > 2 or not {(edge.west, edge), (edge.east, edge)} <= slanted:
        return False
    return edge.west.outs.index(edge) != edge.east.ins.index(edge)
