"""Each fault brings its hazard, and the mended table none."""

import pytest

from tests.stations import case_text, chain, edited, parse
from verifier import simulate


def hazards(text, *edits, runs=150):
    """Less those in which a train hits one that stands from the start, or one of its own route."""
    found = simulate(parse(edited(text, *edits)), runs=runs).hazards
    return {(each.kind, *each.routes) for each in found if each.kind != "collision" or len(each.routes) == 2}


MERGE = f"""rules {{ overlap 50 }}
boundary W; boundary V; boundary E; point P length 30 clearance 4
track L length 500; track T length 300; track K length 500; track U length 300; track F length 500
{chain("W", "L", "T", "P.normal>toe", "F", "E")}{chain("V", "K", "U", "P.reverse")}
signal A at L.b; signal N at T.b setback 10; signal B at K.b; signal M at U.b setback 10
route A-N from A to N {{ claim T }}
route M-E from M to E {{ lock P reverse; claim P F }}
"""
"""Without overlap rows, so that the overrun of A-N can reach M-E on P."""
SIDE_ON = {("collision", "A-N", "M-E")}
ROW = ("{ claim T }", "{ claim T }; overlap N at N { claim P F }")
SECOND = ("route M-E from M to E { lock P reverse; claim P F }", "route B-M from B to M { claim U }")


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([], SIDE_ON),
        ([ROW], set()),
        ([("overlap 50", "overlap 14")], set()),
        ([("overlap 50", "overlap 14.000000001")], SIDE_ON),
        ([("overlap 50", "overlap 14"), ("clearance 4", "clearance 4 clearance normal 3")], SIDE_ON),
        ([("overlap 50", "overlap 5"), ("clearance 4", "clearance 4 clearance normal 0; fouling P.normal 5")], set()),
        ([("overlap 50", "overlap 6"), ("clearance 4", "clearance 4 clearance normal 0; fouling P.normal 5")], SIDE_ON),
        ([("to N {", "to N overlap 14 {")], set()),
        ([("to N {", "to N call-on {")], set()),
        ([("overlap 50", "overlap 14; overlap long 15")], SIDE_ON),
        ([("{ claim T }", "{ claim T; stop M; clear P F }")], set()),
        ([("{ claim T }", "{ claim T; clear P F }; exclude A-N M-E")], set()),
        ([("{ claim T }", "{ claim T; clear P F; conflicts M-E }")], SIDE_ON),
    ],
)
def test_an_overrun_does_harm_only_past_the_fouling_mark_and_where_the_table_lets_a_train_be(edits, expected):
    assert hazards(MERGE, *edits) == expected


def test_only_one_train_overruns_where_overlaps_are_shared():
    assert hazards(MERGE, SECOND) == {("collision", "A-N", "B-M")}
    assert hazards(MERGE, SECOND, ("overlap 50", "overlap 50; overlap sharing on")) == set()


def test_an_overrun_through_a_trailing_point_is_a_hazard_only_by_rule():
    assert hazards(MERGE, ROW, ("overlap 50", "overlap 50; overlap points trailing")) == {("run-through", "A-N")}


def test_a_signalled_train_must_not_run_through_a_point():
    assert hazards(MERGE, ROW, ("lock P reverse; ", "")) == {("run-through", "M-E")}


def test_a_point_moves_under_a_train_if_its_machine_lets_it():
    unlocked = ("lock P reverse; ", "")
    assert ("point-moved", "M-E") not in hazards(MERGE, ROW, unlocked)
    assert ("point-moved", "M-E") in hazards(MERGE + "machine P { clear T }", ROW, unlocked)


def test_the_usual_release_lets_a_second_train_follow():
    """Nothing but the points at the other end of the loop keeps their overruns apart."""
    text = case_text("loop", ("overlap N1 at N1 { claim P2 TE }", "overlap N1 at N1 { clear P2 TE }"))
    assert ("collision", "A-N1", "A-N2") not in hazards(text, runs=400)
    assert ("collision", "A-N1", "A-N2") in hazards(text + "rules { release sectional }", runs=400)


@pytest.mark.parametrize(("seconds", "expected"), [(26, SIDE_ON), (26.1, set())])
def test_a_timer_must_outlast_the_run_to_the_signal(seconds, expected):
    """290 m at 40 km/h take 26.1 s."""
    assert hazards(MERGE, ROW, ("N { claim P F", f"N {{ release in {seconds}; claim P F")) == expected


def test_a_released_conflict_lets_the_other_route_in():
    apart = "{ claim T1 T; clear P F; release after T1 { %s } }; exclude A-N M-E"
    longer = [("link L.b -- T.a", "track T1 length 50; link L.b -- T1.a; link T1.b -- T.a")]
    assert hazards(MERGE, *longer, ("{ claim T }", apart % "conflicts M-E")) == SIDE_ON
    assert hazards(MERGE, *longer, ("{ claim T }", apart % "claim T1")) == set()


def test_the_modes_mix_unless_the_switch_waits():
    """Only the long row of A-N keeps out B-M, whose train reaches P only in the long mode."""
    text = edited(MERGE, SECOND, ("overlap 50", "overlap 0; overlap long 50"), ("T.b setback 10", "T.b overlap 50"))
    text += "overlap N at N { clear P F }; overlap N-long at N long { clear P F; bar M }; overlap M at M { clear P F }"
    assert hazards(text) == {("collision", "A-N", "B-M")}
    assert hazards(text, ("overlap 0", "overlap 0; overlap switch idle")) == set()


PLATFORM = f"""boundary W; boundary E; track L length 500; track T length 300 opposing-shunts; track K length 500
{chain("W", "L", "T", "K", "E")}
rules {{ overlap 0 }}
signal A at L.b combined; signal N at T.b combined; signal B at K.a combined; signal M at T.a combined
route A-N from A to N shunt {{ reserve T }}
route B-M from B to M shunt {{ reserve T }}
"""


def test_call_ons_and_opposing_shunts_stop_short_of_vehicles():
    assert hazards(PLATFORM) == set()
    assert hazards(PLATFORM.replace(" shunt {", " call-on {")) == set()
    assert ("collision", "A-N", "B-M") in hazards(PLATFORM.replace(" shunt {", " {"))
    assert ("collision", "A-N", "B-M") in hazards(PLATFORM, (" opposing-shunts", ""))


FORK = f"""rules {{ overlap 80 }}
boundary W1; boundary W2; boundary E1; boundary E2; point P length 30 clearance 4; point Q length 30 clearance 4
track L1 length 500; track T length 600; track F1 length 500; track L2 length 500; track F2 length 500
{chain("W1", "L1", "T", "P.toe>normal", "F1", "E1")}{chain("W2", "L2", "Q.normal>toe", "F2", "E2")}
link P.reverse -- Q.reverse; signal A at L1.b; signal N at T.b; signal B at L2.b
route A-N from A to N {{ claim T }}
route B-E2 from B to E2 {{ lock Q normal; claim Q F2 }}
"""
ACROSS = {("collision", "A-N", "B-E2")}
STRAIGHT = "overlap straight at N { lock P normal; claim P F1 }; "


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("overlap N at N { claim P; when P reverse { claim Q F2 } }", set()),
        ("overlap N at N { claim P; when P normal { claim Q F2 } }", ACROSS),
        ("overlap N at N { flank P normal else { claim Q F2 } }", set()),
        ("overlap N at N { flank P normal else { clear Q F2 } }", ACROSS),
        (STRAIGHT + "overlap across at N { lock P reverse; claim P Q F2 }; swing straight across", set()),
    ],
)
def test_a_free_point_moves_only_with_what_its_position_holds(rows, expected):
    assert hazards(FORK + rows) == expected


ROAD = f"""boundary W; boundary E; track L length 900 speed 72; track S length 200 speed 72; track T length 500 speed 72
{chain("W", "L", "S", "T", "E")}
signal A at S.b; level-crossing LC on T at 100 warning 15
route A-E from A to E {{ claim T; delay 10 }}
strike-in near to LC {{ over S T }}
"""
"""At 20 m/s, the road is 5 s from the signal and 15 s from the start of S."""


@pytest.mark.parametrize(
    ("edits", "kind"),
    [
        ([], None),
        ([("delay 10", "delay 9.9")], "short-warning"),
        ([("over S T", "over T")], "short-warning"),
        ([("S length 200", "S length 199")], "short-warning"),
        ([("over S T", "over T"), ("delay 10", "close LC")], None),
        ([(" warning 15", ""), ("; delay 10", ""), ("strike-in near to LC { over S T }", "")], "open-crossing"),
        ([(" warning 15", ""), ("delay 10", "close LC"), ("strike-in near to LC { over S T }", "")], None),
    ],
)
def test_level_crossings(edits, kind):
    assert hazards(ROAD, *edits) == ({(kind, "A-E")} if kind else set())


@pytest.mark.parametrize(
    ("clause", "safe"),
    [("approach 29 unless L S", True), ("approach 29", True), ("approach 29 unless S", False), ("approach 5", False)],
)
def test_approach_locking(clause, safe):
    """Stopping from 20 m/s takes 286 m and 28.6 s."""
    assert hazards(ROAD, ("delay 10", f"delay 10; {clause}")) == (set() if safe else {("released-route", "A-E")})


DIAMOND = f"""buffer W; buffer V; buffer E; buffer F; buffer G; point P length 30; crossing X length 20
track L length 300; track K length 300; track T length 300; track U length 300; track S length 300
{chain("W", "L", "P.toe>normal", "T", "E")}{chain("V", "K", "X.a2>b2", "U", "F")}
{chain("P.reverse", "X.a1>b1", "S", "G")}
signal A at L.b; signal B at K.b
route A-E from A to E {{ lock P normal; claim P T }}
route B-F from B to F {{ claim X U }}
"""


@pytest.mark.parametrize(("mark", "expected"), [(10, set()), (11, {("collision", "A-E", "B-F")})])
def test_a_fouling_mark_beyond_a_diamond_covers_the_line_across_it(mark, expected):
    assert hazards(DIAMOND + f"fouling P.reverse {mark}") == expected


def test_a_pair_that_meets_at_one_stage_only_is_followed_up():
    """The second route is free only when a train has left T9, and then 5 m from the line."""
    tracks = [f"T{number}" for number in range(10)]
    releases = "; ".join(f"release after {name} {{ claim {name} }}" for name in tracks)
    text = f"""buffer W; boundary E; track L length 300; track Z length 5
        {"; ".join(f"track {name} length 50" for name in tracks)}
        {chain("W", "L", *tracks, "Z", "E")}
        signal A at L.b combined
        route A-E from A to E {{ claim {" ".join(tracks)}; {releases} }}
        route A-E-shunt from A to E shunt {{ claim {" ".join(tracks)} }}"""
    assert hazards(text, runs=100) == {("collision", "A-E", "A-E-shunt")}
