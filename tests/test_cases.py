"""The stations in cases/, against cases/expected.toml."""

import tomllib
from collections import Counter

import pytest

from tests.mutants import Judge, mutants
from tests.stations import CASES, case, case_text, parse
from verifier import check

EXPECTED = tomllib.loads((CASES / "expected.toml").read_text(encoding="utf-8"))


def errors_of(report):
    return [" ".join((finding.rule, *finding.routes)) for finding in report.of("error")]


def test_every_case_is_in_the_folder_of_its_verdict():
    folders = {file.stem: file.parent.name for folder in ("safe", "unsafe") for file in (CASES / folder).iterdir()}
    assert folders == {name: "unsafe" if "errors" in expected else "safe" for name, expected in EXPECTED.items()}


@pytest.mark.parametrize("engine", ["sat", "smt"])
@pytest.mark.parametrize("name", EXPECTED)
def test_findings(name, engine):
    report = check(case(name), engine=engine)
    assert errors_of(report) == EXPECTED[name].get("errors", [])
    assert Counter(finding.rule for finding in report.of("warning")) == EXPECTED[name].get("warnings", {})
    assert report.verdict == ("unsafe" if "errors" in EXPECTED[name] else "safe")


@pytest.mark.parametrize("engine", ["sat", "smt"])
def test_an_overlap_that_relies_on_another_overlap_s_flank_entry(engine):
    station = parse(case_text("overlap-flank", ("at N2 { claim P2 F2; flank P1 normal", "at N2 { claim P2 F2")))
    assert errors_of(check(station, engine=engine)) == ["collision A1-N1 A2-N2"]


@pytest.mark.parametrize("name", ["loop", "overlap-flank", "crossing-station"])
def test_no_change_of_one_entry_is_missed(name):
    judge = Judge(case(name))
    outcomes = Counter(judge(make()) for make in mutants(judge.station))
    assert outcomes["missed"] == 0
    assert outcomes["caught"] > outcomes.total() / 2
