"""Chooses the steps of a run, and seeks close calls. It can only ask: the railway decides what happens."""

from collections.abc import Iterator

from verifier.simulation.cancelling import Cancel
from verifier.simulation.casting import Casting
from verifier.simulation.dice import Dice
from verifier.simulation.interlocking import Locking
from verifier.simulation.lanes import FAR, METRE
from verifier.simulation.pouncing import close_call
from verifier.simulation.railway import Railway
from verifier.simulation.rows import Plan
from verifier.simulation.standing import Stand
from verifier.simulation.steps import Enter, Halt, Reverse, Run, Set, Start, Step, Swing, Throw, take_step

_LENGTHS = [metres * METRE for metres in (4, 4, 4, 10, 20, 20, 60, 150, 400, 750)]
_ROUNDS = (3, 8, 8, 16, 30)
_MOST_TRAINS = 6
_MOST_JOINTS = 40
_PATIENCE = 4
"""A run ends after so many rounds in which nothing came about."""


class Director:
    """Plays one run. `steps` has those that did something, and last the one that did harm."""

    def __init__(self, railway: Railway, casting: Casting, rng: Dice) -> None:
        self.railway, self.casting, self.rng = railway, casting, rng
        self.steps: list[Step] = []
        self._looked = 0
        self.from_afar = rng.random() < (0.6 if casting.timed else 0.1)
        """Whether trains rather come up to their signals than stand there."""
        self.wanted, staged = casting.cast(rng)
        """The routes that the signaller keeps asking for."""
        self.patient = rng.random() < (0.85 if staged else 0.3)
        """Whether trains are short, and creep."""
        self.first = self.wanted[0] if staged else None
        """The route that is set at once, since another waits for its release."""
        self.reckless = rng.random() < 0.3
        """Whether trains creep on past their end signals."""
        self.lengths = _LENGTHS[:4] if self.patient or self.reckless else _LENGTHS
        self._queues: dict[str, int] = {}
        """For each signal at which trains wait, how far short of it the next one has room."""
        self.machines = [machine for plan in self.wanted for machine in casting.machines[plan]]

    def do(self, step: Step) -> bool:
        self.steps.append(step)
        if not (done := take_step(self.railway, step)):
            self.steps.pop()
        elif isinstance(step, Run):
            # It may have stopped short of a known collision, and must do so when it is played again.
            step.careful = True
        return done

    def play(self) -> None:
        rng = self.rng
        self._lay_points()
        for plan in self.wanted[:]:
            self._provide(plan.route.start)
        near = self.casting.signals.get(rng.pick(self.casting.ground[rng.pick(self.wanted)]))
        bystander = rng.pick(near) if near and rng.random() < 0.4 else ""
        if bystander:
            self._provide(bystander)
        if self.first:
            self._set(self.first)
        elif self.reckless and rng.random() < 0.5:
            self._park(rng.pick(self.wanted))
        eager = rng.pick((0.4, 0.9, 1))
        idle = 0
        for _ in range(rng.pick(_ROUNDS)):
            before = len(self.steps)
            if idle < 2:
                self._set_routes(eager)
                self._start_trains(eager)
                if bystander and self._enter(bystander):
                    bystander = ""
                self._pounce()
                if self.patient:
                    self._creep()
            self._signal()
            if trains := [
                number for number, train in self.railway.trains.items() if train.sections != {""} or train.boundary
            ]:
                self._drive(rng.pick(trains))
            idle = 0 if any(not isinstance(step, Throw | Reverse) for step in self.steps[before:]) else idle + 1
            if idle == _PATIENCE:
                break
        for number in self.railway.trains:
            self.do(Run(number, overrun=True))

    def _lay_points(self) -> None:
        """Any way; but those that a route fails to lock, often along its way."""
        rng = self.rng
        for machine in self.machines:
            if rng.random() < 0.3:
                self.do(Throw(-machine))
        for plan in self.wanted:
            for machine in self.casting.underfoot[plan]:
                if rng.random() < 0.5:
                    self.do(Throw(-machine))
        for plan in rng.shuffled(self.wanted):
            for lie in self.casting.unlocked[plan] if rng.random() < 0.6 else ():
                self.do(Throw(lie))

    def _provide(self, signal: str) -> None:
        """See that a train stands at a signal, or can come to it."""
        rng = self.rng
        draw, length = rng.random(), rng.pick(self.lengths)
        if self.from_afar and signal in self.casting.boundary:
            return
        if signal in self.casting.boundary and draw < 0.5:
            return
        if rng.random() < 0.4:  # its tail then blocks nothing
            length = min(length, self.railway.network.at_signal[signal][0].signal_at or length)
        feeders = self.casting.ending.get(signal)
        if (not feeders or draw < (0.3 if self.from_afar else 0.85)) and self._stand(signal, length):
            return
        if feeders and len(self.wanted) < 6:
            self.wanted.append(feeder := rng.pick(feeders))
            self._provide(feeder.route.start)

    def _stand(self, signal: str, length: int) -> bool:
        """At the signal, behind the trains that wait there, or within its setback."""
        lane, trains = self.railway.network.at_signal[signal][0], self.railway.trains
        places = [self._queues.get(signal, 0)]
        if setback := lane.length - lane.signal_at:
            places.insert(self.rng.random() < 0.75, -self.rng.pick((setback, min(setback, _LENGTHS[0]))))
        for short in places:
            for each in (length, _LENGTHS[0]):
                if self.do(Stand(number := len(trains), signal, each, short)):
                    self._queues[signal] = max(self._queues.get(signal, 0), short + trains[number].length + METRE)
                    return True
        return False

    def _enter(self, signal: str) -> bool:
        boundary, number = self.casting.boundary.get(signal), len(self.railway.trains)
        return bool(
            boundary and number < _MOST_TRAINS and self.do(Enter(number, boundary, self.rng.pick(self.lengths)))
        )

    def _park(self, plan: Plan) -> None:
        """A train goes ahead, just into its last section, and its route ends. Then only vacancy checks protect it."""
        self._set(plan)
        self._start_trains(1)
        for number, train in self.railway.trains.items():
            for _ in self._joints(number, overrun=False) if train.under else ():
                if len(train.sections) == 1 and self.do(Halt(number)):
                    break
        self._lay_points()

    def _set_routes(self, eager: float) -> None:
        for plan in self.rng.shuffled(self.wanted):
            if self.rng.random() < eager:
                self._set(plan)

    def _set(self, plan: Plan) -> None:
        if self.do(Set(plan, *self.rng.pick(plan.choices), self.rng.random() < 0.5)):
            self.wanted.remove(plan)

    def _start_trains(self, eager: float) -> None:
        """Trains come for the routes that are set, and set off before another train can put their signals back."""
        railway, rng = self.railway, self.rng
        for locking in [each for each in railway.box.set.values() if not each.entered]:
            self._enter(locking.plan.route.start)
            if rng.random() < eager * (0.5 if locking.plan.route.entries.approaches else 1):
                for number, train in railway.trains.items():
                    signals = railway.authority(train).signals
                    if signals and signals[0][0] is locking and (not train.under or rng.random() < 0.3):
                        self.do(Run(number, signals[0][1]))
                        self.do(Start(number))

    def _creep(self) -> None:
        """A train draws forward joint by joint, so that the next one follows as early as the table allows."""
        moving = [number for number, train in self.railway.trains.items() if train.under]
        if not moving:
            return
        joints, lockings = self._joints(self.rng.pick(moving), self.reckless), self.railway.box.set.values()
        while (self.wanted or not all(each.entered for each in lockings)) and next(joints, False):
            before = len(self.steps)
            self._set_routes(1)
            self._start_trains(1)
            if len(self.steps) > before:
                self._pounce()

    def _joints(self, number: int, overrun: bool) -> Iterator[bool]:
        """Draws a train forward until its tail has left an element, each time that it is asked."""
        train = self.railway.trains[number]
        for _ in range(_MOST_JOINTS):
            if not self.do(Run(number, train.odometer + train.lanes[0].length - train.tail, overrun)):
                return
            yield True

    def _slide(self, number: int) -> None:
        """A train runs on joint by joint, past its end signal, and at each the signaller moves what can then move."""
        self.do(Run(number))
        for _ in self._joints(number, overrun=True):
            for machine in self.machines:
                if self.rng.random() < 0.4:
                    self.do(Throw(-machine if machine in self.railway.box.lying else machine))
            self._signal()
            self._set_routes(1)
            self._start_trains(1)

    def _pounce(self) -> None:
        if len(self.railway.trains) > 1 and self._looked != len(self.steps):
            self._looked = len(self.steps)
            for step in close_call(self.railway, self.rng):
                self.do(step)

    def _signal(self) -> None:
        """The signaller throws free points, swings an overlap or cancels a route."""
        rng, box = self.rng, self.railway.box
        if self.machines and rng.random() < 0.7:
            thrown = [self.do(Throw(rng.pick(self.machines) * rng.pick((1, -1)))) for _ in range(3)]
            if any(thrown):
                self._pounce()
        for locking in list(box.set.values()):
            plan, rows = locking.plan, locking.rows and box.table.swings.get(locking.rows[0].name)
            if rows and rng.random() < 0.4:
                self.do(Swing(plan, rng.pick(rows if len(locking.rows) == 1 else locking.rows), rng.random() < 0.4))
            elif rng.random() < (0.5 if plan.route.entries.approaches else 0.02) and not locking.entered:
                self._cancel(locking)

    def _cancel(self, locking: Locking) -> None:
        """At the worst moment: a train is at a joint, or has just come too near to stop."""
        railway = self.railway
        for number, train in railway.trains.items() if locking.plan.route.entries.approaches else ():
            lanes, _, signals = railway.authority(train)
            for signal in [at for each, at in signals if each is locking]:
                braking = [lane.speed**2 / 2 / float(railway.rules.braking) for lane, _ in lanes if lane.speed < FAR]
                places = [at for _, at in lanes] + [signal - int(0.999 * metres * METRE) for metres in braking]
                if places := [place for place in places if train.odometer < place < signal]:
                    self.do(Run(number, self.rng.pick(places)))
        if self.do(Cancel(locking.plan)) and not locking.entered:
            self.wanted.append(locking.plan)

    def _drive(self, number: int) -> None:
        """A train runs to a place where something changes, ends its route, turns, or is given a new route."""
        rng, train = self.rng, self.railway.trains[number]
        draw = rng.random()
        if train.under and self.reckless and self.machines and draw > 0.3:
            self._slide(number)
        elif train.under and train.under.arrived and draw < 0.3:
            self.do(Run(number, overrun=draw < 0.1) if draw < 0.2 else Halt(number))
            if draw < 0.15:
                self.do(Halt(number))
        elif (train.under or train.boundary) and draw < 0.9:
            tail, head = train.lanes[0].length - train.tail, train.lanes[-1].length - train.head
            onward = train.lanes[-1].follow(self.railway.box.lying)
            head = head or (onward.length if onward else 0)
            self.do(Run(number, train.odometer + rng.pick((tail, tail, tail, head, head + METRE, FAR))))
        elif not train.overran:
            if rng.random() < 0.4:
                self.do(Reverse(number))
            signal = train.under.locking.plan.route.end if train.under else self.railway.next_signal(train)
            plans = self.casting.starting.get(signal)
            if plans and len(self.wanted) < 4:
                self.wanted.append(plan := rng.pick(plans))
                self.machines += self.casting.machines[plan]
                self._set_routes(1)
