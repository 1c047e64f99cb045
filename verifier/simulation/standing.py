"""The step that puts a train on the track before a story begins."""

from dataclasses import dataclass

from verifier.simulation.lanes import Lane, Span
from verifier.simulation.railway import Railway
from verifier.simulation.trains import Train, first_touch


@dataclass(slots=True)
class Stand:
    """A train waits for a signal, with its head in that signal's section. It is cut to the track behind it.

    Nothing says how it came there, so it was left with care: past any level crossing before its signal, and foul of
    no other train and no entry track. It leaves by that signal.
    """

    train: int
    signal: str
    length: int
    short: int = 0
    """From its head to the signal. Less than none if it stands within the setback, as one may that has reversed."""

    def do(self, railway: Railway) -> bool:
        if railway.box.set or railway.box.entries or railway.travelled or not (way := self._way(railway)):
            return False
        lanes, head = [way[0].lane], way[0].start
        room = head
        while room < self.length and (behind := _behind(railway, lanes)):
            lanes.insert(0, behind)
            room += behind.length
        if room <= 0 or any(
            start <= at and (at < end or not lane.signal) for lane, start, end in way for at, _ in lane.roads
        ):
            return False
        if _is_shut_in(railway, lanes[0]):
            return False
        length = min(self.length, room)
        train = Train(railway.next_name, length, lanes, room - length, head, [""] * len(lanes))
        cover = train.cover()
        if any(railway.obstacle(None, span) for span in cover):
            return False
        touches = [first_touch(span, railway.network.way_in) for span in cover + way if span.lane.fouls]
        if any(touch and touch.junction for touch in touches):
            return False
        railway.trains[self.train] = train
        return True

    def _way(self, railway: Railway) -> list[Span]:
        """From its head to the signal, as the points lie; none if the section has no such place."""
        lanes = [lane for lane in railway.network.at_signal[self.signal] if not lane.against(railway.box.lying)][:1]
        if not lanes or (head := lanes[0].signal_at - self.short) > lanes[0].length:
            return []
        while head < 0:
            behind = _behind(railway, lanes)
            if not behind or behind.signal or behind.section != lanes[0].section:
                return []
            lanes.insert(0, behind)
            head += behind.length
        return [
            Span(lane, head if lane is lanes[0] else 0, lane.signal_at if lane.signal else lane.length)
            for lane in lanes
        ]


def _is_shut_in(railway: Railway, tail: Lane) -> bool:
    """Whether a point behind its tail, in that section, lies against it: that cannot have moved since it came."""
    lanes = [tail.back]
    while (lane := lanes[-1].follow(railway.box.lying)) and lane.section == tail.section and lane not in lanes:
        lanes.append(lane)
    return any(lane.against(railway.box.lying) for lane in lanes)


def _behind(railway: Railway, lanes: list[Lane]) -> Lane | None:
    """The lane by which a train has come to the first of these, as the points lie."""
    lying = railway.box.lying
    behind = lanes[0].back.follow(lying)
    if not behind or behind.against(lying) or any(behind.element is lane.element for lane in lanes):
        return None
    return behind.back
