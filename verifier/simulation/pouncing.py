"""Looks ahead for a place where one train can get in the way of another."""

from collections.abc import Iterator
from itertools import permutations

from verifier.simulation.dice import Dice
from verifier.simulation.lanes import FAR, METRE, Lane, Span
from verifier.simulation.railway import Railway
from verifier.simulation.steps import Run
from verifier.simulation.trains import Train, first_touch


def close_call(railway: Railway, rng: Dice) -> list[Run]:
    """One train runs to such a place, and then the other runs. No steps if there is none, or by chance."""
    trains = railway.trains
    reach = {number: list(_reach(railway, train)) for number, train in trains.items()}
    for one, other in permutations(rng.shuffled(list(trains)), 2):
        spans = [span for span, _ in reach[other]]
        if not spans:
            continue
        for span, at in [(each, -FAR) for each in trains[one].cover()] + reach[one]:
            if (touch := first_touch(span, spans)) and rng.random() < 0.7:
                return [Run(one, at + min(span.end, touch.at + METRE), overrun=True), Run(other, overrun=True)]
    return []


def _reach(railway: Railway, train: Train) -> Iterator[tuple[Span, int]]:
    """The track that a train can still come to, each piece with the odometer's reading at its lane's entry."""
    lanes, end, signals = railway.authority(train)
    locking = signals[-1][0] if signals else train.under and train.under.locking
    if not (locking or train.boundary):
        return
    if locking:
        end = train.halts_at if train.overran else end + locking.plan.overlap(locking.mode)
        lane: Lane | None
        lane, at = lanes[-1]
        while (at := at + lane.length) < end and (lane := lane.follow(railway.box.lying)) and lane.length < FAR:
            lanes.append((lane, at))
            if len(lanes) > len(railway.network.lanes):
                break
    for each, at in lanes if end > train.odometer else ():
        yield Span(each, max(0, train.odometer - at), min(each.length, end - at)), at
