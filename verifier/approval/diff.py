"""What has changed in meaning between two versions of a station."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from verifier.approval.growth import has_grown
from verifier.approval.meaning import effective_rules, identity_of, station_facts
from verifier.approval.weakening import weakenings
from verifier.checks.apart import kept_apart
from verifier.checks.check import check
from verifier.checks.whole_claim import lacking
from verifier.model.choices import choices
from verifier.model.findings import Finding, Report
from verifier.model.rules import Rule
from verifier.model.station import Station
from verifier.model.table import Mode
from verifier.proof.plain import movements
from verifier.support.watch import Progress, Watch, collector_paused
from verifier.track.survey import Survey


@dataclass(frozen=True, slots=True)
class Change:
    """One route, overlap row, rule or part of the layout that differs."""

    kind: str
    """Such as ``route``, ``overlap``, ``exclude``, ``element``, ``signal``, ``link`` or ``rule``."""
    name: str
    change: Literal["added", "removed", "changed"]
    added: tuple[str, ...]
    """Entries, such as ``claim T1``, that only the new version has."""
    removed: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Difference:
    """The result of `diff`. Pairs are of routes that both versions have, each with the mode in which it differs."""

    changes: tuple[Change, ...]
    weakened: tuple[str, ...]
    """Where the new version asks less of the proof."""
    newly_together: tuple[tuple[str, str, Mode], ...]
    no_longer_together: tuple[tuple[str, str, Mode], ...]
    new_findings: tuple[Finding, ...]
    closed_findings: tuple[Finding, ...]
    old_report: Report | None
    """None for a layout without a table."""
    new_report: Report | None
    grown_findings: tuple[Finding, ...] = ()
    """Errors that both versions have and that are worse in the new one, as the new one has them."""

    @property
    def worse(self) -> bool:
        """There is a new or grown error, something weakened, or no table any more."""
        lost = self.old_report is not None and self.new_report is None
        return (
            lost
            or bool(self.weakened or self.grown_findings)
            or any(finding.severity == "error" for finding in self.new_findings)
        )


def diff(old: Station, new: Station, *, progress: Progress | None = None) -> Difference:
    """Compare two versions of a station, and check both. The order of statements and entries makes no difference.

    Raises:
        InputError: An overrun enters an element that has no length.
    """
    with collector_paused():
        reports = [check(station, progress=progress) if station.routes else None for station in (old, new)]
        before, after = ({(identity_of(f), f.severity): f for f in _findings(report)} for report in reports)
        was, now, watch = Survey(old), Survey(new), Watch(progress=progress)
        gained, lost = _pairs(was, now, watch)
        kept = [(before[key], each) for key, each in after.items() if key in before and each.severity == "error"]
        grown = [each for earlier, each in watch.each("Comparing errors", kept) if has_grown(was, earlier, now, each)]
        weakened = (*weakenings(was, now), *_lost_claim(reports[0], reports[1], now, watch))
    return Difference(
        changes=tuple(_changes(old, new)),
        weakened=weakened,
        newly_together=gained,
        no_longer_together=lost,
        new_findings=tuple(finding for key, finding in after.items() if key not in before),
        closed_findings=tuple(finding for key, finding in before.items() if key not in after),
        old_report=reports[0],
        new_report=reports[1],
        grown_findings=tuple(grown),
    )


def _findings(report: Report | None) -> tuple[Finding, ...]:
    """The note that counts needless exclusions is left out, since the pairs say more."""
    return (*report.of("error"), *report.of("warning")) if report else ()


def _lost_claim(old: Report | None, new: Report | None, survey: Survey, watch: Watch) -> Iterator[str]:
    """Only for the reasons that no error or warning tells."""
    lost = old and new and old.scope.whole_claim and new.verdict == "safe" and not new.scope.whole_claim
    if new and lost and (reasons := list(lacking(survey, {note.rule for note in new.of("note")}, watch))):
        yield f"the whole claim is no longer proved: {'; '.join(reasons)}"


def _changes(old: Station, new: Station) -> Iterator[Change]:
    stated = {rule.key for station in (old, new) for rule in station.rules.spelled()}
    before, after = (
        {("rule", k): frozenset([str(Rule(k, v))]) for k, v in effective_rules(station.rules).items() if k in stated}
        | station_facts(station)
        for station in (old, new)
    )
    kinds = list(dict.fromkeys(kind for kind, _ in (*after, *before)))
    for key in sorted(before.keys() | after.keys(), key=lambda key: (kinds.index(key[0]), key[1])):
        was, now = before.get(key), after.get(key)
        if was != now:
            added, removed = (now or frozenset()) - (was or set()), (was or frozenset()) - (now or set())
            change: Literal["added", "removed", "changed"] = "added" if was is None else "changed"
            yield Change(*key, "removed" if now is None else change, tuple(sorted(added)), tuple(sorted(removed)))


_Pairs = tuple[tuple[str, str, Mode], ...]


def _pairs(old: Survey, new: Survey, watch: Watch) -> tuple[_Pairs, _Pairs]:
    """A version without a long mode has its short one in poor visibility too."""
    common = old.paths.keys() & new.paths.keys()
    gained: list[tuple[str, str, Mode]] = []
    lost: list[tuple[str, str, Mode]] = []
    for mode in max(old.station.rules.modes, new.station.rules.modes):
        before, after = (
            _never_together(survey, mode if mode in survey.station.rules.modes else "short", common, watch)
            for survey in (old, new)
        )
        gained += [(one, other, mode) for one, other in sorted(before - after)]
        lost += [(one, other, mode) for one, other in sorted(after - before)]
    return tuple(gained), tuple(lost)


def _never_together(survey: Survey, mode: Mode, names: set[str], watch: Watch) -> set[tuple[str, str]]:
    pairs = [pair for pair, reason in kept_apart(survey, mode, watch).items() if reason.always]
    for route in survey.routes:
        if not any(any(choices(survey.station, each.rows, least=True)) for each in movements(survey, route, mode)):
            pairs += [(route.name, other) for other in names - {route.name}]
    return {(min(pair), max(pair)) for pair in pairs if names.issuperset(pair)}
