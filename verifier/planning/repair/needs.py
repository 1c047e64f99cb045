"""Turns each finding on a trial table into what any repair must do about it."""

from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from verifier.checks.flanks import flanks_of, implied_signals
from verifier.checks.signals import Signals
from verifier.checks.vacancy import Wanted, overrun_wants
from verifier.model.choices import Choice, choices
from verifier.model.findings import Edit, Finding
from verifier.model.layout import Setting, Signal
from verifier.model.names import quote_settings
from verifier.model.station import Lie
from verifier.model.table import Route
from verifier.planning.repair.effects import Option, parting, states, unsettling
from verifier.planning.repair.space import Entry, Space
from verifier.proof.batches import Question, questions
from verifier.proof.enumeration import collisions
from verifier.proof.plain import Movement, last_movements, mode_pairs
from verifier.track.flanks import Gap, Subject, search_flanks
from verifier.track.overlaps import points_to_hold
from verifier.track.survey import Survey

_MAX_STATES = 64  # of one finding in one round; any that are left come up in the next
_UNAVOIDABLE = ("unguarded-point", "short-approach", "one-sided-conflict")
"""Nothing in the space but their own edits closes these."""


class Need(NamedTuple):
    """One of `options` must be added, or else one of `causes` must go."""

    options: frozenset[Option]
    causes: frozenset[Entry] = frozenset()
    exact: bool = True
    """No other choice within the space closes the finding. A proof of the fewest entries rests on this."""


class Needs:
    """For the table that has `chosen`, and that `survey` is of."""

    def __init__(self, space: Space, survey: Survey, chosen: Collection[Entry]) -> None:
        self.space, self.survey, self.station, self.chosen = space, survey, survey.station, frozenset(chosen)
        self.signals = Signals(survey)

    def of(self, finding: Finding, known: bool) -> list[Need]:
        """`known` is whether the table had this finding before anything was added."""
        routes = [self.station.route[name] for name in finding.routes]
        proposed = self.proposed(finding)
        if not proposed:
            causes = () if known else self.added_to(routes) or self.chosen
            return [self.need([], causes, exact=False)] if causes else []
        return list(self._special(finding, routes, proposed)) or [
            self.need([(entry,) for entry in entries], exact=finding.rule in _UNAVOIDABLE or self._on_path(finding))
            for entries in proposed
        ]

    def proposed(self, finding: Finding) -> list[list[Entry]]:
        """The entries of a finding's edits. Those for a pair of routes are only one way among others."""
        found = [
            [self.space.refusal(*finding.routes)] if edit.add.startswith("exclude ") else entries
            for edit in finding.edits
            for entries in self.space.split(edit)
        ]
        self.space.proposed.update(*found)
        return found

    def need(self, options: Iterable[Option], causes: Iterable[Entry] = (), exact: bool = True) -> Need:
        """What the table has already has not helped, so it is no option."""
        return Need(frozenset(o for o in options if not self.chosen.issuperset(o)), frozenset(causes), exact)

    def offer(self, movement: Movement) -> list[Entry]:
        return self.space.of(*self.space.rows(movement))

    def added_to(self, routes: Iterable[Route]) -> list[Entry]:
        rows = {row for route in routes if route.name in self.space.survey.paths for row in self.space.rows_of(route)}
        return [entry for entry in self.chosen if entry.row in rows]

    def _on_path(self, finding: Finding) -> bool:
        if finding.rule != "open-crossing":
            return False
        return all(edit.kind == "route" for edit in finding.edits)

    def _special(self, finding: Finding, routes: list[Route], proposed: list[list[Entry]]) -> Iterator[Need]:
        own = tuple(entry for entries in proposed for entry in entries)
        replaces = any(edit.remove for edit in finding.edits)
        match finding.rule:
            case "collision":
                yield from self._collision(routes, Question(finding.mode or "short"), own)
            case "missing-conflict" if not replaces:
                yield from self._unlisted(routes, own)
            case "signal-passed" | "head-on-deadlock":
                yield self._apart(routes, own)
            case "undetected-section" | "undetected-fouling":
                path = [(name, 0) for name in finding.elements]
                beside = self.survey.fouling.beside(self.survey.paths[routes[0].name])
                wanted = path if finding.rule == "undetected-section" else beside
                yield from self._vacant(Movement(routes[0], None), wanted, frozenset(), exact=True)
            case "undetected-overrun" | "overlap-point" if not replaces:
                yield from self._overrun(routes[0], finding.rule)
            case "flank-open" if not finding.subject:
                yield from self._flanks(routes[0])
            case "undetected-flank":
                yield from self._flank_zone(routes[0], own)

    def _collision(self, routes: list[Route], question: Question, own: Option) -> Iterator[Need]:
        """The entries that a stage keeps, and which routes are onward of any signal, shift with what is added."""
        found = list(islice(collisions(self.survey, routes[0], routes[1], question), _MAX_STATES))
        whole = [each for each in found if not (each.one.stage or each.other.stage)]
        refusal = (self.space.refusal(routes[0].name, routes[1].name),)
        for witness in whole or found[:1]:
            options = [refusal, *parting(self.survey, self.offer, witness, question)]
            exact = bool(whole) and self.station.rules.onward == "next"
            yield self.need(options + [own] * (not whole), exact=exact)

    def _unlisted(self, routes: list[Route], own: Option) -> Iterator[Need]:
        """Routes that need a machine both ways must list each other, also if that is by an added entry."""
        lie = self.station.lie
        lies = [{lie[setting] for setting in route.entries.settings} for route in routes]
        if any(route.name not in self.survey.paths for route in routes):
            yield self.need([own])
            return
        added = [[e for e in self.space.of(("route", r.name)) if e in self.chosen and e.lie] for r in routes]
        causes = [e for entries, theirs in zip(added, lies[::-1], strict=True) for e in entries if -e.lie in theirs]
        ours, theirs = (self.survey.paths[route.name].elements for route in routes)
        shared = not set(ours).isdisjoint(theirs)
        if shared or any(-each in lies[1] for each in lies[0]):
            yield self.need([own], () if shared else causes)
            return
        for question in questions(self.survey):
            yield from self._collision(routes, question, own) if question.lists_alone else ()

    def _apart(self, routes: list[Route], own: Option) -> Need:
        survey, (one, other) = self.survey, routes
        options: list[Option] = [own]
        for modes in mode_pairs(survey):
            for witness in states(survey, self.offer, one, other, modes):
                options += parting(survey, self.offer, witness)
        stops = [entry for entry in self.added_to(routes) if entry.keyword == "stop"]
        return self.need(options, stops, all(len(survey.stages(route)) == 1 for route in routes))

    def _vacant(self, movement: Movement, wanted: Wanted, given: frozenset[Lie], exact: bool) -> Iterator[Need]:
        row = self.space.rows(movement)[bool(movement.overlap)]
        for section, lie in dict.fromkeys((self.station.section_of[name], lie) for name, lie in wanted):
            for choice in choices(self.station, movement.rows, given | {lie} if lie else given, least=True):
                if section not in choice.detected:
                    self.space.admit(row, "clear", section)
                    offer = self.offer(movement)
                    checks = [(e,) for e in offer if e.keyword in ("claim", "clear") and e.item == section]
                    yield self.need([*checks, *unsettling(offer, choice.lies)], exact=exact)

    def _overrun(self, route: Route, rule: str) -> Iterator[Need]:
        survey = self.survey
        for mode in self.station.rules.modes:
            for movement in last_movements(survey, route, mode):
                for way in survey.overrun(route, mode).ways:
                    if rule == "undetected-overrun":
                        wanted = overrun_wants(survey, movement, way)
                        yield from self._vacant(
                            movement, wanted, way.lies, exact=not (self.station.foulings or movement.stage)
                        )
                        continue
                    for either in points_to_hold(survey.network, way):
                        yield from self._held(movement, either, way.lies)

    def _held(self, movement: Movement, either: tuple[Setting, ...], given: frozenset[Lie]) -> Iterator[Need]:
        lies, offer = {self.station.lie[setting] for setting in either}, self.offer(movement)
        if movement.overlap and self.survey.swings.pivot.get(movement.overlap.name) in {abs(lie) for lie in lies}:
            return
        for choice in choices(self.station, movement.rows, given, least=True, asked=[-lie for lie in lies]):
            if lies.isdisjoint(choice.holds(self.station)):
                holding = [(entry,) for entry in offer if entry.lie in lies]
                yield self.need([*holding, *unsettling(offer, choice.lies)], exact=not movement.stage)

    def _flanks(self, route: Route) -> Iterator[Need]:
        """A point that could protect either way excuses one branch, so what else is open depends on its position."""
        row, lie = ("route", route.name), self.station.lie
        implied = implied_signals(self.signals, route)
        for choice, flanks in islice(flanks_of(self.survey, route, None, implied), _MAX_STATES):
            remedies = {gap: self._remedy(route, gap) for gap in flanks.open}
            offer = self.space.of(row)
            lies = {entry.lie for entry in offer if entry.lie}
            contested = [entry for entry in offer if -entry.lie in lies]
            for gap, own in remedies.items():
                options = [(entry,) for entry in (*own, *self._closing(route, choice, implied, gap))]
                against = isinstance(gap.remedy, Setting) and -lie[gap.remedy] in choice.lies
                exact = self.station.rules.flank_signals == "listed" and not contested and not against
                yield self.need([*options, *unsettling(offer, choice.lies)], self.chosen.intersection(contested), exact)

    def _remedy(self, route: Route, gap: Gap) -> list[Entry]:
        row, remedy = ("route", route.name), gap.remedy
        if isinstance(remedy, Signal):
            return self.space.admit(row, "stop", remedy.name)
        assert remedy, "an open branch could have been protected"
        said, lie = self.space.station.route[route.name].entries, self.station.lie
        lists = (("lock", said.locks), ("flank", said.flanks))
        if wrong := [f"{word} {quote_settings([s])}" for word, held in lists for s in held if lie[s] == -lie[remedy]]:
            return self.space.split(Edit("route", route.name, f"flank {quote_settings([remedy])}", "; ".join(wrong)))[0]
        return self.space.admit(row, "flank", remedy)

    def _closing(self, route: Route, choice: Choice, implied: set[str], gap: Gap) -> Iterator[Entry]:
        """Adds all that leaves the gap open, one entry after another. Whatever closes it has one of the rest."""
        subject = Subject.of(self.survey.network, self.survey.paths[route.name])
        named = [setting for block in choice.blocks for setting in block.flanks if setting.point in subject.own]
        lies, stops = choice.lies, choice.stops | implied
        for entry in self.space.of(("route", route.name)):
            if entry.lie or entry.keyword == "stop":
                more = (lies | {entry.lie}, stops) if entry.lie else (lies, stops | {entry.item})
                found = search_flanks(self.survey.network, subject._replace(named=named), *more)
                if any(each.remedy == gap.remedy for each in found.open):
                    lies, stops = more
                else:
                    yield entry

    def _flank_zone(self, route: Route, own: Option) -> Iterator[Need]:
        """The zone reaches as far as the protection, and so any other protection may change it."""
        offer = self.space.of(("route", route.name))
        guards = [entry for entry in offer if entry.lie or entry.keyword == "stop"]
        causes, exact = self.chosen.intersection(guards), self.station.rules.flank_signals == "listed"
        for entry in own:
            checks = [e for e in offer if e.keyword in ("claim", "clear") and e.item == entry.item]
            yield self.need([(e,) for e in (*checks, *guards)], causes, exact)
