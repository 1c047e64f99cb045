"""Workflow commands, which GitHub shows as annotations on the lines of a pull request."""

from verifier.approval.gate import Summary
from verifier.reports.ci.items import items_of, notice_lines, scope_lines, verdict_line
from verifier.support.errors import Source, printable


def github(summary: Summary, strict: bool) -> str:
    """Every line is a command of our own, so that no name can begin one."""
    lines = []
    for outcome in summary.outcomes:
        for item in items_of(outcome):
            level = "error" if item.fails(strict) else "notice" if item.severity == "note" else "warning"
            lines.append(_command(level, "waived " * (item.waiver is not None) + item.rule, item.lines, item.source))
        text = (verdict_line(outcome), *scope_lines(outcome))
        lines.append(_command("notice", outcome.verdict, text, Source(outcome.files[0])))
    if others := notice_lines(summary):
        lines.append(_command("notice", "notices", others, Source()))
    return "".join(lines)


def _command(level: str, title: str, lines: tuple[str, ...], source: Source) -> str:
    properties = {"file": printable(source.file), "line": str(source.line or ""), "title": title}
    listed = ",".join(f"{key}={_property(value)}" for key, value in properties.items() if value)
    return f"::{level} {listed}::{'%0A'.join(map(_data, lines))}\n"


def _data(text: str) -> str:
    return text.replace("%", "%25").replace("##[", "##\\[")


def _property(text: str) -> str:
    return _data(text).replace(":", "%3A").replace(",", "%2C")
