"""What has changed in meaning."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings

from tests.proof.test_whole_claim import DYNAMIC, JOINING
from tests.reference.states import Model
from tests.stations import case, case_text, damaged, drawn, edited, parse, random_table
from verifier import diff
from verifier.approval.weakening import AS_STRICT
from verifier.model.rules import SPELLING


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


def test_every_rule_of_the_proof_has_its_stricter_direction():
    assert AS_STRICT.keys() == {key for key, spelling in SPELLING.items() if spelling.proof}
    for key, (as_strict, _) in AS_STRICT.items():
        for one, other in combinations(SPELLING[key].words, 2):
            assert as_strict(one, one)
            assert not (as_strict(one, other) and as_strict(other, one))


@pytest.mark.parametrize(
    ("key", "strict", "weak"),
    [
        *[(key, "required", "advisory") for key, spelling in SPELLING.items() if "advisory" in spelling.words],
        ("flank signals", "listed", "implied"),
        ("detection overlap extent", "whole", "first"),
        ("detection overlap extent", "mark", "first"),
        ("detection start", 50, 51),
        ("conflicts", "complete", "partial"),
        ("overlap long", 300, 299),
        ("overlap shunt", 10, 0),
        ("overlap switch", "live", "idle"),
        ("overlap points", "all", "facing"),
        ("overlap points", "trailing", "free"),
        ("overlap sharing", "off", "on"),
        ("onward", "next", "any"),
        ("release", "sectional", "whole"),
        ("release speed", 30, 40),
        ("run-on", 20, 10),
        ("braking", 0.5, 0.7),
    ],
)
def test_each_rule_is_weaker_one_way_only(key, strict, weak):
    old, new = (case("loop", rules=[f"{key} {value}"]) for value in (strict, weak))
    lost = ["the whole claim is no longer proved"] * (strict == "whole")
    assert [line.split(":")[0] for line in diff(old, new).weakened] == [key, *lost]
    assert not diff(new, old).weakened


def test_facing_and_trailing_points_each_ask_what_the_other_does_not():
    one, other = (case("loop", rules=[f"overlap points {which}"]) for which in ("facing", "trailing"))
    assert diff(one, other).weakened
    assert diff(other, one).weakened


A_N1 = "route A-N1 from A to N1"
END = "overlap N1 at N1"
CROSSING = "level-crossing LC on TE at 150"


def loop(*edits):
    return parse(case_text("loop", *edits).replace("length", "speed 80 length"))


def adding(statement):
    return END, f"{statement}\n{END}"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ([], [(A_N1, f"{A_N1} overlap 49")], "overrun of route A-N1: 50 m becomes 49 m"),
        ([(A_N1, f"{A_N1} overlap 60")], [], "overrun of route A-N1: 60 m becomes 50 m"),
        ([], [(A_N1, f"{A_N1} call-on")], "route A-N1: a train route becomes a call-on"),
        ([], [(A_N1, f"{A_N1} shunt overlap 50")], "route A-N1: a train route becomes a shunting route"),
        ([], [(A_N1, "route other from A to N1 shunt")], "overrun of route other: 50 m becomes 0 m"),
        ([], [(A_N1, "route A-N1 from A to E")], "overrun of route A-N1: 50 m becomes 0 m"),
        ([], [adding("route W from B to M1 overlap 5 { lock P2 normal }")], "has an overlap of 5 m, not 50 m"),
        ([(A_N1, f"{A_N1} speed 40")], [], "has lost its speed"),
        ([("claim TW P1 T1;", "claim TW P1 T1; approach 120;")], [], "has lost its approach locking"),
        ([adding("machine P1 { clear P1 }")], [], "P1 has lost its machine row"),
        ([adding(CROSSING)], [], "level crossing LC is gone"),
        ([adding(f"{CROSSING} warning 30")], [adding(f"{CROSSING} warning 20")], "30 s becomes 20 s"),
        ([], [("P1 length 30 clearance 4", "P1 length 30 clearance 4 clearance normal 6")], "P1.normal lies 2 m"),
        (
            [("P1 length 30 clearance 4", "P1 length 30"), adding("fouling P1.reverse 5")],
            [("P1 length 30 clearance 4", "P1 length 30"), adding("fouling P1.reverse 2")],
            "the fouling mark at P1.reverse lies 3 m further in",
        ),
        ([], [adding("couple P1 P2")], "move as one"),
        ([("T2 length", "T2 shunt-only length")], [], "track T2 now allows trains"),
    ],
)
def test_what_asks_less_of_the_proof(old, new, said):
    assert any(said in line for line in diff(loop(*old), loop(*new)).weakened)
    assert not any(said in line for line in diff(loop(*new), loop(*old)).weakened)


def test_a_new_name_alone_weakens_nothing():
    assert not changed((A_N1, "route other from A to N1")).worse


NO_ROW = ("overlap N1 at N1 { claim P2 TE }", "")


@pytest.mark.parametrize(
    ("less", "more", "rule"),
    [
        ([("claim TW P1 T1;", "claim TW P1;")], [("claim TW P1 T1;", "claim P1;")], "undetected-section"),
        ([NO_ROW], [NO_ROW, ("T1.b setback 10", "T1.b setback 5")], "collision"),
        ([(A_N1, f"{A_N1} speed 90")], [(A_N1, f"{A_N1} speed 100")], "too-fast"),
        (
            [("claim TW P1 T1;", "claim TW P1 T1; approach 9;")],
            [("claim TW P1 T1;", "claim TW P1 T1; approach 5;")],
            "short-approach",
        ),
    ],
)
def test_an_error_that_has_grown(less, more, rule):
    difference = diff(loop(*less), loop(*more))
    assert rule in {finding.rule for finding in difference.grown_findings}
    assert difference.worse
    assert not diff(loop(*more), loop(*less)).grown_findings


def test_an_error_that_stays_as_it_was_has_not_grown():
    old = case("loop-unsafe")
    assert not diff(old, replace(old, routes=old.routes[::-1], elements=old.elements[::-1])).worse


def test_a_change_that_loses_only_the_whole_claim_is_weakening():
    whole, less = (parse(f"{DYNAMIC} machine P {{ clear {sections} }}") for sections in ("P U Q", "P U"))
    difference = diff(whole, less)
    (line,) = difference.weakened
    assert line.startswith("the whole claim is no longer proved: P can move behind the overrun of A-N")
    assert difference.worse
    assert not difference.new_findings
    assert not diff(less, whole).worse
    assert not diff(less, less).worse


def test_so_is_one_that_loses_it_by_a_mere_note():
    old, new = (
        parse(edited(JOINING, ("overlap 120", "overlap 0"), ("A at L.b", f"A at L.b setback {m}"))) for m in (50, 60)
    )
    assert diff(old, new).weakened == ("the whole claim is no longer proved: undetected-start is found",)
