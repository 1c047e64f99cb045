"""Where trains can be."""

from collections import defaultdict

OTHER = {"normal": "reverse", "reverse": "normal", "on": "off", "off": "on"}
THROUGH = {
    "track": [("a", "b", None)],
    "point": [("toe", "normal", "normal"), ("toe", "reverse", "reverse")],
    "crossing": [("a1", "b1", None), ("a2", "b2", None)],
    "slip": [("a1", "b1", "normal"), ("a2", "b2", "normal"), ("a1", "b2", "reverse"), ("a2", "b1", "reverse")],
    "derailer": [("a", "b", "off")],
    "buffer": [],
    "boundary": [],
}
JUNCTIONS = ("point", "slip", "crossing")


class Track:
    def __init__(self, station):
        self.station = station
        self.element = {element.name: element for element in station.elements}
        self.signal = {signal.name: signal for signal in station.signals}
        self.signal_at = {tuple(signal.port): signal for signal in station.signals}
        self.peer = {}
        for link in station.links:
            self.peer[tuple(link.one)], self.peer[tuple(link.other)] = tuple(link.other), tuple(link.one)
        self.section = {name: name for name in self.element}
        self.section.update({name: section.name for section in station.sections for name in section.elements})
        self._implied = {}

    def ways(self, name, port):
        """The ports that can be reached from one, each with the position that this needs."""
        element = self.element[name]
        through = THROUGH[element.kind][: 3 if element.single else 4]
        return [(b if a == port else a, position) for a, b, position in through if port in (a, b)]

    def ports(self, name):
        return sorted({port for way in THROUGH[self.element[name].kind] for port in way[:2]})

    def positions(self, name):
        return ("on", "off") if self.element[name].kind == "derailer" else ("normal", "reverse")

    def implied(self, settings):
        """The settings, with those that follow through couplings."""
        return set().union(*[self._coupled(tuple(setting)) for setting in settings])

    def _coupled(self, setting):
        if setting not in self._implied:
            found, before = {setting}, None
            while found != before:
                before = set(found)
                for coupling in self.station.couplings:
                    theirs = self.positions(coupling.other)[:: -1 if coupling.opposed else 1]
                    for ours, other in zip(self.positions(coupling.one), theirs, strict=True):
                        if found & (both := {(coupling.one, ours), (coupling.other, other)}):
                            found |= both
            self._implied[setting] = found
        return self._implied[setting]

    def paths(self, route):
        """Every way to the route's end that its row does not lock against, as lists of (element, in, out, position)."""
        held = self.implied(route.entries.locks + route.entries.flanks)
        locks = set(map(tuple, route.entries.locks))
        end = self.signal.get(route.end)

        def go(steps, name, port):
            if steps and end and (steps[-1][0], steps[-1][2]) == tuple(end.port):
                yield steps
            elif not self.ways(name, port):
                yield from [steps] * (name == route.end)
            elif (name, port) not in [step[:2] for step in steps]:
                ways = [way for way in self.ways(name, port) if (name, OTHER.get(way[1])) not in held]
                for out, position in ways or [way for way in self.ways(name, port) if (name, way[1]) in locks]:
                    yield from go([*steps, (name, port, out, position)], *self.peer[name, out])

        return list(go([], *self.peer[tuple(self.signal[route.start].port)]))

    def overlap_length(self, signal, shunt, mode):
        rules = self.station.rules
        if shunt:
            return rules.overlap_shunt if signal.shunt_overlap is None else signal.shunt_overlap
        short = rules.overlap if signal.overlap is None else signal.overlap
        return max(short, rules.overlap_long) if mode == "long" else short

    def pieces(self, name, entry, out):
        """What a way through an element passes, in order: (piece, its length, the end from which it is entered)."""
        element = self.element[name]
        length, arm = element.length or 1, element.clearance
        if element.kind in ("track", "derailer"):
            return [("body", length if element.kind == "track" else element.length, entry == "a")]
        if element.kind != "point":
            return [(entry, arm, True), ("whole", length - 2 * arm, True), (out, arm, False)]
        if entry == "toe":
            return [("body", length - arm, True), (out, arm, False)]
        return [(entry, arm, True), ("body", length - arm, False)]

    def cover(self, stretches, name, entry, out, left):
        for piece, length, forwards in self.pieces(name, entry, out):
            if left > 0 and length > 0:
                depth = length if piece == "whole" else min(left, length)
                stretches[name, piece].append((0, depth) if forwards else (length - depth, length))
            left -= length

    def path_stretches(self, steps):
        stretches = defaultdict(list)
        for name, entry, out, _ in steps:
            self.cover(stretches, name, entry, out, self.element[name].length or 1)
        return stretches

    def overrun(self, signal, length, lie):
        """The stretches covered, the elements entered, the signals passed and the boundary left by."""
        stretches, entered, passed = defaultdict(list), [], []
        left, (name, port) = length - signal.setback, self.peer[tuple(signal.port)]
        for _ in range(4 * len(self.element) + 4):  # after so many it only goes round again
            element, ways = self.element[name], self.ways(name, port)
            if left <= 0 or (element.kind == "derailer" and lie[name] == "on"):
                break
            if not ways:
                return stretches, entered, passed, name if element.kind == "boundary" else None
            out = ways[0][0] if len(ways) == 1 else next(out for out, position in ways if position == lie[name])
            self.cover(stretches, name, port, out, left)
            entered.append(name)
            left -= element.length
            passed += [self.signal_at[name, out].name] if left > 0 and (name, out) in self.signal_at else []
            name, port = self.peer[name, out]
        return stretches, entered, passed, None

    def within(self, signal, length):
        """Every element that an overrun comes to, however the points lie."""
        most, pending = {}, [(self.peer[tuple(signal.port)], length - signal.setback)]
        while pending:
            (name, port), left = pending.pop()
            if left > most.get((name, port), 0):
                most[name, port] = left
                for out, _ in self.ways(name, port):
                    pending.append((self.peer[name, out], left - (self.element[name].length or 0)))
        return {name for name, _ in most}


def meeting_places(some, others):
    """The elements on which two sets of stretches have more than zero length in common."""
    return {
        key[0]
        for key, ours in some.items()
        for low, high in ours
        for their_low, their_high in others.get(key, ())
        if max(low, their_low) < min(high, their_high)
    }
