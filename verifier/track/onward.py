"""When an overrun follows a route that is onward of its own, so that the two are one train."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from verifier.model.choices import choices
from verifier.model.layout import Port, Signal
from verifier.model.station import Lie, Station
from verifier.model.table import Entries, Overlap
from verifier.support.numbers import Number
from verifier.track.network import Network
from verifier.track.overruns import Overrun, Way
from verifier.track.paths import Path
from verifier.track.pieces import parting


class Following(NamedTuple):
    """An overrun follows an onward route, except while the machines lie as one of these sets says."""

    misses: tuple[frozenset[Lie], ...] = ()
    """It does not pass that route's start signal, or that route may be another train's."""
    strays: tuple[frozenset[Lie], ...] = ()
    """It turns off that route's path, which it can once that route has released something."""

    def holds(self, lies: Collection[Lie], released: bool) -> bool:
        return not any(each.issubset(lies) for each in self.misses + (self.strays if released else ()))


_ALWAYS = Following()


def signals_passed(station: Station, own: Entries, rows: Sequence[Overlap], overrun: Overrun) -> list[Signal]:
    """Under ``onward any``: those that the overrun can pass, and only with the section before them checked vacant.

    `own` is what the route holds in its last stage.
    """
    checked: dict[Signal, bool] = {}
    for entries in [(own, row.entries) for row in rows] or [(own, Entries())]:
        for reach in overrun.reaches:
            for choice in choices(station, entries, reach.lies, least=True) if reach.passes else ():
                for signal in reach.passes:
                    vacant = station.section_of[signal.port.element] in choice.detected
                    checked[signal] = checked.get(signal, True) and vacant
    return [signal for signal, always in checked.items() if always]


def following(network: Network, end: Signal, overrun: Overrun, start: Signal, path: Path | None) -> Following:
    """For the overrun past `end`, and a route from `start`. Its `path` is needed only if it has stages."""
    if start == end:
        passes, misses = [(frozenset[Lie](), overrun.length - end.setback)], []
    else:
        passes = [(reach.lies, reach.passes[start]) for reach in overrun.reaches if start in reach.passes]
        misses = [way.lies for way in overrun.ways if not any(lies <= way.lies for lies, _ in passes)]
    strays = [each for lies, left in passes for each in _turnings(network, path, lies, left)] if path else []
    return Following(tuple(misses), tuple(strays)) if misses or strays else _ALWAYS


def _turnings(network: Network, path: Path, lies: frozenset[Lie], left: Number) -> Iterator[frozenset[Lie]]:
    for step in path.steps:
        element = network.station.element[step.element]
        if left <= 0 or element.length is None:
            return
        facing = len(network.steps[step.entry]) > 1
        if facing and left > parting(element, step.entry.name):
            yield lies | {-step.lie}
        if facing or element.kind == "derailer":
            lies |= {step.lie}
        left -= element.length


def returns(ours: Way, path: Path, theirs: Way, our_marks: Collection[Port], their_marks: Collection[Port]) -> bool:
    """Whether an onward route, with one way of its overrun, can meet a way of ours other than by running along it.

    A second train could then be signalled, and overrun, when the first has gone on and before it is there again.
    The marks are the fouling stretches that each covers, other than on the way of the two.
    """
    course = [*[step.entry for step in path.steps], *theirs.entries]
    along = ours.entries[ours.entries.index(course[0]) :] if course and course[0] in ours.entries else ()
    common = next((i for i, (a, b) in enumerate(zip(along, course, strict=False)) if a != b), len(along))
    entered = {port.element for port in ours.entries}
    if not entered.isdisjoint([port.element for port in course[common:]]):
        return True
    on_course = {port.element for port in course}
    if any(port.element in on_course for port in our_marks) or any(port.element in entered for port in their_marks):
        return True
    return any(one.element == other.element and one != other for one, other in product(our_marks, their_marks))
