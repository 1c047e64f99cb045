"""The search for flank protection, away from a path along every branch that joins or crosses it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from verifier.model.layout import Port, Setting, Signal
from verifier.model.station import Lie
from verifier.track.network import Network
from verifier.track.paths import Path


class Gap(NamedTuple):
    """A branch that is not protected."""

    origin: Port
    """The port on the path at which it begins."""
    element: str
    """Where it could have been protected, or the buffer or boundary that it reaches."""
    remedy: Signal | Setting | None


@dataclass(slots=True)
class Flanks:
    open: list[Gap] = field(default_factory=list)
    exposed: list[Gap] = field(default_factory=list)
    beyond: list[Gap] = field(default_factory=list)
    """Tracks on a protected branch, each with a nearer protection between it and the path that is not used."""
    signals: list[str] = field(default_factory=list)
    """Those held at stop that protect a branch."""
    lies: set[Lie] = field(default_factory=set)
    """Those that protect a branch."""


def side_ports(network: Network, path: Path) -> Iterator[Port]:
    """The ports that a path does not use, on its points, slips and crossings."""
    used = {step.entry for step in path.steps}.union([step.exit for step in path.steps])
    element = network.station.element
    for name in dict.fromkeys(path.elements):
        if len(ports := element[name].ways) > 2:
            for port in ports:
                if (name, port) not in used:
                    yield Port(name, port)


def search_flanks(network: Network, path: Path, lies: Collection[Lie], stops: Collection[str]) -> Flanks:
    """What protects the path while its row holds `lies` and `stops`, and what is left unprotected.

    A point is excused only once its other position is seen to protect. So it cannot excuse itself by a branch that lies
    beyond it.
    """
    search, protecting = _Search(network, path, lies, stops), set[Lie]()
    while True:
        found = search.run(protecting)
        if (search.excuses & found.lies) <= protecting:
            return found
        protecting |= found.lies


class _Search:
    def __init__(self, network: Network, path: Path, lies: Collection[Lie], stops: Collection[str]) -> None:
        self.network, self.path, self.lies, self.stops = network, path, lies, stops
        self.own = set(path.elements)
        self.needed = {step.lie for step in path.steps}
        self.origins = list(side_ports(network, path))
        self.excuses: set[Lie] = set()
        """For each point that could have been used, the lie that would excuse it by protecting another branch."""

    def run(self, protecting: Collection[Lie]) -> Flanks:
        """A branch is left at the first thing that the row could have used, so the search stays near the route."""
        network, station, found = self.network, self.network.station, Flanks()
        seen: set[Port] = set()
        for origin in self.origins:
            pending: list[tuple[Port, Signal | Setting | None]] = [(station.peer[origin], None)]
            while pending:
                port, nearer = pending.pop()
                if port.element in self.own or port in seen:
                    continue
                seen.add(port)
                signal, guard = station.signal_at.get(port), network.guard.get(port)
                if signal and signal.name in self.stops:
                    found.signals.append(signal.name)
                elif guard and station.lie[guard] in self.lies:
                    found.lies.add(station.lie[guard])
                elif (remedy := signal or self.usable(guard, protecting)) and port not in self.sealed:
                    found.open.append(Gap(origin, port.element, remedy))
                elif steps := network.steps[port]:
                    if (nearer := nearer or remedy) and station.element[port.element].kind == "track":
                        found.beyond.append(Gap(origin, port.element, nearer))
                    pending += [(step.next, nearer) for step in reversed(steps)]
                else:
                    found.exposed.append(Gap(origin, port.element, None))
        return found

    def usable(self, guard: Setting | None, protecting: Collection[Lie]) -> Setting | None:
        if not guard:
            return None
        other = -self.network.station.lie[guard]
        if other in self.needed or other in protecting:
            return None
        self.excuses.add(other)
        return guard

    @cached_property
    def sealed(self) -> set[Port]:
        """The ports from which every branch ends protected, found backwards from the row's entries."""
        network, station = self.network, self.network.station
        pending = [station.signal[name].port for name in self.stops]
        pending += [port for lie in self.lies for port in network.guarded_by.get(lie, ())]
        sealed: set[Port] = set()
        while pending:
            port = pending.pop()
            if port.element not in self.own and port not in sealed:
                sealed.add(port)
                earlier = (step.exit for step in network.steps[station.peer[port]])
                pending += [entry for entry in earlier if all(step.next in sealed for step in network.steps[entry])]
        return sealed
