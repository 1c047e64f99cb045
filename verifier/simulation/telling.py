"""Tells a list of steps in an engineer's words, by playing it and saying what changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from verifier.model.layout import Setting
from verifier.model.story import Moment, Stretch
from verifier.simulation.cancelling import Cancel
from verifier.simulation.lanes import METRE
from verifier.simulation.railway import INSTANT, Railway
from verifier.simulation.standing import Stand
from verifier.simulation.steps import (
    Enter,
    Halt,
    Reverse,
    Run,
    Set,
    Start,
    Step,
    Swing,
    Throw,
    take_step,
    timer,
)
from verifier.simulation.trains import HarmError, Train
from verifier.support.numbers import exact, show_number
from verifier.support.words import listing


def sentence(text: str) -> str:
    """Names keep their case, so only our own first words are given a capital."""
    return (text.capitalize()[:1] + text[1:] if text.startswith("train ") else text) + "."


def _metres(distance: int) -> str:
    return f"{show_number(Fraction(distance, METRE), 2)} m"


def _place(train: Train) -> str:
    lane = train.lanes[-1]
    if not lane.section:
        return f"the line beyond {lane.element.name}"
    if lane.signal and train.head == lane.signal_at:
        return f"signal {lane.signal}"
    if lane.signal and not train.past_signal and train.head < lane.signal_at:
        return f"{_metres(lane.signal_at - train.head)} short of signal {lane.signal}"
    if train.head in (0, lane.length):
        return f"the {'end' if train.head else 'start'} of {lane.element.name}"
    return f"{_metres(train.head)} into {lane.element.name}"


class _Before:
    """What a step may change, as it was."""

    def __init__(self, railway: Railway, step: Step) -> None:
        self.lying, self.clock, self.warning = railway.box.lying, railway.clock, set(railway.roads.since)
        self.set = {name: (each, each.left, each.entered, each.rows) for name, each in railway.box.set.items()}
        self.clear = _clear(railway)
        train = railway.trains.get(step.train) if isinstance(step, Run | Halt) else None
        self.under, self.overran = train and train.under, train and train.overran
        self.beyond = train.lanes[-1].signal if train and train.head > train.lanes[-1].signal_at else ""
        """The signal within whose setback the train's head is."""
        self.wait = step.wait(railway) if isinstance(step, Cancel) else None


def _clear(railway: Railway) -> list[str]:
    shown = (railway.box.clear(each.plan.route.start) for each in railway.box.set.values())
    return sorted({each.plan.route.start for each in shown if each and each.clears_at < railway.clock + INSTANT})


class Teller:
    def __init__(self, railway: Railway) -> None:
        self.railway, self.station = railway, railway.table.station
        self.points: set[str] = set()
        """Those that have a part in the story."""

    def tell(self, steps: Sequence[Step]) -> tuple[Moment, ...]:
        """The last step must do harm."""
        railway, moments = self.railway, []
        for step in steps:
            before, harm = _Before(railway, step), None
            try:
                if not take_step(railway, step):
                    continue
            except HarmError as error:
                harm = error
            said = [*self._doing(step, before, harm), *railway.passed_over, *self._following(step, before)]
            railway.passed_over.clear()
            moments.append(self._moment(" ".join(map(sentence, said))))
            if harm:
                moments.append(replace(moments[-1], text=sentence(harm.text), harm=harm.elements))
        timed = self.station.level_crossings or any(
            isinstance(step, Cancel) or (isinstance(step, Set) and _has_timer(step)) for step in steps
        )
        return tuple(
            replace(
                moment,
                points={name: position for name, position in moment.points.items() if name in self.points},
                seconds=moment.seconds if timed else None,
            )
            for moment in moments
        )

    def _doing(self, step: Step, before: _Before, harm: HarmError | None) -> Iterator[str]:
        railway = self.railway
        if moved := [each for each, lie in self.station.lie.items() if lie in railway.box.lying - before.lying]:
            self.points.update(point for point, _ in moved)
        thrown = listing(f"{point} {position}" for point, position in moved)
        match step:
            case Stand():
                train = railway.trains[step.train]
                side = (
                    f"{_metres(abs(step.short))} {'short of' if step.short > 0 else 'beyond'}" if step.short else "at"
                )
                yield f"{train.name}, {_metres(train.length)} long, stands {side} signal {step.signal}"
            case Enter():
                yield f"{railway.trains[step.train].name}, {_metres(step.length)} long, comes from {step.boundary}"
            case Run():
                yield self._running(railway.trains[step.train], before)
            case Start():
                train = railway.trains[step.train]
                yield f"{train.name} sets off from signal {train.lanes[-1].signal} under {train.routes[-1]}"
            case Halt():
                yield self._halting(railway.trains[step.train], before)
            case Reverse():
                yield f"{railway.trains[step.train].name} reverses"
            case Throw():
                yield f"The signaller throws {thrown}"
            case Set():
                row = f" with overlap {step.row.name}" if step.row else ""
                mode = f" in the {step.mode} mode" if len(self.station.rules.modes) > 1 else ""
                yield f"Route {step.plan.name} is set{row}{mode}" + f", which throws {thrown}" * bool(moved)
            case Swing():
                rows = [row.name for row in railway.box.set[step.plan.name].rows]
                yield f"The overlap of {step.plan.name} swings to {step.row.name}" + f", with {thrown}" * bool(moved)
                if len(rows) > 1:
                    yield f"The point does not go over, so {listing(rows)} both stay held"
            case Cancel():
                held = f", and held for {before.wait:g} s" if before.wait is not None else ""
                yield f"Route {step.plan.name} is cancelled{held}"
                if not harm and step.plan.name in railway.box.set:
                    yield "Its train is too near to stop, and runs into it"

    def _running(self, train: Train, before: _Before) -> str:
        plans = [each.plan for each, _, entered, _ in before.set.values() if each.entered and not entered]
        deeds = [f"passes signal {plan.route.start} under {plan.name}" for plan in plans]
        if len(plans) == 1 and not before.under and plans[0].route.start == before.beyond:
            deeds = [f"sets off under {plans[0].name}"]
        if train.overran:
            assert train.under
            locking = train.under.locking
            past = _metres(train.odometer - train.halts_at + locking.plan.overlap(locking.mode))
            deeds += [f"fails to stop at signal {train.overran}"] * (not before.overran)
            deeds.append(f"slides {past} past it" if not before.overran else f"slides on to {past} past the signal")
            return f"{train.name} {listing(deeds)}, to {_place(train)}"
        return f"{train.name} {listing([*deeds, f'runs to {_place(train)}'])}"

    def _halting(self, train: Train, before: _Before) -> str:
        assert before.under
        name, seconds = before.under.locking.plan.name, timer(before.under.locking)
        if train.under:
            return (
                f"The timer of {name} runs out after {seconds:g} s, with {train.name} still moving, and the route ends"
            )
        return f"{train.name} stands, and {name} ends" + (f" after its {seconds:g} s" if seconds is not None else "")

    def _following(self, step: Step, before: _Before) -> Iterator[str]:
        """What the equipment does in turn."""
        railway = self.railway
        for name, (locking, left, _, _) in before.set.items():
            if name not in railway.box.set:
                if isinstance(step, Run):
                    yield f"Route {name} ends behind it"
            elif sections := locking.left[len(left) :]:
                gone = [f"{each.clause} {each.name}" for section in sections for each in locking.plan.releases[section]]
                yield f"It has left {listing(sections)}, so {name} releases {listing(gone)}"
        for name in sorted(railway.roads.since.keys() - before.warning):
            yield f"Level crossing {name} {'begins to warn' if railway.roads.wiring.warning[name] else 'closes'}"
        for signal in _clear(railway):
            if signal not in before.clear:
                yield f"Signal {signal} clears"
        if isinstance(step, Set) and (wait := railway.box.set[step.plan.name].clears_at - railway.clock) > INSTANT:
            yield f"Signal {step.plan.route.start} waits {wait:.3g} s"

    def _moment(self, text: str) -> Moment:
        railway, box = self.railway, self.railway.box
        parts = {name: each.route_now.joined(each.overlap_now) for name, each in box.set.items()}
        lies = {lie for part in parts.values() for lie in part.lies}
        lying: list[Setting] = [setting for setting, lie in self.station.lie.items() if lie in box.lying]
        locked = [setting.point for setting in lying if self.station.lie[setting] in lies]
        trains = {train.name: tuple(_stretches(train)) for train in railway.trains.values()}
        self.points.update(locked, (stretch.element for each in trains.values() for stretch in each))
        return Moment(
            text,
            seconds=exact(Fraction(round(railway.clock * 10), 10)),
            points=dict(lying),
            locked=tuple(locked),
            held={name: tuple(sorted(part.sections)) for name, part in parts.items()},
            clear=tuple(_clear(railway)),
            trains=trains,
        )


def _has_timer(step: Set) -> bool:
    return bool(step.plan.route.entries.timers or (step.row and step.row.entries.timers))


def _stretches(train: Train) -> Iterator[Stretch]:
    for lane, start, end in train.cover():
        if lane.section:
            shares = (start / lane.length, end / lane.length) if lane.length else (0, 1)
            yield Stretch(lane.element.name, lane.entry, lane.exit, *shares)
