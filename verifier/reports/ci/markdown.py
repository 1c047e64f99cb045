"""Markdown for a pull request."""

from collections.abc import Iterator

from verifier.approval.gate import Outcome, Summary
from verifier.reports.ci.items import items_of, verdict_line
from verifier.reports.document import markdown, markdown_text
from verifier.reports.groups import grouped
from verifier.reports.summaries import STRICT, fails_strictly, summary_blocks
from verifier.reports.text import scope_sections


def pull_request(summary: Summary, strict: bool) -> str:
    whole = len(summary.outcomes) > 1 or summary.skipped or summary.notices
    parts = [markdown(summary_blocks(summary, strict))] if whole else []
    parts += ["\n".join(_station(outcome, strict)) + "\n" for outcome in summary.outcomes]
    return "\n".join(parts)


def _station(outcome: Outcome, strict: bool) -> Iterator[str]:
    yield f"## {markdown_text(verdict_line(outcome))}\n"
    if strict and fails_strictly(outcome):
        yield f"{markdown_text(STRICT)}\n"
    report = outcome.report
    groups = {id(group.findings[0]): group for group in grouped(report.findings if report else ())}
    for item in items_of(outcome):
        if (group := groups.get(id(item.finding))) or not item.finding:
            head = f"{'waived ' * (item.waiver is not None)}{item.severity} {item.rule}"
            yield f"- **{head}**: {markdown_text(f'{item.lines[0]} ({item.source})')}"
            yield from (f"  - {markdown_text(line)}" for line in item.lines[1:])
        if group and (rest := group.findings[1:]):
            labels = ", ".join(map(group.label, rest))
            yield f"  - {markdown_text(f'{len(rest):,} more like this come from {group.cause}: {labels}')}"
    if report:
        yield "\n<details><summary>What was and was not proved</summary>"
        for title, items in scope_sections(report):
            yield f"\n**{title}**\n"
            yield from (f"- {markdown_text(text)}" for text in items)
        yield "\n</details>"
