"""What can be set together, and the theorem."""

from itertools import combinations, product

from tests.reference.track import OTHER, Track, meeting_places


def named_points(entries):
    points = {point for point, _ in entries.locks + entries.flanks}
    for (point, _), block in entries.transfers:
        points |= {point} | named_points(block)
    return points


def in_force(entries, lie):
    """The row and those of its else blocks that count while the points lie so; None if the row does not hold."""
    if any(lie[point] != position for point, position in entries.locks + entries.flanks):
        return None
    blocks = [entries]
    for (point, position), block in entries.transfers:
        if lie[point] != position:
            if (inner := in_force(block, lie)) is None:
                return None
            blocks += inner
    return blocks


def listed(blocks, *clauses):
    return {name for block in blocks for clause in clauses for name in getattr(block, clause)}


class Model(Track):
    def __init__(self, station):
        super().__init__(station)
        self.modes = ("short",) if station.rules.overlap_long is None else ("short", "long")
        found = {route.name: self.paths(route) for route in station.routes}
        self.ambiguous = any(len(paths) > 1 for paths in found.values())
        """Some route leaves a facing point unlocked, and reaches its end either way."""
        self.path = {name: paths[0] for name, paths in found.items() if paths}
        self.routes = [route for route in station.routes if route.name in self.path]
        self.elements = {name: {step[0] for step in steps} for name, steps in self.path.items()}

    def end(self, route):
        steps, signal = self.path[route.name], self.signal.get(route.end)
        return signal if steps and signal and (steps[-1][0], steps[-1][2]) == tuple(signal.port) else None

    def rows(self, route, mode):
        """The overlap rows that apply, or None for the route alone."""

        def of(kind):
            here = [row for row in self.station.overlaps if row.signal == route.end and row.kind == kind]
            return [row for row in here if not row.routes or route.name in row.routes]

        rows = of("shunt") if route.shunt else of("long") if mode == "long" and of("long") else of("train")
        return rows if rows and self.end(route) else [None]

    def onward(self, later, earlier):
        return bool(self.end(earlier)) and later.start == earlier.end and not (later.shunt and not earlier.shunt)

    def last_track(self, one, other):
        ours, theirs = self.path[one.name][-1:], self.path[other.name][-1:]
        if one.shunt and other.shunt and ours and theirs and self.element[ours[0][0]].opposing_shunts:
            return ours[0][0] if ours[0][0] == theirs[0][0] and ours[0][1] != theirs[0][1] else None
        return None

    def refuse(self, one, other):
        excluded = any({x.one, x.other} == {one.name, other.name} for x in self.station.exclusions)
        return excluded or (one.name in other.entries.conflicts and other.name in one.entries.conflicts)

    def lies(self, points, required=()):
        """Every position of these points and of those coupled with them, in which couplings and `required` hold."""
        movable = [point for point in sorted(points) if self.element[point].kind in ("point", "slip", "derailer")]
        pending = [self.implied(required)]
        while pending:
            lie = dict(settings := pending.pop())
            if len(lie) == len(settings):
                if free := next((point for point in movable if point not in lie), None):
                    pending += [settings | self.implied([(free, position)]) for position in self.positions(free)]
                else:
                    yield lie

    def reach(self, route, mode):
        end = self.end(route)
        return self.within(end, self.overlap_length(end, route.shunt, mode)) if end else set()

    def run(self, route, mode, lie):
        end = self.end(route)
        return self.overrun(end, self.overlap_length(end, route.shunt, mode), lie) if end else ({}, [], [], None)

    def states(self, movements, mode, required=()):
        """Each lie of the points that matter in which all rows of the movements hold."""
        rows = [row.entries for movement in movements for row in movement if row]
        points = set().union(*map(named_points, rows), *[self.reach(route, mode) for route, _ in movements])
        required = [*required, *[setting for row in rows for setting in row.locks + row.flanks]]
        return (lie for lie in self.lies(points, required) if all(in_force(row, lie) for row in rows))

    def admissible(self, one, other, lie):
        """Rules 2 to 4, for two movements whose rows hold."""
        held = []
        for (route, row), (rival, _) in ((one, other), (other, one)):
            own, beyond = in_force(route.entries, lie), in_force(row.entries, lie) if row else []
            if rival.start in listed(own + beyond, "stops"):
                return False
            if self.end(rival) and rival.end in listed(own + beyond, "bars"):
                return False
            held.append(listed(own if self.onward(rival, route) else own + beyond, "claims", "reserves"))
        last = self.last_track(one[0], other[0])
        return not (held[0] & held[1]) - {self.section.get(last)} and not self.refuse(one[0], other[0])

    def meet(self, one, other, mode, lie):
        ours, theirs = (
            [self.path_stretches(self.path[a.name]), {} if self.onward(b, a) else self.run(a, mode, lie)[0]]
            for a, b in ((one, other), (other, one))
        )
        places = self.elements[one.name] & self.elements[other.name]
        places = places.union(*[meeting_places(some, others) for some, others in product(ours, theirs)])
        return bool(places - {self.last_track(one, other)})

    def together(self, one, other, mode, required=()):
        """Each lie in which two routes can stand together."""
        for pair in product(*[[(route, row) for row in self.rows(route, mode)] for route in (one, other)]):
            yield from (lie for lie in self.states(pair, mode, required) if self.admissible(*pair, lie))

    def collide(self, one, other, mode):
        if self.refuse(one, other):
            return False
        return any(self.meet(one, other, mode, lie) for lie in self.together(one, other, mode))

    def collisions(self, only=None):
        """Each (mode, route, route), the names sorted. With `only`, just the pairs that have one of those routes."""
        return {
            (mode, *sorted((one.name, other.name)))
            for mode in self.modes
            for one, other in combinations(self.routes, 2)
            if (only is None or one.name in only or other.name in only) and self.collide(one, other, mode)
        }

    def both_ways(self, one, other):
        ours, theirs = (self.implied(route.entries.locks + route.entries.flanks) for route in (one, other))
        return any((point, OTHER[position]) in theirs for point, position in ours)
