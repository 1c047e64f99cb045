"""The results for many stations, as text and as JSON."""

from collections import Counter
from collections.abc import Iterator

from verifier.approval.gate import Outcome, Summary
from verifier.reports.document import Block, Span, Table
from verifier.reports.json_report import Json, report_json, source_json
from verifier.reports.text import STYLES, report_lines, section_lines, tally
from verifier.support.version import __version__
from verifier.support.words import count, listing

STRICT = "with --strict, a warning that is not waived fails the check"


def fails_strictly(outcome: Outcome) -> bool:
    return outcome.report is not None and any(finding.waiver is None for finding in outcome.report.of("warning"))


def outcome_blocks(outcome: Outcome, expand: bool) -> Iterator[Block]:
    yield [Span(f"== {', '.join(outcome.files)}", "bold")]
    yield from report_lines(outcome.report, expand) if outcome.report else ()
    yield from (line for fault in outcome.faults for line in f"error: {fault}".split("\n"))
    yield ""


def summary_blocks(summary: Summary, strict: bool) -> Iterator[Block]:
    rows = [
        [
            outcome.verdict,
            ", ".join(outcome.files),
            tally(outcome.report) if outcome.report else outcome.faults[0].message,
        ]
        for outcome in summary.outcomes
    ]
    yield Table("Summary", ("Verdict", "Station", "Findings"), rows)
    yield from section_lines("Not stations, and not checked", summary.skipped)
    yield from section_lines("Notices", summary.notices)
    if strict and any(map(fails_strictly, summary.outcomes)):
        yield STRICT
    verdicts = Counter(outcome.verdict for outcome in summary.outcomes)
    counts = listing(f"{number:,} {verdict}" for verdict, number in sorted(verdicts.items()))
    yield [Span(summary.verdict, STYLES[summary.verdict]), Span(f": {count(verdicts.total(), 'station')}, {counts}")]


def summary_json(summary: Summary) -> Json:
    stations = [
        (report_json(outcome.report) if outcome.report else {"files": outcome.files, "findings": []})
        | {"verdict": outcome.verdict}
        | {"faults": [{"message": fault.message, "source": source_json(fault.source)} for fault in outcome.faults]}
        for outcome in summary.outcomes
    ]
    return {
        "version": __version__,
        "verdict": summary.verdict,
        "findings": [finding for station in stations for finding in station["findings"]],
        "stations": stations,
        "skipped": summary.skipped,
        "notices": summary.notices,
    }
