"""Picks the routes of each run."""

from collections.abc import Iterable
from typing import NamedTuple

from verifier.model.station import Lie
from verifier.simulation.dice import Dice
from verifier.simulation.interlocking import Interlocking, Table
from verifier.simulation.prospects import Prospect, prospect
from verifier.simulation.rows import Plan

_SETTLED = 30
_FOLLOWED_UP = 0.4
"""The share of the runs that go to the pairs which promise a close call, while there are any."""


class Cast(NamedTuple):
    routes: list[Plan]
    staged: bool = False
    """Whether the second is known to wait for a release of the first."""


class Casting:
    """Knows which routes come near each other, and how often each pair has been tried."""

    def __init__(self, table: Table) -> None:
        self.table, self.plans = table, list(table.plans.values())
        self.starting: dict[str, list[Plan]] = {}
        self.ending: dict[str, list[Plan]] = {}
        self.over: dict[str, list[Plan]] = {}
        self.ground: dict[Plan, list[str]] = {}
        """The sections that the train of a route can be in, or foul."""
        self.machines: dict[Plan, list[int]] = {}
        """Those that matter to a route, and may be free while it stands."""
        self.underfoot: dict[Plan, list[int]] = {}
        """Those that a train at its signal may stand on, or keep from moving."""
        self.unlocked: dict[Plan, list[Lie]] = {}
        """The positions that its way needs, and that it does not hold."""
        for plan in self.plans:
            self._survey(plan)
        self.boundary = {track[-1].signal: name for name, track in table.network.entries.items()}
        self.signals: dict[str, list[str]] = {}
        """For each section, the signals at which a train that has come over it may wait."""
        for name, lanes in table.network.at_signal.items():
            track = table.network.entries.get(self.boundary.get(name, ""), lanes)
            for section in {lane.section for lane in track}:
                self.signals.setdefault(section, []).append(name)
        station = table.station
        self.timed = bool(station.level_crossings) or any(route.entries.approaches for route in station.routes)
        self._waiting: list[Plan] = []
        self._tried: dict[frozenset[Plan], int] = {}
        self._prospects: dict[Prospect, int] = {}
        """Each with the runs that it has had. One goes when its routes have come to harm."""
        self._settled: set[frozenset[Plan]] = set()

    def _survey(self, plan: Plan) -> None:
        route, station = plan.route, self.table.station
        self.starting.setdefault(route.start, []).append(plan)
        self.ending.setdefault(route.end, []).append(plan)
        beyond = [lane for lane, _ in plan.beyond(station.rules.modes[-1])]
        lanes = [*self.table.network.at_signal[route.start], *plan.way, *beyond]
        self.ground[plan] = sorted({each.section for lane in lanes for each in (lane, *lane.fouls)})
        for section in self.ground[plan]:
            self.over.setdefault(section, []).append(plan)
        rows = [route.entries, *[row.entries for _, row in plan.choices if row]]
        asked = [station.lie[each.setting] for row in rows for _, b in row.blocks() for each in b.branches]
        free = [lane.lie for lane in lanes if route.entries.releases or lane.lie not in plan.whole.lies]
        self.machines[plan] = sorted({abs(lie) for lie in (*asked, *free) if lie})
        self.unlocked[plan] = [lane.lie for lane in plan.way if lane.lie and lane.lie not in plan.whole.lies]
        berth = self.table.network.at_signal[route.start]
        sections = {each.section for lane in berth for each in (lane, *lane.back.onward)}
        self.underfoot[plan] = [each for each, guards in self.table.network.guards.items() if guards & sections]

    def cast(self, rng: Dice) -> Cast:
        """Two routes, and sometimes more that are near them."""
        if self._prospects and rng.random() < _FOLLOWED_UP:
            best = min(self._prospects, key=self._prospects.__getitem__)
            self._prospects[best] += 1
            cast = Cast([best.first, best.second], best.staged)
        else:
            cast = Cast(self._in_turn(rng))
        while len(cast.routes) < 5 and rng.random() < 0.3:
            cast.routes.append(self._near(rng.pick(cast.routes), rng))
        return cast

    def _in_turn(self, rng: Dice) -> list[Plan]:
        """Each route leads in turn. Of a few partners, the one that has been tried least with it is taken."""
        if not self._waiting:
            self._waiting = rng.shuffled(self.plans)
        lead = self._waiting.pop()
        pair = min(([lead, self._near(lead, rng)] for _ in range(4)), key=lambda two: self._wear(two, rng))
        self._tried[frozenset(pair)] += 1 if self._together(pair, rng) else 3
        for first, second in (pair, pair[::-1]) if frozenset(pair) not in self._settled else ():
            if found := prospect(self.table, first, second, rng):
                self._prospects.setdefault(found, 0)
        return pair

    def settle(self, routes: Iterable[str]) -> None:
        """These have come to harm, so others are tried sooner."""
        pair = frozenset(self.table.plans[name] for name in routes)
        self._tried[pair] = self._tried.get(pair, 0) + _SETTLED
        self._settled.add(pair)
        self._prospects = {each: runs for each, runs in self._prospects.items() if {each.first, each.second} != pair}

    def _wear(self, pair: list[Plan], rng: Dice) -> float:
        return (self._tried.setdefault(frozenset(pair), 0) + rng.random()) * (3 if pair[0] is pair[1] else 1)

    def _near(self, plan: Plan, rng: Dice) -> Plan:
        return rng.pick(self.over[rng.pick(self.ground[plan])])

    def _together(self, pair: list[Plan], rng: Dice) -> bool:
        box = Interlocking(self.table, set)
        return all(box.set_route(plan, *rng.pick(plan.choices), False) for plan in pair)
