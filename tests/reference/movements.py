"""One route at a time: its rows, its stages, and what each holds and covers as the points lie."""

from functools import cached_property, wraps
from typing import NamedTuple

from tests.reference.flanks import usual_release
from tests.reference.rows import in_force, listed, named_points, pivot, positions_held, transit, without
from tests.reference.track import OTHER, Overrun, Track


def remembered(method):
    """For a method of a route and some plain values."""

    @wraps(method)
    def once(self, route, *others):
        if (key := (method.__name__, route.name, *others)) not in self.known:
            self.known[key] = method(self, route, *others)
        return self.known[key]

    return once


class Stage(NamedTuple):
    at: int
    """How many steps of the path the train has left."""
    entries: object
    gone: frozenset = frozenset()


class Standing:
    """A movement in one stage, while the points that matter to it lie one way."""

    def __init__(self, model, route, row, mode, lie, stage=None):
        self.model, self.route, self.row, self.mode, self.lie = model, route, row, mode, lie
        self.stage = stage or Stage(0, route.entries)
        self.rest = model.path[route.name][self.stage.at :]
        own, beyond = in_force(self.stage.entries, lie), in_force(row.entries, lie) if row else []
        self.blocks = own + beyond
        self.holds, self.overlap_holds = (listed(blocks, "claims", "reserves") for blocks in (own, beyond))
        self.stops, self.bars = listed(self.blocks, "stops"), listed(self.blocks, "bars")
        self.checked = listed(self.blocks, "claims", "clears")
        self.settings, self.contrary = set(lie.items()), {(point, OTHER[at]) for point, at in lie.items()}

    @cached_property
    def held(self):
        return self.model.implied(positions_held(self.blocks, self.lie))

    @cached_property
    def overrun(self):
        return self.model.run(self.route, self.mode, self.lie)

    @cached_property
    def passes(self):
        """The signals that the overrun gets past."""
        return self.model.signals_passed(self.overrun.steps)

    @cached_property
    def covers(self):
        model, start = self.model, self.model.signal[self.route.start]
        first = {} if self.stage.at else model.after(start, start.setback)
        return {"start": first, "path": model.path_stretches(self.rest), "overrun": self.overrun.stretches}

    @cached_property
    def fouls(self):
        """Here the path ends at the signal, and the overrun begins there."""
        model, end = self.model, self.model.end(self.route)
        last = model.after(end, model.overlap_of(self.route, self.mode)) if end else {}
        return {
            "start": model.fouled(self.covers["start"]),
            "path": model.fouled(model.path_stretches(self.rest, end.setback if end else 0)),
            "overrun": model.fouled(self.covers["overrun"]) | model.fouled(last),
        }


class Movements(Track):
    def __init__(self, station):
        super().__init__(station)
        self.known, self.rules = {}, station.rules
        self.modes = ("short",) if station.rules.overlap_long is None else ("short", "long")
        found = {route.name: self.paths(route) for route in station.routes if not route.faulty}
        self.forked = any(len(paths) > 1 for paths in found.values())
        self.path = {name: paths[0] for name, paths in found.items() if paths}
        self.routes = [route for route in station.routes if route.name in self.path]
        self.elements = {name: {step.name for step in steps} for name, steps in self.path.items()}
        self.overlaps, self.pivots, self.broken_swings = list(station.overlaps), {}, []
        self.joined = {row.name: {row.name} for row in station.overlaps}
        """For each row, all that swings join it to."""
        for swing in station.swings:
            self._swing(
                *[next(row for row in station.overlaps if row.name == name) for name in (swing.one, swing.other)]
            )

    @property
    def ambiguous(self):
        """Whether the specs leave open what else is found, beside an error that is certain.

        A route leaves a facing point unlocked and reaches its end either way, or has stages though it is never set.
        """
        staged = [route for route in self.routes if len(self.stages(route)) > 1]
        return self.forked or any(not self.settable(route, mode) for route in staged for mode in self.modes)

    def settable(self, route, mode):
        return any(not each.stage.at for each in self.standings(route, mode))

    def _swing(self, one, other):
        if not (points := pivot(self, one, other)):
            self.broken_swings.append((one.name, other.name))
            return
        self.overlaps.append(row := transit(one, other, points))
        self.pivots[row.name] = points
        names = self.joined[one.name] | self.joined[other.name] | {row.name}
        self.joined.update(dict.fromkeys(names, names))

    def end(self, route):
        steps, signal = self.path[route.name], self.signal.get(route.end)
        return signal if steps and signal and (steps[-1].name, steps[-1].out) == tuple(signal.port) else None

    def rows(self, route, mode):
        """The overlap rows that apply, or None for the route alone."""

        def of(kind):
            here = [row for row in self.overlaps if row.signal == route.end and row.kind == kind]
            return [row for row in here if not row.routes or route.name in row.routes]

        rows = of("shunt") if route.shunt or route.call_on else (mode == "long" and of("long")) or of("train")
        return rows if rows and self.end(route) else [None]

    def overlap_of(self, route, mode):
        on_sight = route.shunt or route.call_on
        if route.overlap is None:
            return self.overlap_length(self.end(route), on_sight, mode)
        return max(route.overlap, self.rules.overlap_long) if mode == "long" and not on_sight else route.overlap

    def reach(self, route, mode):
        end = self.end(route)
        return self.within(end, self.overlap_of(route, mode)) if end else set()

    def run(self, route, mode, lie):
        end = self.end(route)
        return self.overrun(end, self.overlap_of(route, mode), lie) if end else Overrun({}, [], None)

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

    def holding(self, rows, points=(), required=()):
        """Each lie, of `points` and of those that the rows name, in which all the rows hold."""
        points = set(points).union(*map(named_points, rows))
        required = [*required, *[setting for row in rows for setting in row.locks + row.flanks]]
        return (lie for lie in self.lies(points, required) if all(in_force(row, lie) for row in rows))

    def choices(self, entries):
        """Each way in which one row can hold: the blocks in force, the positions that they hold, and the lie."""
        found = [(in_force(entries, lie), lie) for lie in self.holding([entries])]
        return [(blocks, self.implied(positions_held(blocks, lie)), lie) for blocks, lie in found]

    def leavings(self, route):
        """For each section of the path: after how many steps the train has left it for the first time."""
        sections, found = [self.section[step.name] for step in self.path[route.name]], {}
        for number, section in enumerate(sections, 1):
            if sections[number : number + 1] != [section]:
                found.setdefault(section, number)
        return found

    @remembered
    def stages(self, route):
        entries, found = route.entries, [Stage(0, route.entries)]
        if route.name not in self.path:
            return found
        steps, left = self.path[route.name], self.leavings(route)
        goes = [((clause, name), left[after]) for after, clause, name in entries.releases if after in left]
        if not entries.releases and self.rules.release == "sectional":
            for entry, number in usual_release(self, route).items():
                goes.append((entry, min([at for at in left.values() if at >= number], default=len(steps))))
        for at in sorted({at for _, at in goes} - {len(steps)}):
            gone = frozenset(entry for entry, number in goes if number <= at)
            found.append(Stage(at, without(entries, gone), gone))
        return found

    @remembered
    def standings(self, route, mode):
        """Every row of a route, in every stage, under every lie; but no row that it cannot be set with or swing to."""
        found = [
            Standing(self, route, row, mode, lie, stage)
            for stage in self.stages(route)
            for row in self.rows(route, mode)
            for lie in self.holding([stage.entries, *([row.entries] if row else [])], self.reach(route, mode))
        ]
        first = {each.row and each.row.name for each in found if not each.stage.at}
        first |= {name for names in self.broken_swings for name in names if first}
        return [each for each in found if first and (not each.row or first & set(self.joined[each.row.name]))]

    def in_stage(self, route, stage):
        """Its standings in one stage, in all modes."""
        return [each for mode in self.modes for each in self.standings(route, mode) if each.stage.at == stage.at]

    def own_rows(self, route):
        """Its overlap rows in all modes. With stages, only those that it can have."""
        if len(self.stages(route)) > 1:
            return [each.row for mode in self.modes for each in self.standings(route, mode) if each.row]
        return [row for mode in self.modes for row in self.rows(route, mode) if row]

    def at_last(self, route):
        return self.in_stage(route, self.stages(route)[-1])

    @remembered
    def further_signals(self, route, mode):
        """Those beyond its end from which ``onward any`` makes routes onward."""
        standings = self.standings(route, mode) if self.rules.onward == "any" else []
        last = self.stages(route)[-1].at
        passed = [(name, each) for each in standings if each.stage.at == last for name in each.passes]
        unchecked = {name for name, each in passed if self.section_before(name) not in each.checked}
        return {name for name, _ in passed} - unchecked

    def onward(self, later, earlier, mode):
        starts = later.start == earlier.end or later.start in self.further_signals(earlier, mode)
        return starts and bool(self.end(earlier)) and not (later.shunt and not earlier.shunt)

    def section_before(self, signal):
        return self.section[self.signal[signal].port[0]]

    def ahead(self, route, stage):
        """The signals that a stage has yet to pass, after its start."""
        rest = self.path[route.name][stage.at :]
        return self.signals_passed(rest[:-1] if self.end(route) else rest)
