"""The table in SMT-LIB, for the SMT engine: what one route holds, and when two stand together."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.proof.smt_track import Points, all_of, any_of
from verifier.track.stages import Key, Stages
from verifier.track.survey import Survey

_Conditions = defaultdict[str, list[str]]
"""For each name, the conditions under any of which a row lists it."""


def _conditions() -> _Conditions:
    return defaultdict(list)


@dataclass
class Terms:
    """What one route contributes to one state."""

    route: Route
    mode: Mode
    row: str
    """An integer: which of `overlaps` it is set with."""
    stage: str
    """An integer too."""
    overlaps: tuple[Overlap, ...]
    stages: Stages
    demands: list[str] = field(default_factory=list)
    points: set[str] = field(default_factory=set)
    own: _Conditions = field(default_factory=_conditions)
    beyond: _Conditions = field(default_factory=_conditions)
    checks: _Conditions = field(default_factory=_conditions)
    stops: _Conditions = field(default_factory=_conditions)
    bars: _Conditions = field(default_factory=_conditions)

    def before(self, stage: int) -> str:
        return f"(< {self.stage} {stage})" if stage < len(self.stages) else "true"


class Table:
    """One state: `points` has its variables."""

    def __init__(self, survey: Survey, points: Points, lists_alone: bool) -> None:
        self.survey, self.station, self.points, self.lists_alone = survey, survey.station, points, lists_alone

    def terms(self, route: Route, mode: Mode, name: str) -> Terms:
        stages = self.survey.stages(route)
        terms = Terms(route, mode, f"r{name}", f"s{name}", self.survey.rows(route, mode), stages)
        self._add(terms, route.entries, "true", terms.own, stages.goes)
        for number, overlap in enumerate(terms.overlaps):
            self._add(terms, overlap.entries, f"(= {terms.row} {number})", terms.beyond, {})
        terms.demands.append(f"(<= 0 {terms.row} {max(len(terms.overlaps) - 1, 0)})")
        terms.demands.append(f"(<= 0 {terms.stage} {len(stages) - 1})")
        return terms

    def _add(
        self,
        terms: Terms,
        entries: Entries,
        when: str,
        sections: _Conditions,
        goes: Mapping[Key, int],
        in_when: bool = False,
    ) -> None:
        def held(keyword: str, name: str) -> str:
            return f"(and {when} {terms.before(goes[keyword, name])})" if (keyword, name) in goes else when

        lies = self.points.lies
        for keyword, settings in (("lock", entries.locks), ("flank", entries.flanks)):
            terms.points.update(setting.point for setting in settings)
            terms.demands += [f"(=> {held(keyword, setting.point)} {lies(setting)})" for setting in settings]
        for keyword, conditions, names in (
            ("claim", sections, (*entries.claims, *entries.reserves)),
            ("claim" * in_when, terms.checks, entries.claims),
            ("clear" * in_when, terms.checks, entries.clears),
            ("stop", terms.stops, entries.stops),
            ("bar", terms.bars, entries.bars),
        ):
            for name in names:
                conditions[name].append(held(keyword, name))
        for setting, otherwise in entries.transfers:
            terms.points.add(setting.point)
            self._add(terms, otherwise, f"(and {held('flank', setting.point)} (not {lies(setting)}))", sections, {})
        for settings, then in entries.whens:
            terms.points.update(setting.point for setting in settings)
            self._add(terms, then, all_of([when, *map(lies, settings)]), sections, goes, True)

    def continues(self, later: Terms, earlier: Terms) -> bool:
        return self.survey.is_onward(later.route, earlier.route, earlier.mode)

    def last_track(self, one: Route, other: Route) -> str | None:
        if not (one.shunt and other.shunt):
            return None
        ours, theirs = self.survey.paths[one.name].steps[-1:], self.survey.paths[other.name].steps[-1:]
        if ours and theirs and ours[0].entry == theirs[0].exit:
            return ours[0].element if self.station.element[ours[0].element].opposing_shunts else None
        return None

    def together(self, one: Terms, other: Terms) -> str:
        """No section and no signal keeps the two apart."""
        if self.lists_alone:
            return "true"
        clashes: list[str] = []
        for route, theirs in ((one.route, other), (other.route, one)):
            clashes += theirs.stops.get(route.start, ())
            clashes += theirs.bars.get(route.end, ()) if self.survey.paths[route.name].end else ()
        last, sharing = self.last_track(one.route, other.route), self.station.rules.overlap_sharing == "on"
        for ours in (one.own,) if self.continues(other, one) else (one.own, one.beyond):
            for others in (other.own,) if self.continues(one, other) else (other.own, other.beyond):
                if not (sharing and ours is one.beyond and others is other.beyond):
                    for name in sorted((ours.keys() & others.keys()) - {last and self.station.section_of[last]}):
                        if "true" in ours[name] and "true" in others[name]:
                            return "false"
                        clashes.append(f"(and {any_of(ours[name])} {any_of(others[name])})")
        return "false" if "true" in clashes else f"(not {any_of(dict.fromkeys(clashes))})"
