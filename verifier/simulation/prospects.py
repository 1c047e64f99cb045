"""Which pairs of routes promise a close call. This only steers the traffic: any pair may be run."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from verifier.simulation.dice import Dice
from verifier.simulation.interlocking import Interlocking, Table
from verifier.simulation.lanes import Span
from verifier.simulation.rows import Plan
from verifier.simulation.trains import first_touch


class Prospect(NamedTuple):
    """`second` can be set after `first`, while their trains can still come near each other."""

    first: Plan
    second: Plan
    staged: bool
    """Only once the first has released something."""


def prospect(table: Table, first: Plan, second: Plan, rng: Dice) -> Prospect | None:
    """Tries the two on an interlocking without trains, each with one of its overlap rows."""
    (mode, row), choice = rng.pick(first.choices), rng.pick(second.choices)
    ours, theirs = _path(first), _path(second)
    if first.route.end != second.route.start and second.route.end != first.route.start:
        ours += [Span(lane, 0, end) for lane, end in first.beyond(mode)]
        theirs += [Span(lane, 0, end) for lane, end in second.beyond(choice[0])]
    near = [at for at, span in enumerate(ours) if span.lane.section and first_touch(span, theirs)]
    box = Interlocking(table, set)
    if not near or not (locking := box.set_route(first, mode, row, rng.random() < 0.5)):
        return None
    if box.set_route(second, *choice, rng.random() < 0.5):
        return Prospect(first, second, staged=False)
    for section in _left(ours[: near[-1] + 1]):
        box.release(locking, section)
    return Prospect(first, second, staged=True) if locking.left and box.set_route(second, *choice, False) else None


def _path(plan: Plan) -> list[Span]:
    """From its signal to the end of its last element."""
    return [Span(plan.start, plan.start.signal_at, plan.start.length), *[Span(x, 0, x.length) for x in plan.way]]


def _left(spans: list[Span]) -> Iterator[str]:
    """The sections that a short train has left when it is in the last of these."""
    for span, onward in pairwise(spans[1:]):
        if span.lane.section != onward.lane.section:
            yield span.lane.section
