"""Lets platform roads, sidings and open lines run on beside their neighbours, as far as nothing is in their way."""

from collections.abc import Mapping

from verifier.reports.schematic.graph import Edge, Event, Node
from verifier.reports.schematic.order import is_crossover


def lengthen_stubs(events: list[Event], ranks: Mapping[Node, float]) -> list[Event]:
    """`events` has each track end right beside its junction."""
    for sign in (1, -1):
        events = [Event(e.node, e.at, e.outs, e.ins) for e in reversed(_lengthen(events, ranks, sign))]
    return events


def _lengthen(events: list[Event], ranks: Mapping[Node, float], sign: int) -> list[Event]:
    """Put off each end that closes an edge, in the direction of the sweep."""
    active: list[Edge] = []
    waiting: dict[Edge, Node] = {}
    result: list[Event] = []

    def close(edges: list[Edge]) -> None:
        for edge in edges:
            result.append(Event(waiting.pop(edge), active.index(edge), (edge,), ()))
            active.remove(edge)

    for index, (node, at, ins, outs) in enumerate(events):
        if node.is_end and ins:
            waiting[ins[0]] = node
            continue
        if node in ranks and not node.is_end:
            close([e for e, end in waiting.items() if _is_short(e, end) and (ranks[node] - ranks[end]) * sign > 0])
        if ins:
            close(active[active.index(ins[0]) + 1 : active.index(ins[-1])])
            place = active.index(ins[0])
        else:
            places = [-1, *(place for place, edge in enumerate(active) if edge not in waiting), len(active)]
            place = places[at] + 1
            close(active[place : places[at + 1]])
        outs = _roomier_side(events, index, len(active) - len(waiting))
        active[place : place + len(ins)] = outs
        result.append(Event(node, place, ins, outs))
    close(list(waiting))
    return result


def _is_short(stub: Edge, end: Node) -> bool:
    return not stub.run.furnished and end.element is not None and end.element.kind == "buffer"


def _roomier_side(events: list[Event], index: int, width: int) -> tuple[Edge, ...]:
    """The legs of a point, with a stub on the side where it can run further, unless its side is settled."""
    node, at, _, outs = events[index]
    stubs = [edge for edge in outs if edge.beyond(node).is_end]
    if not node.element or node.element.kind != "point" or node.element.side or (len(outs), len(stubs)) != (2, 1):
        return outs
    stub, other = outs if outs[0] in stubs else outs[::-1]
    if is_crossover(other) or events[index + 1].ins != (stub,):
        return outs
    above, below = (_room(events, index + 2, gap) for gap in (at, at + 1))
    if above == below and stub.port_at(node) == "reverse":
        above, below = width - 1 - at, at
    return outs if above == below else (stub, other) if above > below else (other, stub)


def _room(events: list[Event], start: int, gap: int) -> int:
    """The event at which the gap between two edges closes."""
    for index in range(start, len(events)):
        _, at, ins, outs = events[index]
        if at < gap < at + len(ins):
            return index
        if at < gap:
            gap += len(outs) - len(ins)
    return len(events)
