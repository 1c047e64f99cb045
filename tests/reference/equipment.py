"""Point machines, approach locking and level crossings, by going through every way one by one (specs/walk.md).

A way is a list of steps, the nearest to the place first. Nothing is joined, pruned or remembered.
"""

from fractions import Fraction
from itertools import product
from typing import NamedTuple

from tests.reference.track import OTHER, Track


class Back(NamedTuple):
    """One element of a way, with the metres and seconds from its far end to the place."""

    name: str
    entry: str
    out: str
    position: str | None
    speed: Fraction
    metres: Fraction
    seconds: Fraction


class Equipment(Track):
    def __init__(self, station):
        super().__init__(station)
        self.path = {route.name: self.paths(route)[0] for route in station.routes}
        self.circled = False
        """Some way came to one of its steps again, and was followed no further. So there may be more to find."""

    def back(self, port, enough, skip=0, way=()):
        """Every way to the place `skip` metres before a port, and every part of one, until `enough(way)`."""
        name, out = port
        element = self.element[name]
        for entry, position in self.ways(name, out):
            speed = Fraction((position == "reverse" and element.diverging) or element.speed or 0) / Fraction("3.6")
            length, (metres, seconds) = element.length - skip, way[-1][5:] if way else (0, 0)
            step = Back(name, entry, out, position, speed, metres + length, seconds + (speed and length / speed))
            yield (longer := (*way, step))
            if step[:3] in [each[:3] for each in way[1:]]:
                self.circled = True
            elif not enough(longer):
                yield from self.back(self.peer[name, entry], enough, 0, longer)

    def beyond_end(self, way):
        return self.element[self.peer[way[-1][:2]][0]]

    # Point machines

    def guards(self, point):
        """The sections that a machine needs, and whether its run-on passes a boundary."""
        sections, leaves = set(), False
        marks = {tuple(mark.port): mark.metres for mark in self.station.foulings}
        for name in self.machine(point):
            sections.add(self.section[name])
            for port in self.ports(name):
                run_on = self.station.rules.run_on * (len(self.ways(name, port)) == 2)
                metres = max(run_on, marks.get((name, port), 0))
                leaves |= run_on > 0 and self.element[self.peer[name, port][0]].kind == "boundary"
                for way in self.back(self.peer[name, port], lambda w, m=metres: w[-1].metres >= m) if metres else ():
                    sections.add(self.section[way[-1].name])
                    leaves |= way[-1].metres < run_on and self.beyond_end(way).kind == "boundary"
        return sections, leaves

    # Approach locking

    def braking(self, signal):
        """The sections within the braking distance, the time to stop, and whether the layout ends too soon."""
        rate = self.station.rules.braking

        def distance(way):
            return max(step.speed for step in way) ** 2 / (2 * rate)

        def enough(way):
            return way[-1].speed and distance(way) <= way[-1].metres

        ways = list(self.back(signal.port, enough, signal.setback))
        near = [way for way in ways if not (way[1:] and enough(way) and way[-2].metres >= distance(way))]
        return (
            {self.section[way[-1].name] for way in near if way[-1].metres},
            max((way[-1].speed for way in near), default=0) / rate,
            self.element[signal.port.element].kind == "boundary"
            or any(not enough(way) and self.beyond_end(way).kind == "boundary" for way in ways),
        )

    # Who comes over a road

    def places(self, crossing):
        for name, at in crossing.spots:
            yield (name, "b"), self.element[name].length - at
            yield (name, "a"), at

    def line(self, route):
        return [tuple(self.signal[route.start].port), *[(step.name, step.out) for step in self.path[route.name]]]

    def ends_at_signal(self, route):
        return route.end in self.signal and tuple(self.signal[route.end].port) == self.line(route)[-1]

    def passes(self, route, port, skip):
        """The route's lines up to each place at which its train passes the road."""
        line = self.line(route)
        for index in (index for index, each in enumerate(line) if each == port):
            early = index == 0 and self.signal[route.start].setback < skip
            late = index and index == len(line) - 1 and self.ends_at_signal(route)
            if not early and not (late and self.signal[route.end].setback >= skip):
                yield line[: index + 1]

    def entry_lines(self):
        for boundary in (name for name, element in self.element.items() if element.kind == "boundary"):
            line, port = [], self.peer[boundary, ""]
            if (boundary, "") in self.signal_at:
                continue
            while self.element[port[0]].kind in ("track", "crossing") and not (line and line[-1] in self.signal_at):
                line.append((port[0], self.ways(*port)[0][0]))
                port = self.peer[line[-1]]
            if line and line[-1] in self.signal_at:
                yield line

    def turned(self, crossing):
        """The routes that a train can take after reversing in a section of the crossing, with the road not ahead."""
        stops = [port for line in self.entry_lines() for port in line]
        for route in (route for route in self.station.routes if self.path[route.name]):
            if self.ends_at_signal(route) or self.element[route.end].kind == "buffer":
                stops += [(step[0], step[2]) for step in self.path[route.name]]
        behind = [tuple(self.signal[route.start].port) for route in self.station.routes]
        for name, out in behind:
            behind += {self.peer[name, entry] for entry, _ in self.ways(name, out)}.difference(behind)
        stops += behind
        for route, (port, skip) in product(self.station.routes, self.places(crossing)):
            section, start = self.section[port[0]], self.signal[route.start].port
            both = (port, skip), ((port[0], "ab"[port[1] == "a"]), self.element[port[0]].length - skip)
            lines = [line for place in both for line in self.passes(route, *place)]
            if not any({self.section[name] for name, _ in line} == {section} for line in lines):
                ways = self.back(start, lambda way, section=section: self.section[way[-1].name] != section)
                if any(way[-1][:2] in stops for way in ways if {self.section[s.name] for s in way} == {section}):
                    yield route

    def overruns(self, route, crossing):
        """Whether the route's overrun can reach the road while no row closes it."""
        station, signal = self.station, self.signal[route.end]
        for mode in station.rules.modes:
            length = station.rules.overlap_of(route, signal, mode)
            for rows in [(route.entries, row.entries) for row in station.rows_for(route, mode)] or [(route.entries,)]:
                held = self.implied([setting for row in rows for setting in row.locks + row.flanks])
                if any(crossing.name in row.closes for row in rows) or any((p, OTHER[x]) in held for p, x in held):
                    continue
                for port, skip in self.places(crossing):
                    if port == tuple(signal.port) and length and 0 <= signal.setback - skip <= length:
                        return True
                    if self.reaches(self.peer[tuple(signal.port)], length - signal.setback, held, port, skip):
                        return True
        return False

    def reaches(self, entry, left, held, port, skip):
        name, length = entry[0], self.element[entry[0]].length
        ways = self.ways(*entry) if left > 0 else ()
        for out, position in ways:
            decides = len(ways) == 2 or self.element[name].kind == "derailer"
            if decides and (name, OTHER[position]) in held:
                continue
            lying = held | self.implied([(name, position)] * decides)
            if ((name, out) == port and length - skip <= left) or self.reaches(
                self.peer[name, out], left - length, lying, port, skip
            ):
                return True
        return False

    # Warning times

    def at_joint(self, way):
        beyond = self.beyond_end(way)
        return beyond.kind in ("buffer", "boundary") or self.section[beyond.name] != self.section[way[-1].name]

    def covered(self, crossing, way, hope=False):
        """Whether a train that enters the way finds a row for each section, whatever moves behind it."""
        steps, port = [(step.name, step.position) for step in way], self.peer[way[-1][:2]]
        section = self.section[port[0]] if self.at_joint(way) else None
        while len(self.ways(*port)) == 1 and self.section[port[0]] == section and len(steps) < len(way) + 20:
            ((entry, position),) = self.ways(*port)
            steps.append((port[0], position))
            port = self.peer[port[0], entry]
        lying = {}
        for step in reversed(steps):
            lying.update(self.implied([step] * bool(step[1])))
        rows = [row for row in self.station.strike_ins if row.crossing == crossing.name]
        over = {s for row in rows if all(lying.get(p, hope and x) == x for p, x in row.when) for s in row.over}
        return all(self.section[step.name] in over for step in way if step.metres)

    def hopeless(self, crossing, way):
        """No way that goes on from this one is covered."""
        return not self.covered(crossing, way, hope=True)

    def along(self, line, way, since=0):
        """Whether a route's line, which ends at the step `since` of the way, agrees with it as far as both go."""
        ports = [*[(step.name, step.out) for step in way], self.peer[way[-1][:2]]][since:]
        return all(ours == theirs for ours, theirs in zip(reversed(line), ports, strict=False))

    def warnings(self, crossing, port, skip):
        """Whether some way lacks cover, whether one leaves the layout, and each route's time to the road."""
        over = [(route, line) for route in self.station.routes for line in self.passes(route, port, skip)]

        def exempt(way):
            closing = [crossing.name in route.entries.closes for route, line in over if self.along(line, way)]
            return closing and all(closing)

        def far(way):
            return way[-1].seconds >= crossing.warning and self.at_joint(way)

        def enough(way):
            return far(way) and (exempt(way) or self.covered(crossing, way) or self.hopeless(crossing, way))

        gap, leaves, times = False, False, {}
        for way in self.back(port, enough, skip):
            end = self.beyond_end(way).kind
            last = enough(way) or end in ("buffer", "boundary")
            gap |= last and not exempt(way) and not self.covered(crossing, way)
            leaves |= end == "boundary" and way[-1].seconds < crossing.warning and not exempt(way)
            for route in self.starting(crossing, over, way):
                step, setback = way[-1], self.signal[route.start].setback
                seconds = step.seconds - (step.speed and (self.element[step.name].length - setback) / step.speed)
                times[route.name] = min(seconds, times.get(route.name, seconds))
            if end in ("buffer", "boundary") and way[-1].seconds < crossing.warning:
                outside = way[-1]._replace(name=self.beyond_end(way).name, entry="", out="")
                for route in self.starting(crossing, over, (*way, outside)):
                    times[route.name] = min(outside.seconds, times.get(route.name, outside.seconds))
        return gap, leaves, times

    def starting(self, crossing, over, way):
        """The routes from the way's far element whose train can go on over the crossing with no ``close``."""
        starts = {}
        opened = False
        for index, step in enumerate(way):
            here = [route for route, line in over if len(line) == index + 1 and self.along(line, way)]
            opened |= any(crossing.name not in route.entries.closes for route in here)
            for route in self.station.routes:
                line = self.line(route)
                since = index - len(line) + 1
                if starts.get(since) and self.ends_at_signal(route) and self.along(line, way, since):
                    here.append(route)
            starts[index] = opened and here
            assert all(tuple(self.signal[route.start].port) == (step.name, step.out) for route in here)
        return [route for route in here if crossing.name not in route.entries.closes]

    def too_long(self, crossing, port, skip):
        ways = self.back(port, lambda way: self.hopeless(crossing, way), skip)
        return any(
            w[-1].seconds > 2 * crossing.warning and self.at_joint(w) and self.covered(crossing, w) for w in ways
        )


def expected(model):
    """The errors and warnings, each as its rule, its severity, its route if any, and what it is about."""
    station, found = model.station, set()
    for row in station.machines:
        rows = [each for each in station.machines if each.point in model.machine(row.point)]
        sections, leaves = model.guards(row.point)
        if sections - {section for each in rows for section in each.clears}:
            found.add(("unguarded-point", "error", "", rows[0].point))
        if leaves:
            found.add(("approach-leaves-layout", "warning", "", f"machine {rows[0].point}"))
    for route in station.routes:
        for seconds, unless in route.entries.approaches:
            sections, wait, leaves = model.braking(model.signal[route.start])
            if seconds < wait or (unless and sections - set(unless)):
                found.add(("short-approach", "error", route.name, ""))
            if leaves and (unless or not wait):
                found.add(("approach-leaves-layout", "warning", route.name, f"signal {route.start}"))
    for crossing in station.level_crossings:
        found.update(_open(model, crossing))
        found.update(_warned(model, crossing) if crossing.warning else ())
    return found


def _open(model, crossing):
    station, name = model.station, crossing.name
    turned, places = list(model.turned(crossing)), list(model.places(crossing))
    for route in (route for route in station.routes if name not in route.entries.closes):
        if not crossing.warning and (route in turned or any(list(model.passes(route, *place)) for place in places)):
            yield "open-crossing", "error", route.name, name
        elif (
            station.rules.crossing_overlap != "off" and model.ends_at_signal(route) and model.overruns(route, crossing)
        ):
            yield (
                "open-crossing",
                "error" if station.rules.crossing_overlap == "required" else "warning",
                route.name,
                name,
            )
    for line, (port, skip) in product(model.entry_lines(), places if not crossing.warning else ()):
        if port in line[:-1] or (port == line[-1] and model.signal_at[port].setback < skip):
            yield "open-crossing", "error", "", name


def _warned(model, crossing):
    times = [(route.name, 0) for route in model.turned(crossing) if crossing.name not in route.entries.closes]
    for place in model.places(crossing):
        gap, leaves, some = model.warnings(crossing, *place)
        times += some.items()
        yield from [("short-warning", "error", "", crossing.name)] * bool(gap)
        yield from [("approach-leaves-layout", "warning", "", crossing.name)] * bool(leaves)
    for name, seconds in times:
        delays = model.station.route[name].entries.delays
        if not delays or delays[0] + seconds < crossing.warning:
            yield "short-warning", "error", name, crossing.name


def summary(findings):
    """Findings as `expected` gives them: without the section or the boundary that tells one way from another."""
    return {
        (f.rule, f.severity, "".join(f.routes), f.subject.split(" over ")[0].split(" from ")[0])
        for f in findings
        if f.severity != "note"
    }
