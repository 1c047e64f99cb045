"""A short cut for rows with ``else`` entries, whose choices double with each: are all flanks closed in all of them?"""

from collections.abc import Collection
from typing import NamedTuple

from verifier.model.layout import Port
from verifier.model.station import Lie
from verifier.model.table import Entries
from verifier.track.flanks import side_ports
from verifier.track.network import Network
from verifier.track.paths import Path

_MAX_STEPS = 5000


class _Known(NamedTuple):
    """What is certain to hold on one branch, given the entries that have been passed on along it."""

    lies: frozenset[Lie]
    stops: frozenset[str]
    blocks: dict[Lie, Entries]
    """The ``else`` block that is in force unless the lie holds."""

    def with_block(self, network: Network, block: Entries, *lies: Lie) -> "_Known":
        lie = network.station.lie
        return _Known(
            self.lies.union(lies, map(lie.__getitem__, block.settings)),
            self.stops.union(block.stops),
            self.blocks | {lie[setting]: otherwise for setting, otherwise in block.transfers},
        )


def surely_closed(network: Network, path: Path, row: Entries, exposed: Collection[str]) -> bool:
    """True only if no choice of the row leaves a branch open, or exposed to other ends than these. False says nothing.

    Each branch is followed by itself, and past a point that may be passed on. It must end protected, or come to the
    path or such an end past no other points than the path needs. Whatever else a choice holds can only end it sooner.
    """
    station, own = network.station, set(path.elements)
    needed = {step.lie for step in path.steps}
    known = _Known(frozenset(), frozenset(), {}).with_block(network, row)
    pending: list[tuple[Port, _Known, bool]] = [(station.peer[p], known, False) for p in side_ports(network, path)]
    for _ in range(_MAX_STEPS):
        if not pending:
            return True
        port, known, passed = pending.pop()
        signal, guard = station.signal_at.get(port), network.guard.get(port)
        lie = station.lie[guard] if guard else 0
        if port.element in own or port.element in exposed:
            if passed:
                return False
        elif not ((signal and signal.name in known.stops) or lie in known.lies):
            if not (steps := network.steps[port]):
                return False
            if lie in known.blocks:
                known = known.with_block(network, known.blocks[lie], -lie)
            passed = passed or bool(signal) or (bool(lie) and -lie not in needed)
            pending += [(step.next, known, passed) for step in steps]
    return False
