"""Which pairs of routes the table keeps apart, and by what. For views and comparisons; no proof rests on it."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

from verifier.model.choices import choices
from verifier.model.table import Mode, Route
from verifier.proof.plain import movements, obstacle
from verifier.support.watch import Watch
from verifier.track.survey import Survey

_Key = tuple[str, str | int]
_OPPOSING = {"held": "held", "stop": "start", "start": "stop", "bar": "end", "end": "bar"}


class Reason(NamedTuple):
    text: str
    """Such as ``point P1`` or ``section T1``."""
    always: bool
    """False if the two can stand together with some of their overlap rows or ``else`` choices, and not with others."""


class Suspects:
    """Finds the routes with which a route's rows might clash. With any other it can stand, if each can be set."""

    def __init__(self, survey: Survey, mode: Mode) -> None:
        self.survey, self.mode = survey, mode
        self.holders: defaultdict[_Key, list[str]] = defaultdict(list)
        for route in survey.routes:
            for key in self._keys(route):
                self.holders[key].append(route.name)

    def of(self, route: Route) -> set[str]:
        keys = [(kind, -what) if isinstance(what, int) else (_OPPOSING[kind], what) for kind, what in self._keys(route)]
        return self.survey.station.refused[route.name].union(*[self.holders.get(key, ()) for key in keys])

    def _keys(self, route: Route) -> set[_Key]:
        lie = self.survey.station.lie
        keys: set[_Key] = {("start", route.start), ("end", route.end)}
        for entries in (route.entries, *[row.entries for row in self.survey.rows(route, self.mode)]):
            for when, block in entries.blocks():
                keys.update([("held", section) for section in block.held])
                keys.update([("lie", lie[s]) for s in block.settings + when], [("lie", -lie[s]) for s in when])
                keys.update([("stop", signal) for signal in block.stops], [("bar", signal) for signal in block.bars])
        return keys


def kept_apart(survey: Survey, mode: Mode, watch: Watch) -> dict[tuple[str, str], Reason]:
    """The pairs, in the order of the table, that cannot stand together or cannot always."""
    suspects, lie = Suspects(survey, mode), survey.station.lie
    order = {route.name: index for index, route in enumerate(survey.routes)}
    lies = {route.name: {lie[setting] for setting in route.entries.settings} for route in survey.routes}
    pairs = {}
    for one in watch.each("Comparing routes", survey.routes):
        for index in sorted(order[name] for name in suspects.of(one) if order.get(name, -1) > order[one.name]):
            other = survey.routes[index]
            point = next((s.point for s in one.entries.settings if -lie[s] in lies[other.name]), None)
            if reason := Reason(f"point {point}", True) if point else _reason(survey, one, other, mode):
                pairs[one.name, other.name] = reason
    return pairs


def _reason(survey: Survey, one: Route, other: Route, mode: Mode) -> Reason | None:
    station = survey.station
    found = [
        obstacle(survey, first, second, choice.lies)
        for first, second in product(movements(survey, one, mode), movements(survey, other, mode))
        for choice in choices(station, first.rows + second.rows)
    ]
    if found:
        return next((Reason(text, all(found)) for text in found if text), None)
    ours, theirs = (
        [
            s
            for m in movements(survey, route, mode)
            for row in m.rows
            for _, block in row.blocks()
            for s in block.settings
        ]
        for route in (one, other)
    )
    point = next((s.point for s, t in product(ours, theirs) if station.lie[s] == -station.lie[t]), None)
    return Reason(f"point {point}" if point else "points", True)
