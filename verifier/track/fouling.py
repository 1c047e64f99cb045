"""The stretches between the ports of points, slips and crossings and the fouling marks beyond them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from verifier.model.layout import JUNCTIONS, Port, Setting
from verifier.model.station import Lie
from verifier.support.numbers import Number
from verifier.track.network import Network
from verifier.track.paths import Path
from verifier.track.pieces import BODY, Cover, cover_inward, cover_outward


class Foulings:
    """A stretch is named by the port beyond which it lies."""

    def __init__(self, network: Network) -> None:
        self.network, self.station = network, network.station
        self.unmeasured: dict[str, Port] = {}
        """Elements without a length that a stretch enters."""
        self.stretches = {mark.port: list(self._follow(mark.port, mark.metres)) for mark in self.station.foulings}
        self._along: dict[Path, list[tuple[int, Port]]] = {}
        self.ports_of: defaultdict[str, list[Port]] = defaultdict(list)
        self.on: defaultdict[str, list[tuple[Cover, Port]]] = defaultdict(list)
        for port, covers in self.stretches.items():
            self.ports_of[port.element].append(port)
            for cover in covers:
                self.on[cover.element].append((cover, port))

    def _follow(self, mark: Port, metres: Number) -> Iterator[Cover]:
        most: dict[Port, Number] = {}
        pending = [(self.station.peer[mark], metres)]
        while pending:
            port, left = pending.pop()
            element, steps = self.station.element[port.element], self.network.steps[port]
            if steps and left > most.get(port, 0):
                most[port] = left
                if element.length is None:
                    self.unmeasured[element.name] = mark
                    continue
                yield from cover_inward(element, steps[0], left, metres - left, len(steps) > 1)
                for step in steps:
                    yield from cover_outward(element, step, left, metres - left)
                    pending.append((step.next, left - element.length))

    def covered_by(self, covers: Iterable[Cover]) -> list[Port]:
        """The stretches of which `covers` have some length."""
        return list(
            {
                port: None
                for ours in covers
                for theirs, port in self.on.get(ours.element, ())
                if ours.piece == theirs.piece and max(ours.low, theirs.low) < min(ours.high, theirs.high)
            }
        )

    def along(self, path: Path) -> list[tuple[int, Port]]:
        """Those that a path covers up to its end signal, each with the index of the step."""
        if path in self._along:
            return self._along[path]
        found = self._along[path] = []
        for index, step in enumerate(path.steps):
            if step.element in self.on:
                element = self.station.element[step.element]
                left = (element.length or 0) - (path.end.setback if path.end and index == len(path.steps) - 1 else 0)
                covers = cover_inward(element, step, left, 0, False) + cover_outward(element, step, left, 0)
                found += [(index, port) for port in self.covered_by(covers)]
        return found

    def run_through(self, path: Path, entries: Iterable[Port] = ()) -> list[Port]:
        """The ports with a mark that a path runs through, and an overrun that enters elements by `entries`."""
        peer = self.station.peer
        entered = [*[step.entry for step in path.steps], *entries]
        ports = [*entered, *[peer[port] for port in entered], *[step.exit for step in path.steps[-1:]]]
        return [port for port in ports if port in self.stretches]

    def used(self, path: Path, entries: Collection[Port] = ()) -> list[Port]:
        """The same for one way, less the ports of what it enters twice: one passage's legs foul the other."""
        times = Counter([*path.elements, *[port.element for port in entries]])
        return [port for port in self.run_through(path, entries) if times[port.element] < 2]

    def standing(self, cores: Iterable[str], fouled: Collection[Port], used: Collection[Port]) -> list[tuple[str, Lie]]:
        """Where a vehicle would foul what covers these cores and stretches, and runs through the `used` ports.

        Each element comes with the lie under which a vehicle can be on that part of it, or with 0 for any.
        """
        fouled = [port for port in fouled if port not in used]
        ports = [port for name in cores for port in self.ports_of.get(name, ()) if port not in used]
        ports += [other for port in fouled for other in self.ports_of[port.element] if other != port]
        places = [(port.element, 0) for port in fouled]
        for mark, cover in [(port, cover) for port in ports for cover in self.stretches[port]]:
            guard = next((each for each in self.guards(cover) if each.point != mark.element), None)
            if cover.low < cover.high:
                places.append((cover.element, -self.station.lie[guard] if guard else 0))
        return places

    def beside(self, path: Path) -> list[tuple[str, Lie]]:
        """Where a standing vehicle would foul a path, outside its sections."""
        if not self.stretches:
            return []
        own = {self.station.section_of[name] for name in path.elements}
        places = self.standing(path.elements, [port for _, port in self.along(path)], self.used(path))
        return [(name, lie) for name, lie in places if self.station.section_of[name] not in own]

    def guards(self, cover: Cover) -> list[Setting]:
        """The positions in which no signalled train can be on a cover: it lies on the point's other leg."""
        return list(filter(None, map(self.network.guard.get, self.legs_at(cover, stopping=False))))

    def legs_at(self, cover: Cover, stopping: bool = True) -> list[Port]:
        """The legs of points, slips and crossings on which a cover lies.

        Plain track in the element's section counts as the leg that it leads to; without `stopping`, only if no signal
        can stop a train on it.
        """
        station, legs = self.station, []
        if station.element[cover.element].kind != "track":
            return [] if cover.piece == BODY else [Port(cover.element, cover.piece)]
        section = station.section_of[cover.element]
        for leaving in (Port(cover.element, "a"), Port(cover.element, "b")):
            while (
                station.section_of[(port := station.peer[leaving]).element] == section and port.element != cover.element
            ):
                kind = station.element[port.element].kind
                if not stopping and leaving in station.signal_at:
                    break
                if kind != "track":
                    legs += [port] * (kind in JUNCTIONS and port.name != "toe")
                    break
                leaving = self.network.steps[port][0].exit
        return legs
