"""Dangers that a table at rest, on whole elements, does not show; and practices that are safe. Each at its edge."""

import pytest

from tests.stations import CASES, case_text, chain, edited, parse
from verifier import check, derive, explain
from verifier.planning.edits import edited as with_edits
from verifier.track.survey import Survey


def report_of(text, *edits):
    report = check(parse(edited(text, *edits)), engine="both")
    assert not report.undecided
    return report


def errors(text, *edits):
    return [" ".join((finding.rule, *finding.routes)) for finding in report_of(text, *edits).of("error")]


PLATFORM = f"""
rules {{ overlap 0 }}
boundary W; boundary E; track L length 500; track T length 400; track R length 500
{chain("W", "L", "T", "R", "E")}
signal A at L.b; signal N at T.b setback 200; signal M at T.a setback 200
route N-E from N to E {{ claim R }}
route M-W from M to W {{ claim L }}
"""


def test_start_stretches_meet_only_on_common_metres():
    assert errors(PLATFORM) == []
    assert errors(PLATFORM, ("T.a setback 200", "T.a setback 200.5")) == ["collision N-E M-W"]


@pytest.mark.parametrize(("entry", "safe"), [("claim T", True), ("clear T", True), ("reserve T", False)])
def test_a_start_stretch_is_exempt_against_a_movement_that_checks_its_section(entry, safe):
    text = edited(PLATFORM, ("overlap 0", "overlap 0; detection off"), ("route M-W from M to W { claim L }", ""))
    text = text.replace("N-E from N to E", "N-E from N to E shunt") + f"route A-N from A to N {{ {entry} }}"
    assert errors(text) == ([] if safe else ["collision N-E A-N"])
    assert errors(text, ("E shunt", "E")) == []


MARKED = f"""
rules {{ overlap 10; flank off }}
boundary W; boundary V; boundary E; point P length 30; fouling P.reverse 25
track L length 500; track K length 500; track S length 200; track J length 10; track R length 500
{chain("W", "L", "P.normal>toe", "R", "E")}{chain("V", "K", "S", "J", "P.reverse")}
signal A at L.b setback 20; signal B at K.b; signal Y at S.b setback 25
route A-E from A to E {{ lock P normal; claim P R; clear J S }}
route B-Y from B to Y {{ claim S }}
"""


def test_a_fouling_mark_reaches_over_joints():
    assert errors(MARKED) == []
    assert errors(MARKED, ("overlap 10", "overlap 10.5")) == ["collision A-E B-Y"]
    assert errors(MARKED, ("overlap 10", "overlap 0"), ("setback 25", "setback 14"))[0] == "collision A-E B-Y"
    assert errors(MARKED, ("clear J S", "clear J")) == ["undetected-fouling A-E"]


def test_each_leg_has_its_own_clearance():
    text = edited(MARKED, ("; fouling P.reverse 25", " clearance 2 clearance reverse 6"), ("; clear J S", ""))
    assert errors(text, ("overlap 10", "overlap 41")) == []
    assert errors(text, ("overlap 10", "overlap 41.5")) == ["collision A-E B-Y"]


FACING = f"""
rules {{ overlap 20; overlap long 90; detection overlap off }}
boundary W; boundary E; track L length 500; track R length 500; track T1 length 300; track T2 length 300
track G length 100
{chain("W", "L", "T1", "G", "T2", "R", "E")}
signal A at L.b; signal N at T1.b; signal B at R.a; signal M at T2.a
route A-N from A to N {{ claim T1 }}
route B-M from B to M {{ claim T2 }}
overlap N at N long {{ claim G }}
overlap M at M long {{ claim G }}
"""


def test_a_short_overrun_meets_a_long_one_after_a_change_of_mode():
    (finding,) = report_of(FACING).of("error")
    assert (finding.mode, {run.mode for run in finding.counterexample.runs}) == ("mixed", {"short", "long"})
    assert [each.outcome for each in explain(parse(FACING), "A-N", "B-M")] == ["together", "apart", "collision"]
    assert errors(FACING, ("long 90", "long 80")) == []
    idle = report_of(FACING, ("long 90", "long 90; overlap switch idle"))
    assert idle.verdict == "safe"
    assert any("overlap switch idle" in line and "A-N and B-M" in line for line in idle.scope.assumptions)


def test_lists_alone_must_keep_overruns_apart():
    text = edited(FACING, ("overlap 20; overlap long 90", "overlap 60; conflicts complete")).replace(" long {", " {")
    assert errors(text) == ["missing-conflict A-N B-M"]
    assert errors(text + "exclude A-N B-M") == []


def test_shared_overlaps_name_the_routes_that_rely_on_them():
    text = edited(FACING, ("overlap 20; overlap long 90", "overlap 60; overlap sharing on")).replace(" long {", " {")
    assert any("sharing on): A-N and B-M rely" in line for line in report_of(text).scope.assumptions)
    assert not any("sharing" in line for line in report_of(text, ("overlap 60", "overlap 50")).scope.assumptions)


LOOP = case_text("loop")


SIDING = case_text("siding", ("claim TW P1 T P2 TE", "claim TW P1 T P2 TE; flank D1 on, D2 on"))


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([], True),
        ([("D1 on, D2 on", "D1 on")], False),
        ([("D1 on, D2 on", "D1 on"), ("flank required", "detection flank off")], False),
        ([("D1 on, D2 on", "D1 on; clear S D2")], True),
    ],
)
def test_every_flank_is_said_to_be_protected_only_if_nothing_can_stand_inside(edits, said):
    report = report_of(SIDING, *edits)
    assert report.verdict == "safe"
    assert any("every flank is protected" in line for line in report.scope.proved) == said


def test_the_usual_release_lets_a_second_train_follow():
    station = derive(parse(edited(LOOP, ("overlap 50", "overlap 0; release sectional"))), replace_table=True).station
    released = [(each.after, each.clause, each.name) for each in station.route["A-N1"].entries.releases]
    assert released == [("TW", "claim", "TW"), ("P1", "lock", "P1"), ("P1", "claim", "P1"), ("P1", "stop", "M2")]
    (told,) = explain(station, "A-N1", "A-N2")
    assert told.message.endswith("until one has released enough")


@pytest.mark.parametrize("name", ["follower", "both-released", "lock-early", "flank-early", "timer-short"])
def test_the_fix_of_an_early_release_makes_the_table_safe(name):
    station = parse((CASES / f"trials/motion/{name}.ixl").read_text(encoding="utf-8"))
    edits = [edit for finding in check(station).of("error") for edit in finding.edits]
    assert edits
    assert check(with_edits(Survey(station), edits)).verdict == "safe"


def test_a_collision_names_the_stage_and_the_entry_that_went_too_early():
    (finding,) = check(parse((CASES / "trials/motion/follower.ixl").read_text(encoding="utf-8"))).of("error")
    assert [(run.route, run.after) for run in finding.counterexample.runs] == [("A-N1", "P1"), ("A-N2", None)]
    assert finding.fix == "in route A-N1, hold `claim P1` to the end"


def test_each_passage_of_a_crossing_is_fouled_from_the_legs_of_the_other():
    text = f"""
    rules {{ overlap 0; flank off }}
    boundary W; boundary E; track T length 300; track J length 20; crossing X length 30; track U length 900
    {chain("W", "T", "J", "X.a1>b1", "U", "X.a2>b2", "E")}signal N at T.b; fouling X.a1 20
    route N-E from N to E {{ claim J X U }}
    """
    assert errors(text) == []
    assert errors(text, ("a1 20", "a1 21")) == ["undetected-fouling N-E"]


def test_a_train_can_reverse_with_its_tail_before_the_last_section():
    text = f"""
    boundary W; buffer E; track L length 900; track T length 300; track U length 100
    {chain("W", "L", "T", "U", "E")}signal A at L.b; signal M at T.a; level-crossing LC on T at 200
    route A-E from A to E {{ claim T U; close LC }}
    route M-W from M to W {{ claim L }}
    """
    assert errors(text) == ["open-crossing M-W"]
    assert errors(text, ("claim L", "claim L; close LC")) == []


def test_a_fictitious_signal_protects_no_flank():
    assert errors(LOOP, ("M2 at T2.a", "M2 at T2.a fictitious")) == ["flank-open A-N1", "flank-open M1-W"]
    layout = edited(MARKED, ("; flank off", ""), ("setback 25", "setback 25 fictitious"))
    assert derive(parse(layout), replace_table=True).station.route["A-E"].entries.stops == ("B",)


def test_a_path_that_comes_round_into_another_stretch_is_fouled_from_its_own_leg():
    text = f"""
    rules {{ overlap 0; flank off }}
    boundary W; track T length 300; point P length 30; track U length 200; fouling P.normal 20; fouling P.reverse 20
    {chain("W", "T", "P.normal>toe", "U", "P.reverse")}signal A at T.b; signal N at U.b setback 20
    route A-N from A to N {{ lock P normal; claim P U }}
    """
    assert errors(text) == []
    assert errors(text, ("setback 20", "setback 19")) == ["undetected-fouling A-N"]
