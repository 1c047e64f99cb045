"""The limits of real equipment under which overlap rows are designed."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from verifier.model.station import Station
from verifier.support.errors import NOWHERE, Fault, InputError, Source
from verifier.support.words import count, listing


class Limit(NamedTuple):
    kind: Literal["rows", "style", "fixed"]
    subject: str
    """A signal, or the name of a fixed row."""
    most: int = 0
    source: Source = NOWHERE

    def __str__(self) -> str:
        if self.kind == "fixed":
            return f"the fixed row {self.subject}"
        what = f"a limit of {count(self.most, 'row')}" if self.kind == "rows" else "the route style"
        return f"{what} at signal {self.subject}"


def limits_of(station: Station) -> list[Limit]:
    """A signal's own limit replaces the station's."""
    limits = [Limit("fixed", row.name, 0, row.source) for row in station.overlaps if row.fixed]
    for signal in station.signals:
        if most := signal.max_rows or station.rules.overlap_rows:
            limits.append(Limit("rows", signal.name, most, signal.source))
        if (signal.style or station.rules.overlap_style) == "route":
            limits.append(Limit("style", signal.name, 0, signal.source))
    return limits


def clash(limits: Sequence[Limit], solvable: Callable[[Sequence[Limit]], bool]) -> InputError:
    """Names limits that leave no solution together, and of which none can be spared.

    There must be a solution without any limit, and none with all.
    """

    def needed(kept: list[Limit], doubtful: Sequence[Limit]) -> list[Limit]:
        if not solvable(kept):
            return []
        if len(doubtful) == 1:
            return list(doubtful)
        first, second = doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]
        later = needed([*kept, *first], second)
        return needed([*kept, *later], first) + later

    core = needed([], limits)
    message = f"no safe overlap rows meet {listing(map(str, core))}" + " together" * (len(core) > 1)
    return InputError([Fault(core[0].source, message)])
