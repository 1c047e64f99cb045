"""What has changed in meaning."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings

from tests.reference.states import Model
from tests.stations import case, case_text, damaged, drawn, parse, random_table
from verifier import diff


def changed(*edits):
    return diff(case("loop"), parse(case_text("loop", *edits)))


def test_order_and_format_are_no_change(cli):
    old = case("junction")
    routes = [replace(r, entries=replace(r.entries, claims=r.entries.claims[::-1])) for r in reversed(old.routes)]
    new = replace(old, routes=tuple(routes), links=old.links[::-1], elements=old.elements[::-1])
    difference = diff(old, new)
    assert not (difference.changes or difference.newly_together or difference.new_findings or difference.worse)
    cli("convert", "safe/junction.ixl", "-o", "junction.xlsx")
    assert cli("diff", "safe/junction.ixl", "junction.xlsx", "--format", "json").json["changes"] == []


def test_an_entry_that_is_lost():
    difference = changed(("claim TW P1 T1; stop M2", "claim TW P1 T1"))
    (change,) = difference.changes
    assert (change.kind, change.name, change.change, change.removed) == ("route", "A-N1", "changed", ("stop M2",))
    assert [finding.rule for finding in difference.new_findings] == ["flank-open"]
    assert difference.worse


@pytest.mark.parametrize(
    "edit",
    [("overlap 50", "overlap 49"), ("flank required", "flank advisory"), ("N1 at T1.b", "N1 at T1.b overlap 5")],
)
def test_a_weaker_rule(edit):
    assert changed(edit).weakened
    assert not diff(parse(case_text("loop", edit)), case("loop")).weakened


def test_the_status_and_closed_findings(cli):
    assert cli("diff", "safe/loop.ixl", "unsafe/loop-unsafe.ixl").status == 0
    assert cli("diff", "safe/loop.ixl", "unsafe/loop-unsafe.ixl", "--strict").status == 1
    mended = cli("diff", "unsafe/loop-unsafe.ixl", "safe/loop.ixl", "--strict", "--format", "json")
    assert (mended.status, len(mended.json["closed_findings"]), len(mended.json["no_longer_together"])) == (0, 5, 3)


def together(station):
    model = Model(station)
    pairs = [(mode, *pair) for mode in model.modes for pair in combinations(model.routes, 2)]
    return model, {
        (frozenset((a.name, b.name)), mode) for mode, a, b in pairs if any(True for _ in model.together(a, b, mode))
    }


@settings(max_examples=settings().max_examples // 3)
@given(drawn(lambda rng: random_table(rng, 10)))
def test_pairs_against_enumeration(old):
    new = damaged(random.Random(len(old.elements)), old)
    (_, before), (model, after) = together(old), together(new)
    whole = {route.name for route in model.routes}
    difference = diff(old, new)
    assert bool(difference.changes) or before == after
    if not model.ambiguous:
        for pairs, wanted in (
            (difference.newly_together, after - before),
            (difference.no_longer_together, before - after),
        ):
            assert {(frozenset(pair[:2]), pair[2]) for pair in pairs if set(pair[:2]) <= whole} == {
                w for w in wanted if w[0] <= whole
            }


def test_a_new_name_does_not_hide_a_shorter_overlap():
    renamed = case_text("loop", ("N1 at T1.b", "N1 at T1.b overlap 0")).replace("N1", "N9")
    assert diff(case("loop"), parse(renamed)).weakened == ("overlap at N9: 50 m becomes 0 m",)
