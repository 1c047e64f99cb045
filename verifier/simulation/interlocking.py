"""The interlocking. It obeys the table and nothing else, and knows of trains only by the sections that they occupy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from verifier.model.station import Lie
from verifier.model.table import Mode, Overlap
from verifier.simulation.lanes import Network
from verifier.simulation.rows import Holds, Plan, holds_of

_NOTHING = Holds()


@dataclass(eq=False, slots=True)
class Locking:
    """A route that is set."""

    plan: Plan
    mode: Mode
    rows: tuple[Overlap, ...]
    """Its overlap row, if it has one; two in the middle of a swing."""
    route: Holds
    overlap: Holds
    route_now: Holds = _NOTHING
    overlap_now: Holds = _NOTHING
    """These two are what is in force as the points lie."""
    entered: bool = False
    left: tuple[str, ...] = ()
    """The sections after which it has released something."""
    freed: set[str] = field(default_factory=set)
    """The routes that it no longer refuses."""
    free: bool = False
    """Whether nothing but its level crossings holds its signal at stop."""
    clears_at: float = 0

    def refresh(self, lying: set[Lie]) -> None:
        self.route_now, self.overlap_now = self.route.in_force(lying), self.overlap.in_force(lying)

    @property
    def checked(self) -> frozenset[str]:
        return self.route_now.checked | self.overlap_now.checked


class Table:
    """What is the same in every run."""

    def __init__(self, network: Network) -> None:
        self.network, self.station = network, network.station
        station = self.station
        self.plans = {route.name: Plan(network, route) for route in station.routes}
        self.rows = {row.name: holds_of(station, row.entries) for row in station.overlaps}
        self.refusing = {route.name: set(route.entries.conflicts) for route in station.routes}
        for pair in station.exclusions:
            self.refusing[pair.one].add(pair.other)
            self.refusing[pair.other].add(pair.one)
        self.swings: dict[str, list[Overlap]] = {}
        for swing in station.swings:
            self.swings.setdefault(swing.one, []).append(station.overlap[swing.other])
            self.swings.setdefault(swing.other, []).append(station.overlap[swing.one])
        self.lying = {abs(lie) for lie in station.lie.values()}
        self._further: dict[tuple[Plan, Mode], dict[str, str]] = {}

    def further(self, plan: Plan, mode: Mode) -> dict[str, str]:
        """The signals that stand within a route's overlap length, each with the section before it."""
        if (plan, mode) not in self._further:
            within = [lane for lane, end in plan.beyond(mode) if lane.signal and lane.signal_at <= end]
            self._further[plan, mode] = {lane.signal: lane.section for lane in within}
        return self._further[plan, mode]


class Interlocking:
    """The routes that are set and the lie of the points. A request that is refused changes nothing."""

    def __init__(self, table: Table, occupied: Callable[[], set[str]]) -> None:
        self.table, self.rules, self.occupied = table, table.station.rules, occupied
        self.lying = table.lying
        """Replaced when a point moves, never changed."""
        self.set: dict[str, Locking] = {}
        self.entries: dict[str, frozenset[str]] = {}
        """For each boundary from which a train is coming, the sections that it holds."""

    def clear(self, signal: str) -> Locking | None:
        """The route for which a signal shows proceed, or will as soon as its level crossings allow."""
        for each in self.set.values():
            if each.plan.route.start == signal and not each.entered and each.checked.isdisjoint(self.occupied()):
                return each
        return None

    def holds_any(self, sections: Iterable[str]) -> bool:
        held = [part.sections for each in self.set.values() for part in (each.route_now, each.overlap_now)]
        return not all(some.isdisjoint(sections) for some in (*held, *self.entries.values()))

    def set_route(self, plan: Plan, mode: Mode, row: Overlap | None, as_lying: bool) -> Locking | None:
        """With `as_lying`, an ``else`` block is taken rather than its point thrown."""
        refusing = self.table.refusing[plan.name]
        if plan.name in self.set:
            return None
        for name, other in self.set.items():
            if name in refusing and plan.name not in other.freed:
                return None
            if self.rules.overlap_switch == "idle" and other.mode != mode:
                return None
        overlap = self.table.rows[row.name] if row else _NOTHING
        new = Locking(plan, mode, (row,) if row else (), plan.whole, overlap, plan.whole, overlap)
        return new if self._take(new, as_lying) else None

    def swing(self, old: Locking, row: Overlap, fails: bool) -> bool:
        """Hold both rows, throw the point at which they part, and let the old row go. A failed throw leaves both."""
        if len(old.rows) == 1:
            (first,), rows = old.rows, self.table.rows
            both = rows[first.name].joined(rows[row.name])
            pivot = {lie for lie in both.lies if -lie in both.lies}
            if row not in self.table.swings.get(first.name, ()) or len(pivot) != 2:
                return False
            transit = Locking(old.plan, old.mode, (first, row), old.route, both._replace(lies=both.lies - pivot))
            transit.route_now, transit.overlap_now = transit.route, transit.overlap
            if (old.mode, row) not in old.plan.choices or not self._take(transit, True, old):
                return False
            old.rows, old.overlap = transit.rows, transit.overlap
            old.refresh(self.lying)
        elif fails or row not in old.rows:
            return False
        lies = self.table.rows[row.name].lies
        if not fails and all(self.throw(lie) for lie in sorted(lies - self.lying)) and lies <= self.lying:
            old.rows, old.overlap = (row,), self.table.rows[row.name]
            old.refresh(self.lying)
        return True

    def _take(self, new: Locking, as_lying: bool, old: Locking | None = None) -> bool:
        """Bring the points into place for `new`, and set it; or only see that it could take the place of `old`."""
        if not self._fits(new, old):
            return False
        before = self.lying
        if self._arrange(new.route, as_lying) and self._arrange(new.overlap, as_lying):
            new.refresh(self.lying)
            lies = new.route_now.lies | new.overlap_now.lies
            vacant = not old or (new.checked - old.checked).isdisjoint(self.occupied())
            if lies <= self.lying and vacant and self._fits(new, old):
                self.set[new.plan.name] = old or new
                return True
        self._restore(before)
        return False

    def _arrange(self, holds: Holds, as_lying: bool) -> bool:
        if not all(self.throw(lie) for lie in sorted(holds.lies - self.lying)):
            return False
        return all(
            lie not in self.lying or (not as_lying and self.throw(-lie)) or self._arrange(block, as_lying)
            for lie, block in holds.blocks
        )

    def _restore(self, lying: set[Lie]) -> None:
        if lying is not self.lying:
            self.lying = lying
            for each in self.set.values():
                each.refresh(lying)

    def throw(self, lie: Lie, depth: int = 0) -> bool:
        """Move a machine that nobody holds, after those that the ``else`` blocks which then come into force ask for."""
        if lie in self.lying:
            return True
        lockings = self.set.values()
        for each in lockings:
            if -lie in each.route_now.lies or -lie in each.overlap_now.lies:
                return False
        occupied = self.occupied()
        if not self.table.network.guards[abs(lie)].isdisjoint(occupied):
            return False
        before, after = self.lying, self.lying - {-lie} | {lie}
        if not (changing := [each for each in lockings if each.route.blocks or each.overlap.blocks]):
            self.lying = after
            return True
        parts = [part.in_force(after) for each in changing for part in (each.route, each.overlap)]
        if missing := {each for part in parts for each in part.lies} - after:
            if depth < 2 and all(self.throw(each, depth + 1) for each in sorted(missing)) and self.throw(lie, 2):
                return True
        else:
            checked = [each.checked for each in changing]
            self._restore(after)
            if all(
                (each.checked - old).isdisjoint(occupied) and self._fits(each, each)
                for each, old in zip(changing, checked, strict=True)
            ):
                return True
        self._restore(before)
        return False

    def release(self, locking: Locking, section: str) -> None:
        """The route's train has left a section."""
        if section in locking.plan.releases and section not in locking.left:
            locking.left += (section,)
            locking.route = locking.plan.after(locking.left)
            locking.freed.update(each.name for each in locking.plan.releases[section] if each.clause == "conflicts")
            locking.refresh(self.lying)

    def _fits(self, new: Locking, but: Locking | None) -> bool:
        for sections in self.entries.values():
            if not (sections.isdisjoint(new.route_now.sections) and sections.isdisjoint(new.overlap_now.sections)):
                return False
        return all(self._agree(new, other) for other in self.set.values() if other is not but)

    def _agree(self, one: Locking, other: Locking) -> bool:
        """Whether the sections and signals that two routes hold let them stand together."""
        shared = one.route_now.sections & other.route_now.sections
        if shared and shared != _shunted_into(one.plan, other.plan):
            return False
        onward = False
        for first, second in ((one, other), (other, one)):
            start, end = second.plan.route.start, second.plan.route.end
            for part in (first.route_now, first.overlap_now):
                if start in part.stops or end in part.bars:
                    return False
            if self._continues(first, second):
                onward = True
            elif not first.overlap_now.sections.isdisjoint(second.route_now.sections):
                return False
        may_share = onward or self.rules.overlap_sharing == "on"
        return may_share or one.overlap_now.sections.isdisjoint(other.overlap_now.sections)

    def _continues(self, first: Locking, second: Locking) -> bool:
        """Whether the second route may take over the first's overlap."""
        route, following = first.plan.route, second.plan.route
        if following.shunt and not route.shunt:
            return False
        if following.start == route.end:
            return True
        if self.rules.onward == "next":
            return False
        return self.table.further(first.plan, first.mode).get(following.start) in first.checked


def _shunted_into(one: Plan, other: Plan) -> set[str]:
    """The section that two shunting routes may both hold, since they end in it from opposite sides."""
    if not (one.route.shunt and other.route.shunt and one.last and one.last.back is other.last):
        return set()
    return {one.last.section} if one.last.element.opposing_shunts else set()
