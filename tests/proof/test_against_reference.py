"""Both engines and every rule, held against the brute-force model on random stations with damaged tables."""

import random
from dataclasses import replace
from itertools import combinations

from hypothesis import assume, given, settings

from tests.reference.findings import expected, summary
from tests.reference.states import Model
from tests.stations import drawn, random_damaged
from verifier import check, explain
from verifier.model.findings import RULES
from verifier.proof import batches


@settings(max_examples=settings().max_examples * 2)
@given(drawn(random_damaged))
def test_both_engines_find_what_enumeration_finds(station):
    assume(not Model(station).ambiguous)
    wanted = expected(station)
    for engine in ("sat", "smt"):
        report = check(station, engine=engine)
        assert summary(report) == wanted
        assert report.verdict == ("unsafe" if any(each[1] == "error" for each in wanted) else "safe")


def test_the_random_stations_fire_every_rule_and_use_every_feature():
    stations = [station for seed in range(150) if (station := random_damaged(random.Random(seed)))]
    reports = [check(station) for station in stations]
    assert {finding.rule for report in reports for finding in report.findings} == set(RULES)
    assert {report.verdict for report in reports} == {"safe", "unsafe"}
    assert {e.kind for station in stations for e in station.elements} >= {"point", "slip", "crossing", "derailer"}
    assert {row.kind for station in stations for row in station.overlaps} == {"train", "long", "shunt"}
    assert any(station.couplings for station in stations)
    assert any(route.entries.transfers for station in stations for route in station.routes)


@settings(max_examples=settings().max_examples // 2)
@given(drawn(random_damaged))
def test_neither_batches_nor_the_order_of_statements_lose_a_pair(station):
    assume(not Model(station).ambiguous)
    wanted = summary(check(station))
    turned = {part: getattr(station, part)[::-1] for part in ("elements", "links", "signals", "routes", "overlaps")}
    usual, batches.BATCH_SIZE = batches.BATCH_SIZE, 2
    try:
        assert summary(check(replace(station, **turned))) == wanted
    finally:
        batches.BATCH_SIZE = usual


@settings(max_examples=settings().max_examples // 2)
@given(drawn(random_damaged))
def test_a_counterexample_is_a_state_that_the_reference_admits(station):
    model = Model(station)
    assume(not model.ambiguous)
    for finding in check(station).findings:
        if example := finding.counterexample:
            pair = [(station.route[run.route], station.overlap.get(run.overlap)) for run in example.runs]
            lies = list(model.states(pair, finding.mode, example.points.items()))
            assert lies
            assert all(model.admissible(*pair, lie) for lie in lies)
            assert all(model.meet(pair[0][0], pair[1][0], finding.mode, lie) for lie in lies)
            assert pair[0][0].name not in pair[1][0].entries.conflicts, "the second is refused after the first"


@settings(max_examples=settings().max_examples // 2)
@given(drawn(random_damaged))
def test_explain_and_needless_exclusions_agree_with_enumeration(station):
    model = Model(station)
    assume(not model.ambiguous)
    for one, other in list(combinations(model.routes, 2))[:15]:
        for explanation in explain(station, one.name, other.name):
            together = any(True for _ in model.together(one, other, explanation.mode))
            outcome = "collision" if model.collide(one, other, explanation.mode) else "together"
            assert explanation.outcome == (outcome if together else "apart")
    for note in check(station, list_needless=True).of("note"):
        if note.rule == "needless-exclusion":
            assert not list(model.together(*(station.route[name] for name in note.routes), "short"))
