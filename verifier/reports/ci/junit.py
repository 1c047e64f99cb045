"""JUnit XML: a suite for each station, with a case for its verdict and one for each finding."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from verifier.approval.gate import Outcome, Summary
from verifier.reports.ci.items import Item, items_of, notice_lines, scope_lines, verdict_line
from verifier.support.errors import printable

_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def junit(summary: Summary, strict: bool) -> str:
    root = Element("testsuites", name="interlocking-verifier")
    root.extend(_suite(outcome, strict) for outcome in summary.outcomes)
    if others := notice_lines(summary):
        SubElement(SubElement(root, "testsuite", name="notices"), "system-out").text = "\n".join(others)
    for parent in (root, *root):
        parent.attrib |= {key: str(len(parent.findall(f".//{tag}"))) for key, tag in _COUNTED.items()}
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="us-ascii").decode()}\n'


def _suite(outcome: Outcome, strict: bool) -> Element:
    name = printable(", ".join(outcome.files))
    suite = Element("testsuite", name=name)
    verdict = SubElement(suite, "testcase", classname=name, name="the table is safe")
    if outcome.verdict != "safe":
        tag = {"unsafe": "failure", "waived": "skipped"}.get(outcome.verdict, "error")
        SubElement(verdict, tag, message=verdict_line(outcome))
    suite.extend(_case(item, name, strict) for item in items_of(outcome))
    SubElement(suite, "system-out").text = "\n".join([verdict_line(outcome), *scope_lines(outcome)])
    return suite


def _case(item: Item, suite: str, strict: bool) -> Element:
    place = {"file": printable(item.source.file), "line": str(item.source.line or 1)}
    case = Element("testcase", place, classname=suite, name=f"{item.rule}: {item.lines[0]}")
    text = "\n".join([printable(str(item.source)), *item.lines])
    if item.fails(strict):
        SubElement(case, "failure" if item.finding else "error", message=item.lines[0], type=item.rule).text = text
        return case
    if item.waiver is not None:
        SubElement(case, "skipped", message=item.lines[-1])
    SubElement(case, "system-out").text = text
    return case
