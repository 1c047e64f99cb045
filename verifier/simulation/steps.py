"""What the signaller and the drivers can do. A story is a list of such steps, and one that is refused does nothing."""

from dataclasses import dataclass

from verifier.model.station import Lie
from verifier.model.table import Mode, Overlap
from verifier.simulation.cancelling import Cancel
from verifier.simulation.interlocking import Locking
from verifier.simulation.lanes import FAR, METRE, per_second
from verifier.simulation.railway import INSTANT, Railway
from verifier.simulation.rows import Plan
from verifier.simulation.standing import Stand
from verifier.simulation.trains import HarmError, Passage, Train


@dataclass(slots=True)
class Enter:
    """A train comes from the line, and holds the track to its first signal."""

    train: int
    boundary: str
    length: int

    def do(self, railway: Railway) -> bool:
        sections = frozenset(lane.section for lane in railway.network.entries[self.boundary][1:])
        if self.boundary in railway.box.entries or railway.box.holds_any(sections) or sections & railway.occupied():
            return False
        railway.box.entries[self.boundary] = sections
        lanes = [railway.network.inbound[self.boundary]]
        train = Train(railway.next_name, self.length, lanes, FAR - self.length, FAR, [""], boundary=self.boundary)
        railway.trains[self.train] = train
        return True


@dataclass(slots=True)
class Run:
    """A train runs until its odometer reads `to`, or it must stop."""

    train: int
    to: int = FAR
    overrun: bool = False
    careful: bool = False
    """It happens to stop before any vehicle."""

    def do(self, railway: Railway) -> bool:
        if not (train := railway.trains.get(self.train)):
            return False
        before = train.odometer, train.under, train.boundary, train.lanes[-1], train.past_signal
        railway.run(train, self.to, self.overrun, self.careful)
        return before != (train.odometer, train.under, train.boundary, train.lanes[-1], train.past_signal)


@dataclass(slots=True)
class Start:
    """A train at a clear signal sets off. So two can pass their signals in the same instant."""

    train: int

    def do(self, railway: Railway) -> bool:
        train = railway.trains.get(self.train)
        if not train or train.past_signal or train.overran:
            return False
        lane = train.lanes[-1]
        if train.head < lane.signal_at or (train.under and lane.signal in train.under.locking.plan.passes):
            return False
        return bool(railway.box.clear(lane.signal)) and railway.pass_signal(train, lane, overrun=False)


@dataclass(slots=True)
class Halt:
    """A route ends, since its train stands in the last section or its timer has run out.

    A timer that is shorter than the run to the signal leaves the train rolling.
    """

    train: int

    def do(self, railway: Railway) -> bool:
        train = railway.trains.get(self.train)
        if not (train and (passage := train.under) and passage.arrived and passage in train.passages):
            return False
        if not train.lanes[-1].section:
            return False
        seconds = timer(passage.locking)
        if seconds is None or seconds > _time_to_signal(railway, passage) - INSTANT:
            train.under = None
            near = {name for lane in railway.within_section(train) for _, name in lane.roads}
            railway.roads.stop(train, but=near | railway.roads_ahead(train))
        railway.clock = max(railway.clock, passage.arrived[1] + (seconds or 0))
        railway.end(train, passage)
        return True


def timer(locking: Locking) -> float | None:
    rows = (locking.plan.route.entries, *[row.entries for row in locking.rows])
    return min((float(seconds) for row in rows for seconds in row.timers), default=None)


def _time_to_signal(railway: Railway, passage: Passage) -> float:
    """How long the slowest train that the rules reckon with takes through the last section."""
    plan, seconds = passage.locking.plan, 0.0
    slowest = per_second(railway.rules.release_speed)
    for lane in reversed(plan.way):
        if lane.section != plan.way[-1].section:
            break
        metres = (lane.signal_at if lane is plan.way[-1] and lane.signal else lane.length) / METRE
        seconds += metres / min(slowest, lane.speed) if lane.element.length else 0
    return seconds


@dataclass(slots=True)
class Reverse:
    train: int

    def do(self, railway: Railway) -> bool:
        train = railway.trains.get(self.train)
        if not train or not train.may_reverse or "" in train.sections:
            return False
        if train.under or train.passages or train.boundary or train.overran:
            return False
        if train.leaving and train.lanes[0].section in railway.roads.wiring.sections:
            return False
        train.reverse()
        railway.roads.stop(train)
        for locking in railway.box.set.values():
            if not locking.entered:
                railway.roads.delay(locking, train.sections, railway.clock)
        return True


@dataclass(slots=True)
class Throw:
    lie: Lie

    def do(self, railway: Railway) -> bool:
        return self.lie not in railway.box.lying and railway.box.throw(self.lie)


@dataclass(slots=True)
class Set:
    plan: Plan
    mode: Mode
    row: Overlap | None
    as_lying: bool = False

    def do(self, railway: Railway) -> bool:
        return railway.box.set_route(self.plan, self.mode, self.row, self.as_lying) is not None


@dataclass(slots=True)
class Swing:
    plan: Plan
    row: Overlap
    fails: bool = False

    def do(self, railway: Railway) -> bool:
        locking = railway.box.set.get(self.plan.name)
        return bool(locking and locking.rows and railway.box.swing(locking, self.row, self.fails))


Step = Stand | Enter | Run | Start | Halt | Reverse | Throw | Set | Swing | Cancel


def take_step(railway: Railway, step: Step) -> bool:
    """Do it, and let the equipment follow. Says whether anything happened, or raises `HarmError`."""
    lying, clock = railway.box.lying, railway.clock
    if not step.do(railway):
        railway.clock = clock  # no story keeps this step, so no time may pass in it
        return False
    if railway.box.lying is not lying:
        for train in railway.trains.values():
            for lane, route in zip(train.lanes, train.routes, strict=True):
                if lane.lie and (lane.lie in lying) != (lane.lie in railway.box.lying):
                    name = lane.element.name
                    raise HarmError("point-moved", [route], [name], f"{name} moves under {train.name}")
    railway.work_crossings()
    return True
