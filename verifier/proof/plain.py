"""The table's model of specs/theorem.md for given movements, written out directly and with no solver."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from verifier.model.choices import Choice, choices
from verifier.model.station import Lie
from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.track.stages import Stage
from verifier.track.survey import Survey


class Movement(NamedTuple):
    """A route, with the overlap row that it is set with and the mode that its train took."""

    route: Route
    overlap: Overlap | None
    mode: Mode = "short"
    stage: Stage | None = None
    """None while it is whole."""

    @property
    def rows(self) -> tuple[Entries, ...]:
        own = self.stage.entries if self.stage else self.route.entries
        return (own, self.overlap.entries) if self.overlap else (own,)

    @property
    def first(self) -> int:
        """The index of the first step of its path that is left."""
        return self.stage.first if self.stage else 0

    def at(self, stage: Stage) -> "Movement":
        return self._replace(stage=stage if stage.first else None)


class Witness(NamedTuple):
    """Two movements and the lie of the machines, as an engine found them. It is not believed until it is replayed."""

    one: Movement
    other: Movement
    lies: frozenset[Lie]


def movements(survey: Survey, route: Route, mode: Mode) -> list[Movement]:
    """Each of them whole."""
    return [Movement(route, row, mode) for row in survey.rows(route, mode)] or [Movement(route, None, mode)]


def last_movements(survey: Survey, route: Route, mode: Mode) -> list[Movement]:
    """Each in the last stage. That holds least, so its overrun can go wherever another's can."""
    whole, stages = movements(survey, route, mode), survey.stages(route)
    if len(stages) == 1:
        return whole
    last = stages.last
    return [movement.at(last) for movement in whole]


def mode_pairs(survey: Survey, mode: Mode | None = None) -> list[tuple[Mode, Mode]]:
    """The modes that two trains can have at once, in one mode of the station or in any."""
    rules = survey.station.rules
    mixed: list[tuple[Mode, Mode]] = [("short", "long"), ("long", "short")]
    if mode:
        return mixed if mode == "mixed" else [(mode, mode)]
    return [(each, each) for each in rules.modes] + mixed * (len(rules.modes) > 1 and rules.overlap_switch == "live")


def obstacle(
    survey: Survey, one: Movement, other: Movement, lies: frozenset[Lie], lists_alone: bool = False
) -> str | None:
    """What keeps two movements from standing together in this state; None if it is admissible.

    `lies` has every machine that their rows name. Of two stages, `setting_order` must be asked too. With `lists_alone`,
    sections and signals keep nothing apart.
    """
    a, b = one.route, other.route
    if a.name == b.name:
        return "one route"
    in_force: list[Choice] = []
    for movement in (one, other):
        for row in (*movement.rows, Entries())[:2]:
            choice = next(choices(survey.station, (row,), lies), None)
            if choice is None or choice.lies != lies:
                return "points"
            in_force.append(choice)
    if not lists_alone and (found := _clash(survey, one, other, in_force)):
        return found
    return "excluded" if not (one.stage or other.stage) and b.name in survey.station.refused[a.name] else None


def _clash(survey: Survey, one: Movement, other: Movement, in_force: list[Choice]) -> str | None:
    a, b = one.route, other.route
    route_a, overlap_a, route_b, overlap_b = in_force
    last = survey.common_last_track(a, b)
    common = {survey.station.section_of[last]} if last else set()
    held_a, held_b = route_a.held, route_b.held
    if sections := (held_a & held_b) - common:
        return f"section {min(sections)}"
    for route, theirs in ((a, (route_b, overlap_b)), (b, (route_a, overlap_a))):
        if any(route.start in choice.stops for choice in theirs):
            return f"stop {route.start}"
        if survey.paths[route.name].end and any(route.end in choice.bars for choice in theirs):
            return f"bar {route.end}"
    beyond_a = set() if survey.is_onward(b, a, one.mode) else overlap_a.held
    beyond_b = set() if survey.is_onward(a, b, other.mode) else overlap_b.held
    sections = (beyond_a & held_b) | (held_a & beyond_b)
    if survey.station.rules.overlap_sharing == "off":
        sections |= beyond_a & beyond_b
    return f"overlap {min(sections - common)}" if sections - common else None


def is_refused(survey: Survey, later: Route, earlier: Movement) -> bool:
    """Whether the lists keep a route from being set while a movement stands."""
    name = earlier.route.name
    listed = name in survey.station.refused[later.name] or name in later.entries.conflicts
    return listed and not (earlier.stage and ("conflicts", later.name) in earlier.stage.released)


def setting_order(survey: Survey, one: Movement, other: Movement, lists_alone: bool = False) -> Witness | None:
    """A state with one of the two in its stage, and then the other just set; None if neither can have come later."""
    for earlier, later in ((one, other), (other, one)):
        if not is_refused(survey, later.route, earlier):
            for pair in product(swung(survey, earlier), swung(survey, later._replace(stage=None))):
                for lies in _states(survey, pair[0], pair[1], frozenset(), lists_alone):
                    return Witness(pair[0], pair[1], lies)
    return None


def swung(survey: Survey, movement: Movement) -> list[Movement]:
    """The movement with each row that it may have had before."""
    joined = survey.swings.joined(movement.overlap.name) if movement.overlap else ()
    rows = [row for row in survey.rows(movement.route, movement.mode) if row.name in joined and row != movement.overlap]
    return [movement, *[movement._replace(overlap=row) for row in rows]]


def _states(
    survey: Survey, one: Movement, other: Movement, given: frozenset[Lie], lists_alone: bool
) -> Iterator[frozenset[Lie]]:
    for choice in choices(survey.station, one.rows + other.rows, given, least=True):
        if not obstacle(survey, one, other, choice.lies, lists_alone):
            yield choice.lies


def standing(
    survey: Survey, one: Movement, other: Movement, given: frozenset[Lie] = frozenset(), lists_alone: bool = False
) -> Iterator[frozenset[Lie]]:
    """The lies under which two stages can stand together. Machines that no row names are left open."""
    ordered = not (one.stage or other.stage)
    for lies in _states(survey, one, other, given, lists_alone):
        if not (ordered := ordered or bool(setting_order(survey, one, other, lists_alone))):
            return
        yield lies


def admissible_states(
    survey: Survey, one: Route, other: Route, mode: Mode, given: frozenset[Lie] = frozenset()
) -> Iterator[Witness]:
    """Each pair of whole movements with which two routes can stand together."""
    for ours, theirs in mode_pairs(survey, mode):
        for first, second in product(movements(survey, one, ours), movements(survey, other, theirs)):
            yield from (Witness(first, second, lies) for lies in standing(survey, first, second, given))


def can_stand(survey: Survey, one: Route, ours: Stage, other: Route, theirs: Stage) -> bool:
    """Whether two routes can stand together in these stages, in any mode and with any rows."""
    return any(
        next(standing(survey, first.at(ours), second.at(theirs)), None) is not None
        for a, b in mode_pairs(survey)
        for first, second in product(movements(survey, one, a), movements(survey, other, b))
    )
