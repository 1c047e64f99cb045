"""The HTML report as a document."""

from dataclasses import replace

import pytest
from lxml import html

from tests.reports.drawing_help import CASES, LOOP, LOOP_UNSAFE
from verifier.formats.files import load
from verifier.proof.check import check
from verifier.reports.page import drawings, findings, matrix, tables
from verifier.reports.page.page import html_report
from verifier.reports.text import scope_sections


def parsed(station, report):
    return html.fromstring(html_report(station, report))


def words(page, name):
    return page.get_element_by_id(name).text_content()


@pytest.mark.parametrize("file", [file for file in CASES if file.parent.name != "layouts"], ids=lambda file: file.stem)
def test_the_page_says_all_that_the_report_does(file):
    station = load(file)
    report = check(station)
    page = parsed(station, report)
    assert words(page, "verdict").split()[-1] == report.verdict
    told = words(page, "findings")
    assert all(finding.message in told and all(d.text in told for d in finding.details) for finding in report.findings)
    assert all(item in words(page, "scope") for _, items in scope_sections(report) for item in items)
    assert all(link.startswith("#") for link in page.xpath("//@href | //@src"))


def test_a_waived_verdict_does_not_read_as_safe():
    station = load(LOOP_UNSAFE)
    report = check(station)
    waived = tuple(replace(finding, waiver="<i>line closed</i>") for finding in report.findings)
    page = parsed(station, replace(report, verdict="waived", findings=waived))
    assert "waived" in words(page, "verdict")
    assert "not proved safe" in page.find(".//header").text_content()
    assert words(page, "findings").count("Waived: <i>line closed</i>") == len(waived)


def test_an_unfinished_check_says_why_at_the_top():
    station = load(LOOP)
    page = parsed(station, check(station, time_limit=0))
    assert "undecided" in words(page, "verdict")
    assert "time limit" in page.find(".//header").text_content()
    assert "not finished" in words(page, "findings")


def test_the_matrix_marks_collisions():
    station = load(LOOP_UNSAFE)
    report = check(station)
    table = parsed(station, report).get_element_by_id("matrix")
    names = table.xpath("thead//span/text()")
    rows = zip(names, table.xpath("tbody/tr"), strict=True)
    cells = {(a, b): cell.text for a, row in rows for b, cell in zip(names, row.findall("td"), strict=True)}
    collisions = {finding.routes for finding in report.of("error")}
    assert {pair for pair, text in cells.items() if text == "!"} == collisions | {pair[::-1] for pair in collisions}
    assert (cells["A-N1", "A-N2"], cells["A-N1", "B-M1"], cells["A-N1", "N1-E"]) == ("P", "S", None)


def test_what_is_left_out_for_size_is_said(monkeypatch):
    monkeypatch.setattr(findings, "MOST_TOLD", 1)
    monkeypatch.setattr(matrix, "WIDEST_MATRIX", 3)
    for module in (drawings, tables):
        monkeypatch.setattr(module, "MOST_ROUTES", 3)
    station = load(LOOP_UNSAFE)
    page = parsed(station, check(station))
    assert "4 of the 5 findings are only named" in words(page, "findings")
    assert "A-N1 with N2-E" in words(page, "findings")
    assert "first 3 of 8 rows" in words(page, "tables")
    assert "left out for size" in words(page, "conflicts")
