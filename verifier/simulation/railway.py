"""Trains on the track, driven by the signals."""

from collections.abc import Callable
from typing import NamedTuple

from verifier.simulation.interlocking import Interlocking, Locking, Table
from verifier.simulation.lanes import METRE, Lane, Span, units
from verifier.simulation.roads import Roads, Wiring
from verifier.simulation.trains import HarmError, HazardKey, Passage, Touch, Train, first_touch

INSTANT = 1e-6
"""Times are floats, and those that differ by less are the same."""


class Authority(NamedTuple):
    """How far the signals let a train go, as things stand. Places are readings of its odometer."""

    lanes: list[tuple[Lane, int]]
    """Each with the place of its entry."""
    end: int
    signals: list[tuple[Locking, int]]
    """The routes that it would enter, each with the place of its signal."""


class Railway:
    """One run's state, and how a train moves in it."""

    def __init__(self, table: Table, wiring: Wiring, known: Callable[[HazardKey], bool] = lambda _: False) -> None:
        """A `known` hazard would hide those behind it. So a train stops short of it, or runs on after it."""
        self.known = known
        self.passed_over: list[str] = []
        """The harm after which trains ran on."""
        self.table, self.network, self.rules = table, table.network, table.station.rules
        self.box = Interlocking(table, self.occupied)
        self.roads = Roads(wiring)
        self.trains: dict[int, Train] = {}
        self.clock = 0.0
        self.travelled: set[str] = set()
        """The routes that trains have entered."""

    @property
    def next_name(self) -> str:
        return f"train {len(self.trains) + 1}"

    def occupied(self) -> set[str]:
        return set().union(*[train.sections for train in self.trains.values()])

    def authority(self, train: Train) -> Authority:
        lane, at = train.lanes[-1], train.odometer - train.head
        locking = train.under.locking if train.under else None
        lanes, signals, done = [(lane, at)], list[tuple[Locking, int]](), train.past_signal
        if train.overran or not (locking or train.boundary or self._route_for(train)):
            return Authority(lanes, train.odometer, signals)
        while True:
            if lane.signal and not done and not (locking and lane.signal in locking.plan.passes):
                locking = self.box.clear(lane.signal)
                if not locking or any(locking is each for each, _ in signals):
                    return Authority(lanes, at + lane.signal_at, signals)
                signals.append((locking, at + lane.signal_at))
            if not lane.section and not lane.onward:
                return Authority(lanes, at + train.length, signals)
            onward, at, done = lane.follow(self.box.lying), at + lane.length, False
            if not onward or len(lanes) > len(self.network.lanes):
                return Authority(lanes, at, signals)
            lane = onward
            lanes.append((lane, at))

    def within_section(self, train: Train) -> list[Lane]:
        """The lanes from a train's head onward, as the points lie, to the end of its section."""
        lanes, lying = train.lanes[-1:], self.box.lying
        while (lane := lanes[-1].follow(lying)) and lane.section == lanes[0].section:
            if lane in lanes or lane.against(lying):
                break
            lanes.append(lane)
        return lanes

    def next_signal(self, train: Train) -> str:
        """The first in the train's own section, or none."""
        lanes = self.within_section(train)[train.past_signal :]
        return next((lane.signal for lane in lanes if lane.signal), "")

    def _route_for(self, train: Train) -> Locking | None:
        """The route under which a train that has none may start."""
        for each in self.box.set.values():
            if not each.entered and each.plan.start.section == train.lanes[-1].section:
                return self.box.clear(self.next_signal(train))
        return None

    def run(self, train: Train, to: int, overrun: bool = False, careful: bool = False) -> None:
        """Drive until the odometer reads `to`, or the driver must stop. With `overrun`, the brakes fail at the end."""
        if not (train.under or train.boundary):
            if train.overran or not (locking := self._route_for(train)):
                return
            self.clock = max(self.clock, locking.clears_at)
        for _ in range(4 * len(self.network.lanes)):  # a ring of track may have no end
            lane = train.lanes[-1]
            if train.overran:
                to = min(to, train.halts_at)
            if train.odometer >= to or not (lane.section or lane.onward or len(train.lanes) > 1):
                return
            if lane.signal and not train.past_signal and train.head >= lane.signal_at:
                going = train.past_signal = self.pass_signal(train, lane, overrun)
            elif train.head == lane.length:
                going = self._enter_lane(train)
            else:
                end = lane.signal_at if lane.signal and not train.past_signal else lane.length
                end = end if lane.section or lane.onward else train.length
                going = self._roll(train, Span(lane, train.head, min(end, train.head + to - train.odometer)), careful)
            if not going:
                return

    def pass_signal(self, train: Train, lane: Lane, overrun: bool) -> bool:
        if train.overran or (train.under and lane.signal in train.under.locking.plan.passes):
            return True
        if train.boundary:
            del self.box.entries[train.boundary]
            train.boundary, train.may_reverse = "", True
        if locking := self.box.clear(lane.signal):
            if self._sees_vehicle(train, lane):
                return False
            self._take(train, locking)
            return True
        if not (overrun and train.under and lane.signal == train.under.locking.plan.route.end):
            return False
        distance = train.under.locking.plan.overlap(train.under.locking.mode)
        if not distance or (self.rules.overlap_sharing == "on" and any(t.overran for t in self.trains.values())):
            return False
        train.overran, train.halts_at = lane.signal, train.odometer + distance
        return True

    def _sees_vehicle(self, train: Train, lane: Lane) -> bool:
        """No vacancy check reaches from a signal to the next joint, so the driver looks, as far as the rules say.

        That is no help against a train that comes the other way at speed.
        """
        end = min(lane.length, max(lane.signal_at + units(self.rules.detection_start), train.head))
        others = [other for other in self.trains.values() if other is not train]
        seen = [
            span
            for other in others
            for span in other.cover()
            if span.lane is lane or not other.under or any(self.on_sight(other, ours) for ours in train.cover())
        ]
        return first_touch(Span(lane, train.head, end), seen) is not None

    def _take(self, train: Train, locking: Locking) -> None:
        """The train passes the signal of a route."""
        self.clock = max(self.clock, locking.clears_at)
        lane = train.lanes[-1]
        self.clock += (train.head - lane.signal_at) / METRE / lane.speed  # one that stands beyond it goes at caution
        locking.entered = train.past_signal = train.may_reverse = True
        train.leaving = bool(locking.plan.way) and not locking.plan.way[-1].section
        train.under, train.routes[-1] = Passage(locking), locking.plan.name
        train.passages.append(train.under)
        self.travelled.add(locking.plan.name)
        for crossing in self.roads.started_by(locking):
            self.roads.start(crossing, train, self.clock)
        self.roads.stop(locking, but=locking.route_now.closes | locking.overlap_now.closes)

    def _enter_lane(self, train: Train) -> bool:
        lane, passage = train.lanes[-1].follow(self.box.lying), train.under
        if not lane:
            return False
        route = passage.locking.plan.name if passage else ""
        if lane.against(self.box.lying):
            name, derailer = lane.element.name, lane.element.kind == "derailer"
            if not passage or (train.overran and derailer):
                return False
            if not train.overran or self.rules.overlap_points in ("trailing", "all"):
                what = f"onto derailer {name}, which is on" if derailer else f"through {name}, which lies against it"
                self._harm(HarmError("run-through", [route], [name], f"{train.name} runs {what}"))
                if derailer:
                    return False
        behind = train.lanes[-1]
        for at, crossing in behind.roads:
            if at == behind.length:
                self._cross(train, crossing)
        train.lanes.append(lane)
        train.routes.append(route)
        train.sections.add(lane.section)
        train.head, train.past_signal = 0, False
        if passage and not train.overran and lane.section:
            if lane.section not in passage.sections:
                passage.sections.append(lane.section)
            last = passage.locking.plan.last
            if not passage.arrived and last and last.section == lane.section and last in self.within_section(train):
                passage.arrived = train.odometer, self.clock
        if lane.section != behind.section and lane.section in self.roads.wiring.strike_ins:
            self.roads.strike_in(train, self.roads_ahead(train), self.box.lying, self.clock)
        self.work_crossings()
        return True

    def work_crossings(self) -> None:
        """Let the level crossings follow the routes, and the signals that could now clear."""
        for locking in self.box.set.values() if self.roads.wiring.warning else ():
            self.roads.close_for(locking, self.clock)
            was_free, locking.free = locking.free, self.box.clear(locking.plan.route.start) is locking
            if locking.free and not was_free:
                self.roads.delay(locking, self.occupied(), self.clock)

    def on_sight(self, train: Train, vehicle: Span) -> bool:
        """Whether its driver must be able to stop short of a vehicle."""
        if not train.under:
            return not train.boundary
        plan = train.under.locking.plan
        if not (plan.last and plan.last.section == vehicle.lane.section):
            return False
        return plan.route.call_on or (plan.route.shunt and plan.last.element.opposing_shunts)

    def obstacle(self, train: Train | None, ahead: Span) -> tuple[Touch, Train] | None:
        lane, first = ahead.lane, None
        for other in self.trains.values() if lane.section else ():
            if other is not train and (lane.fouls or lane.section in other.sections):
                touch = first_touch(ahead, other.cover())
                if touch and (not first or touch.at < first[0].at):
                    first = touch, other
        return first

    def _roll(self, train: Train, ahead: Span, careful: bool) -> bool:
        """Move along one lane. Says whether the train can go on."""
        lane, start, end = ahead
        obstacle, harm = self.obstacle(train, ahead), None
        if obstacle:
            harm = None if careful or self.on_sight(train, obstacle[0].other) else _collision(train, *obstacle)
            harm = None if harm and self.known(harm.key) else harm
            end = min(end, obstacle[0].at + METRE) if harm else obstacle[0].at
        for at, crossing in lane.roads:
            if start <= at < end:
                self._move(train, at - train.head)
                self._cross(train, crossing)
        self._move(train, end - train.head)
        if harm:
            raise harm
        return not obstacle

    def _harm(self, harm: HarmError) -> None:
        if not self.known(harm.key):
            raise harm
        self.passed_over.append(harm.text)

    def _move(self, train: Train, distance: int) -> None:
        speed = train.lanes[-1].speed
        self.clock += distance / METRE / (min(speed, train.under.locking.plan.speed) if train.under else speed)
        left_lane = train.advance(distance)
        while train.on_roads and train.on_roads[0][0] <= train.odometer:
            if (crossing := train.on_roads.pop(0)[1]) not in self.roads_ahead(train):
                self.roads.passed(crossing, train)
        if not left_lane:
            return
        for passage in train.passages[:]:
            for section in [each for each in passage.sections if each not in train.sections]:
                passage.sections.remove(section)
                self.box.release(passage.locking, section)
            gone = passage is not train.under or (train.sections == {""} and not train.overran)
            if gone and not passage.sections:
                self.end(train, passage)
        self.work_crossings()

    def end(self, train: Train, passage: Passage) -> None:
        train.passages.remove(passage)
        del self.box.set[passage.locking.plan.name]
        self.roads.stop(passage.locking)

    def _cross(self, train: Train, crossing: str) -> None:
        train.on_roads.append((train.odometer + train.length, crossing))
        needed, lasted = self.roads.wiring.warning[crossing], self.roads.lasted(crossing, self.clock)
        if lasted > needed - INSTANT or (train.overran and (needed or self.rules.crossing_overlap != "required")):
            return
        what = f"{train.name} reaches level crossing {crossing}"
        routes, where = [train.routes[-1] if train.under else ""], [train.lanes[-1].element.name]
        if needed:
            given = f"after {int(lasted * 10) / 10:g} s of warning" if lasted > 0 else "with no warning"
            self._harm(HarmError("short-warning", routes, where, f"{what} {given}; it needs {needed:g} s"))
        else:
            self._harm(HarmError("open-crossing", routes, where, f"{what}, which is open to the road"))

    def roads_ahead(self, train: Train) -> set[str]:
        lanes, end, _ = self.authority(train)
        roads = [(name, entry + at, lane is lanes[-1][0]) for lane, entry in lanes for at, name in lane.roads]
        return {name for name, at, in_last in roads if at >= train.odometer and (at < end or not in_last)}


def _collision(train: Train, touch: Touch, other: Train) -> HarmError:
    lane, (_, span, junction) = train.lanes[-1], touch
    routes = [train.routes[-1], other.routes[other.lanes.index(span.lane)]]
    how = "head-on" if span.lane is lane.back else "from behind"
    where = f"from the side at {junction}" if junction else f"{how}, on {lane.element.name}"
    elements = [junction or lane.element.name, lane.element.name, span.lane.element.name]
    return HarmError("collision", routes, elements, f"{train.name} hits {other.name} {where}")
