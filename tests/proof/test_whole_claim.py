"""What the whole claim needs beyond a safe table. Each station is safe, and stands at the edge of one condition."""

import pytest

from tests.stations import case_text, chain, edited, parse
from verifier import check, derive

TOWARD, BEHIND = "can be turned toward its train", "can move behind the overrun of A-N"


def lacks(text, *edits):
    """What the report says is lacking; nothing if the whole claim is proved."""
    report = check(parse(edited(text, *edits)), engine="both")
    lines = [line for line in report.scope.not_checked if "no route left" in line]
    assert (report.verdict, report.scope.whole_claim) == ("safe", not lines)
    return "".join(lines)


def test_each_entry_track_is_held_and_each_check_met():
    loop = case_text("loop")
    assert not lacks(loop)
    assert "without holding it" in lacks(loop, ("normal;  claim P2 TE LE", "normal; claim P2 TE; clear LE"))
    assert "undetected-overrun" in lacks(loop, ("N1 { claim P2", "N1 { reserve P2"))


JUNCTION = f"""rules {{ overlap 0; flank off; detection overlap required }}
boundary W; boundary V; buffer E; track L length 500; track K length 500; track F length 100
point P length 30; fouling P.reverse 15; signal A at L.b; signal B at K.b setback 10
{chain("W", "L", "P.normal>toe", "F", "E")}{chain("V", "K", "P.reverse")}
route A-E from A to E {{ lock P normal; claim P F K }}
"""


def test_an_entry_track_ends_short_of_every_fouling_mark():
    assert "enters from V comes inside a fouling mark" in lacks(JUNCTION)
    assert not lacks(JUNCTION, ("reverse 15", "reverse 10"))


DERAILER = f"""rules {{ overlap 60; flank off; detection overlap required }}
boundary W; boundary V; buffer E; track L length 500; track K length 500; track T length 300; track F length 100
point P length 30; derailer D; signal A at L.b; signal N at T.b; signal B at K.b
{chain("W", "L", "T", "D", "P.normal>toe", "F", "E")}{chain("V", "K", "P.reverse")}
route A-N from A to N {{ claim T }}
route B-E from B to E {{ lock P reverse; claim P F; flank D on }}
overlap N at N {{ clear D P F }}
"""


def test_a_point_that_only_the_other_route_holds_protects_no_train_whose_route_has_ended():
    assert TOWARD in lacks(DERAILER)
    assert not lacks(DERAILER, ("clear D", "claim D"))


FORK = f"""rules {{ overlap 120; flank off; detection overlap required }}
boundary W; boundary V; buffer E; buffer X; track L length 500; track T length 300; track J length 500
point P length 30; track U length 40; point Q length 30; track F length 100; track G length 200
track K length 300; signal A at L.b; signal N at T.b; signal B at J.b; signal M at K.b
{chain("W", "L", "T", "P.toe>normal", "U", "Q.normal>toe", "F", "E")}{chain("P.reverse", "G", "X")}
{chain("V", "J", "K", "Q.reverse")}
route A-N from A to N {{ claim T }}
"""
JOINING = FORK + "route M-E from M to E { lock Q reverse; claim Q F }\n"
DYNAMIC = JOINING + "overlap N at N { claim P; when P normal { claim U Q F }; when P reverse { claim G } }\n"
SWINGING = (
    JOINING
    + """overlap N1 at N { lock P normal; claim P U Q F }
overlap N2 at N { lock P reverse; claim P G }
swing N1 N2
"""
)
OVERRUNNING = (
    FORK
    + """route B-M from B to M { claim K; flank P reverse }
overlap M at M { clear Q F }
overlap N at N { claim P U Q F G }
"""
)
CHECKED_EITHER_WAY = JOINING + "overlap N at N { claim P U G; clear Q F; when P normal { claim Q F } }\n"


@pytest.mark.parametrize("text", [DYNAMIC, SWINGING])
def test_a_point_that_moves_behind_an_overrun_frees_nothing_ahead_of_it(text):
    assert BEHIND in lacks(text)
    assert BEHIND in lacks(text + "machine P { clear P U }")
    assert not lacks(text + "machine P { clear P U Q }")
    assert not lacks(text, ("overlap 120", "overlap 70"))
    assert BEHIND in lacks(text, ("overlap 120", "overlap 71"))


def test_rows_that_hold_every_way_or_cannot_swing_free_nothing():
    assert not lacks(JOINING + "overlap N at N { claim P U Q F G }")
    assert not lacks(SWINGING, ("swing N1 N2", ""))
    assert not lacks(
        SWINGING + "machine P { clear P U Q }\nroute N-E from N to E { lock P normal, Q normal; claim P U Q F }"
    )


def test_the_other_trains_overrun_holds_what_ours_can_be_turned_onto():
    assert TOWARD in lacks(OVERRUNNING)
    assert not lacks(OVERRUNNING, ("clear Q F", "claim Q F"))
    assert not lacks(OVERRUNNING, ("overlap 120", "overlap 120; overlap sharing on"))


def test_track_that_is_checked_either_way_is_held_either_way():
    text = CHECKED_EITHER_WAY + "machine P { clear P U Q }"
    assert TOWARD in lacks(text)
    assert not lacks(text, ("clear Q F; ", ""))


COUPLED = f"""rules {{ overlap 120; flank off; detection overlap required }}
boundary W; boundary V; buffer E; buffer X; track L length 500; track T length 300; track K length 20
point P length 30; track U length 40; point Q length 30; track F length 100; track G length 200; couple P Q
track J length 500; signal A at L.b; signal N at T.b; signal B at J.b
{chain("W", "L", "T", "P.toe>normal", "U", "Q.toe>normal", "F", "E")}{chain("P.reverse", "G", "X")}
{chain("V", "J", "K", "Q.reverse")}
route A-N from A to N {{ claim T }}
signal M at K.b overlap 0; route B-M from B to M {{ claim K }}
overlap N at N {{ claim P U Q F G }}
"""


def test_a_machine_does_not_move_with_an_overrun_between_its_ends():
    assert BEHIND in lacks(COUPLED)
    assert not lacks(COUPLED + "machine P { clear P U Q }")


def test_but_it_may_before_a_trailing_end():
    assert not lacks(JOINING + "couple P Q; overlap N at N { claim P U Q F G }")


RUN_THROUGH = f"""rules {{ overlap 150; flank off; detection overlap required; overlap points trailing }}
boundary W; buffer E; track L length 500; track T length 300; point P length 30; track U length 20; track G length 20
point Q length 30; track F length 200; couple P Q; signal A at L.b; signal N at T.b
{chain("W", "L", "T", "P.toe>normal", "U", "Q.normal>toe", "F", "E")}{chain("P.reverse", "G", "Q.reverse")}
route A-N from A to N {{ claim T }}
overlap N1 at N {{ lock P normal; claim P U G Q F }}; overlap N2 at N {{ lock P reverse; claim P U G Q F }}; swing N1 N2
"""


def test_unless_the_rules_ask_that_trailing_points_are_held():
    assert BEHIND in lacks(RUN_THROUGH)
    assert not lacks(RUN_THROUGH, ("points trailing", "points free"))
    assert not lacks(RUN_THROUGH + "machine P { clear P U G Q }")


def test_the_report_names_the_point_and_what_its_machine_lacks():
    told = "P can move behind the overrun of A-N and let M-E into F ahead of it, since no machine row keeps it still"
    assert f"{told} while U or Q is occupied" in lacks(DYNAMIC)
    assert f"{told} while U or Q is occupied" in lacks(DYNAMIC, ("F length 100", "F length 10"))
    assert "toward its train in F, since its overlap leaves D free" in lacks(DERAILER)


TWO_FORKS = f"""rules {{ overlap 200; flank off; detection overlap required }}
boundary W; buffer E; buffer X; buffer Y; track L length 500; track T length 300; point P length 30
track U length 80; point Q length 30; track F length 300; track G length 300; track H length 300
signal A at L.b; signal N at T.b
{chain("W", "L", "T", "P.toe>normal", "U", "Q.toe>normal", "F", "E")}{chain("P.reverse", "G", "X")}
{chain("Q.reverse", "H", "Y")}
route A-N from A to N {{ claim T }}
route N-Y from N to Y {{ lock P normal, Q reverse; claim P U Q H }}
overlap N at N {{ claim P; when P reverse {{ claim G }}; when P normal {{ claim U Q }}
  when P normal, Q normal {{ claim F }}; when P normal, Q reverse {{ claim H }} }}
"""


def test_a_point_that_has_moved_behind_an_overrun_lets_no_other_turn_it_onto_unchecked_track():
    assert f"P {BEHIND} and let it be turned" in lacks(TWO_FORKS)
    assert not lacks(TWO_FORKS + "machine P { clear P U }")
    assert not lacks(TWO_FORKS, ("claim P;", "claim P U Q F H;"))


@pytest.mark.parametrize("design", ["zone", "directional", "swinging", "dynamic", "route"])
def test_a_derived_table_has_the_whole_claim_and_watches_no_more_than_it_must(design):
    result = derive(parse(FORK), overlaps=design, replace_table=True)
    watched = {row.point: row.clears for row in result.station.machines}
    assert result.report.scope.whole_claim
    assert watched == {"P": ("P", "U", "Q") if design in ("swinging", "dynamic") else ("P",), "Q": ("Q",)}


def test_derive_keeps_a_machine_row_that_is_given():
    result = derive(parse(FORK + "machine P { clear P }"), overlaps="dynamic")
    assert (result.station.machines[0].clears, result.report.scope.whole_claim) == (("P",), False)


COMING_BACK = f"""rules {{ overlap 120; flank off; detection overlap required }}
boundary W; buffer E; buffer X; track L length 500; track T length 300; point P length 30; crossing C length 30
track F length 100; track G length 200; track H length 200; track J length 10; signal A at L.b; signal N at T.b
{chain("W", "L", "T", "P.toe>normal", "C.a1>b1", "F", "E")}{chain("P.reverse", "G", "H", "C.a2>b2", "J", "X")}
route A-N from A to N {{ claim T }}
route N-X from N to X {{ lock P reverse; claim P G H C J }}
overlap N at N {{ claim P C F G }}
"""


def test_an_onward_train_does_not_come_back_unseen():
    assert TOWARD in lacks(COMING_BACK)
    near = edited(COMING_BACK, ("G length 200", "G length 50"))
    assert not lacks(near, ("claim P C F G", "claim P C F G H"))


FOLLOWED = f"""rules {{ overlap 50; flank off; detection overlap required }}
boundary W; buffer E; track L length 500; track T length 300; point Z length 30; track U length 300
derailer D length 2; track F length 100; point Q length 30; track H length 100; fouling Q.reverse 15
signal A at L.b; signal N at T.b overlap 125; signal M at U.b
{chain("W", "L", "T", "Z.toe>normal", "U", "D", "Q.normal>toe", "H", "E")}{chain("Z.reverse", "F", "Q.reverse")}
route A-N from A to N {{ claim T }}
overlap N at N {{ lock Z reverse; claim Z F Q; flank D on }}
route N-M from N to M {{ lock Z normal; claim Z U; release after Z {{ lock Z; claim Z }} }}
overlap M at M {{ claim D Q H F }}
"""


def test_a_train_that_follows_does_not_overrun_foul_of_ours():
    assert "once A-N has ended, the overrun of N-M can be turned toward its train in F" in lacks(FOLLOWED)
    assert not lacks(FOLLOWED, ("; release after Z { lock Z; claim Z }", ""))


FROM_THE_SIDE = f"""rules {{ overlap 150; onward any; flank off; detection overlap required }}
boundary W; boundary V; buffer E; track L length 500; track T length 300; point Z length 30; derailer D length 2
track U length 60; track J length 500; point Y length 30; track K length 40; point Q length 30; track F length 300
signal A at L.b; signal N at T.b; signal B at J.b overlap 0; signal M at K.b overlap 0
{chain("W", "L", "T", "Z.toe>normal", "D", "U", "Q.normal>toe", "F", "E")}{chain("Z.reverse", "Y.reverse")}
{chain("V", "J", "Y.normal>toe", "K", "Q.reverse")}
route A-N from A to N {{ claim T }}
overlap N1 at N {{ lock Z normal; claim Z D U Q F; clear K }}
overlap N2 at N {{ lock Z reverse; claim Z Y K Q F }}
route B-M from B to M {{ lock Y normal; claim Y K }}
route M-E from M to E {{ lock Q reverse; claim Q F; flank D on }}
"""


def test_an_onward_route_is_not_taken_by_a_train_from_the_side():
    assert "once M-E has ended" in lacks(FROM_THE_SIDE)
    assert not lacks(FROM_THE_SIDE, ("onward any", "onward next"))


def test_track_that_no_other_train_can_come_to_need_not_be_held():
    text = edited(FORK, ("overlap 120", "overlap 50")) + "overlap N at N { claim P; clear U G }\n"
    assert not lacks(text + "route N-X from N to X { lock P reverse; claim P G }")
    opposing = "signal C at G.b; signal O at T.a overlap 0; route C-O from C to O { lock P reverse; claim P T }"
    assert not lacks(text + opposing, ("C at G.b", "C at G.a"))


ON_A_LEG = f"""rules {{ overlap 55; flank off; detection overlap required }}
boundary W; boundary V; buffer E; buffer X; buffer Y; track L length 500; track K length 500; track T length 300
crossing C length 30; point Q length 40 clearance 30; track F length 100; track G length 200; track H length 100
signal A at L.b; signal N at T.b; signal B at K.b; fouling C.b1 20
{chain("W", "L", "T", "C.a1>b1", "Q.normal>toe", "F", "E")}{chain("V", "K", "C.a2>b2", "G", "X")}
{chain("Y", "H", "Q.reverse")}
route A-N from A to N {{ claim T }}
overlap N at N {{ claim C Q }}
route B-X from B to X {{ claim C G; when Q normal {{ clear Q }} }}
"""


def test_a_leg_on_which_an_overrun_can_stop_is_checked_however_its_point_lies():
    assert "unseen foul of B-X" in lacks(ON_A_LEG)
    assert not lacks(ON_A_LEG, ("when Q normal { clear Q }", "clear Q"))
    assert not lacks(ON_A_LEG, ("claim C Q", "claim C Q; lock Q normal"))
    assert not lacks(ON_A_LEG, ("overlap 55", "overlap 30"))


def test_nor_does_a_machine_that_can_move_between_its_ends():
    text = edited(
        ON_A_LEG,
        ("overlap 55", "overlap 125"),
        ("link T.b -- C.a1", chain("T.b", "P.toe>normal", "U", "C.a1") + chain("P.reverse", "S", "Z")),
        ("claim C Q", "claim P U C Q S"),
    )
    text += "buffer Z; point P length 30; track U length 40; track S length 300; couple P Q\n"
    assert "unseen foul of B-X" in lacks(text)
    assert not lacks(text + "machine P { clear P U C Q }")


def test_nor_does_a_swing_free_that_point():
    text = edited(
        ON_A_LEG,
        ("overlap 55", "overlap 125"),
        ("link T.b -- C.a1", chain("T.b", "P.toe>normal", "U", "C.a1") + chain("P.reverse", "S", "Z")),
        ("overlap N at N { claim C Q }", "overlap N1 at N { lock P normal, Q normal; claim P U C Q }"),
    )
    text += """buffer Z; point P length 30; track U length 40; track S length 300
    overlap N2 at N { lock P reverse; claim P S U C Q }; swing N1 N2"""
    assert "unseen foul of B-X" in lacks(text)
    assert not lacks(text, ("lock P reverse", "lock P reverse, Q normal"))


CALLED_ON = f"""rules {{ overlap 200; flank off; detection overlap required }}
boundary W; boundary V; buffer X; track L length 500; track T length 300; point P length 30
track U length 200; track G length 300; track F length 20; track J length 500
signal A at L.b; signal N at T.b; signal B at J.a; signal M at U.a
{chain("W", "L", "T", "P.toe>normal", "U", "F", "J", "V")}{chain("P.reverse", "G", "X")}
route A-N from A to N {{ claim T }}
route B-M from B to M call-on {{ claim F; reserve U }}
overlap N1 at N {{ lock P normal; claim P U }}
overlap N2 at N {{ lock P reverse; claim P G }}
swing N1 N2
"""


def test_an_overrun_keeps_no_call_on_out_of_the_section_that_it_is_in():
    assert BEHIND in lacks(CALLED_ON)
    assert not lacks(CALLED_ON, ("call-on { claim F; reserve U }", "shunt { claim F U }"))


def test_claims_guard_nothing_where_the_interlocking_has_only_lists():
    text = edited(DERAILER, ("clear D", "claim D"), ("overlap 60", "overlap 60; conflicts complete"))
    assert TOWARD in lacks(text)
    assert not lacks(text, ("claim T", "claim T; conflicts B-E"), ("flank D on", "flank D on; conflicts A-N"))


IN_TWO = ("link L.b -- T.a", "track S length 300; link L.b -- S.a; link S.b -- T.a")
CHECKED_AT_FIRST = edited(
    DYNAMIC + "machine P { clear P U Q }",
    IN_TWO,
    ("{ claim T }", "{ claim S T; flank P normal else { clear Q F }; release after S { flank P } }"),
)


def test_a_check_that_is_released_still_spares_the_next():
    assert TOWARD in lacks(CHECKED_AT_FIRST)
    assert not lacks(CHECKED_AT_FIRST, ("clear Q F", "clear G"))


LEFT = "after its last section"
LET_IN = f"""rules {{ overlap 50; flank off }}
boundary W; boundary V; track L length 500; track T length 300; track U length 300; track K length 500
{chain("W", "L", "T", "U", "K", "V")}
signal A at L.b; signal N at T.b; signal B at K.a; signal M at U.a
route A-N from A to N {{ claim T; release after T {{ claim T }} }}
overlap N at N {{ clear U }}
route B-M from B to M call-on {{ reserve U T }}"""
AHEAD = f"""rules {{ overlap 200; flank off }}
boundary W; buffer E; buffer X; track L length 500; track T length 300; track U length 110; point P length 30
track F length 300; track G length 40; signal A at L.b; signal N at T.b
{chain("W", "L", "T", "U", "P.toe>normal", "F", "E")}{chain("P.reverse", "G", "X")}
route N-X from N to X {{ lock P reverse; claim U P G }}
"""
LET_GO = AHEAD + "route A-N from A to N { claim T; lock P normal; release after T { lock P } }\n"
LET_GO += "overlap N at N { claim U P F }"
NO_LONGER_CHECKED = (
    AHEAD + "route A-N from A to N { claim T; when P reverse { claim G }; release after T { claim G } }\n"
)
NO_LONGER_CHECKED += "overlap N at N { claim U P F }"


def test_what_goes_with_the_last_section_keeps_no_train_from_an_overrun():
    assert f"claim T {LEFT}, so a train that still overruns can meet B-M in U" in lacks(LET_IN)
    assert not lacks(LET_IN, ("clear U", "claim U"))
    assert not lacks(LET_IN, ("; release after T { claim T }", ""))
    assert not lacks(LET_IN, ("N at T.b", "N at T.b setback 50"))


def test_nor_does_it_hold_a_point_or_a_check_of_the_overrun():
    assert f"A-N releases lock P {LEFT}" in lacks(LET_GO)
    assert not lacks(LET_GO, ("{ claim U P F }", "{ lock P normal; claim U P F }"))
    assert not lacks(LET_GO, ("T { lock P }", "T { claim T }"))
    assert f"A-N releases claim G {LEFT}" in lacks(NO_LONGER_CHECKED)
    assert not lacks(NO_LONGER_CHECKED, ("T { claim G }", "T { claim T }"))


BEHIND_Z = (
    "link L.b -- T.a",
    "point Z length 30; buffer Y; link L.b -- Z.normal; link Y -- Z.reverse; link Z.toe -- T.a",
)
LETS_Z_GO = ("{ claim T }", "{ lock Z normal; claim Z T; release after T { lock Z } }")
FREE_TO_SWING = edited(SWINGING, BEHIND_Z, LETS_Z_GO, ("lock P reverse", "lock P reverse; flank Z reverse"))
FREE_BY_ELSE = edited(
    FORK + "overlap N at N { lock P normal; claim P U Q F; flank Z reverse else { flank Q normal } }",
    BEHIND_Z,
    LETS_Z_GO,
    ("overlap 120", "overlap 120; overlap points trailing"),
)


@pytest.mark.parametrize("text", [FREE_TO_SWING, FREE_BY_ELSE])
def test_nor_does_it_keep_the_overlap_from_changing(text):
    assert f"A-N releases lock Z {LEFT}" in lacks(text)
    assert not lacks(text, ("; release after T { lock Z }", ""))


def test_what_the_rules_ask_of_an_overlap_is_not_claimed_beyond_the_last_section():
    def said(*edits):
        return " ".join(check(parse(edited(FREE_BY_ELSE, *edits))).scope.not_checked)

    assert "the points and flanks of the overlap of A-N after" in said()
    assert "the points and flanks" not in said(("; release after T { lock Z }", "")) + said(("trailing", "free"))


def test_a_point_that_can_move_behind_a_train_that_has_left_is_named_with_its_cure():
    text = (
        edited(FORK, ("{ claim T }", "{ claim T; release after T { claim T } }")) + "overlap N at N { claim P U Q F G }"
    )
    assert "be followed past P, unless its machine row has U and Q" in lacks(text)
    assert not lacks(text + "; machine P { clear P U Q }")


def test_a_table_whose_overlaps_hold_their_own_track_may_release_the_last_section():
    assert not lacks(case_text("loop"), ("claim TW P1 T1", "release after T1 { claim T1; lock P1 }; claim TW P1 T1"))


def test_a_fictitious_signal_ends_no_entry_track():
    assert "from W is fictitious" in lacks(DERAILER, ("clear D", "claim D"), ("A at L.b", "A at L.b fictitious"))


def test_what_is_left_to_drivers_is_said_where_the_station_has_it():
    def assumed(*edits):
        return " ".join(check(parse(edited(DERAILER, ("clear D", "claim D"), *edits))).scope.assumptions)

    assert "stays there" in assumed() and "stays there" not in assumed(("overlap 60", "overlap 0"))
    assert "no other overruns" in assumed(("overlap 60", "overlap 60; overlap sharing on"))
    assert "between signal A and its joint" in assumed(("A at L.b", "A at L.b setback 5"))
    assert "its joint" not in assumed() and "no other" not in assumed()
    assert "on sight" in assumed() and "its own tail" not in assumed()


def test_a_route_that_crosses_itself_limits_the_length_of_its_trains():
    text = f"""rules {{ overlap 0; flank off }}
    boundary W; buffer E; track L length 900; crossing C length 30; track R length 200; track T length 900
    {chain("W", "L", "C.a1>b1", "R", "C.a2>b2", "T", "E")}
    signal A at L.b; route A-E from A to E {{ claim C R T }}"""
    assert "no train under A-E is so long that it comes round to its own tail" in check(parse(text)).scope.assumptions
