"""Paths and overruns as lines on the plan."""

from collections.abc import Collection
from typing import NamedTuple

from verifier.model.layout import Element, Port, Signal
from verifier.model.station import Lie
from verifier.reports.schematic.geometry import Line, cut, length
from verifier.reports.schematic.plan import Plan
from verifier.support.numbers import Number
from verifier.track.network import Network, Step
from verifier.track.paths import Path
from verifier.track.pieces import arm

_LEAST = 14
"""However little of a long track an overrun enters, this much is drawn."""


class Stroke(NamedTuple):
    """What a movement covers of one element, in the direction of travel."""

    entry: Port
    exit: Port | None
    """None if it stops within the element."""
    line: Line


def path_strokes(plan: Plan, path: Path) -> list[Stroke]:
    return [Stroke(step.entry, step.exit, plan.way(step.entry, step.exit)) for step in path.steps]


def overrun_strokes(
    plan: Plan, network: Network, signal: Signal, metres: Number, lies: Collection[Lie]
) -> list[Stroke]:
    """One course of an overrun, as far as it is certain while the machines lie so."""
    station = network.station
    port, left = station.peer[signal.port], metres - signal.setback
    strokes: dict[Port, Stroke] = {}
    while left > 0 and port not in strokes and (ways := network.steps[port]):
        element = station.element[port.element]
        if element.length is None:
            break
        forced = len(ways) == 1 and element.kind != "derailer"
        step = ways[0] if forced else next((way for way in ways if way.lie in lies), None)
        if step and left >= element.length:
            strokes[port] = Stroke(port, step.exit, plan.way(port, step.exit))
            port, left = step.next, left - element.length
            continue
        line = plan.way(port, step.exit) if step else plan.arms[port][::-1]
        strokes[port] = Stroke(port, None, cut(line, 0, _depth(plan, element, step or ways[0], left)))
        break
    return list(strokes.values())


def _depth(plan: Plan, element: Element, step: Step, left: Number) -> float:
    """How far into an element `left` metres reach on paper. The centre of a junction is reached if it is fouled."""
    near, far = length(plan.arms[step.entry]), length(plan.arms[step.exit])
    metres = element.length or 0
    if left >= metres:
        return near + far
    if len(element.ways) == 2:
        return max(min(_LEAST, near), (near + far) * float(left / metres))
    before, after = arm(element, step.entry.name), arm(element, step.exit.name)
    if left <= before:
        return max(near - _LEAST, near / 2)
    if left > metres - after:
        return near + min(_LEAST, far / 2)
    core = float((left - before) / (metres - before - after))
    if step.entry.name == "toe":
        return max(near * core, min(_LEAST, near))
    return near + far * core * 0.8 if step.exit.name == "toe" else near
