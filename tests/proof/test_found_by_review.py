"""Small stations on which a checker who thought of real trains found the verifier wrong, or its report untrue."""

import pytest

from tests.proof.test_whole_claim import FORK, IN_TWO, JUNCTION
from tests.reference.findings import expected, summary
from tests.stations import case_text, chain, edited, parse
from verifier import InputError, check
from verifier.checks import relaxations
from verifier.planning.edits import edited as with_edits
from verifier.proof.batches import Question
from verifier.proof.enumeration import find_collisions
from verifier.support.errors import UndecidedError
from verifier.support.watch import Watch
from verifier.track.stages import written_out
from verifier.track.survey import Survey


def report_of(text, *edits):
    report = check(parse(edited(text, *edits)), engine="both")
    assert not report.undecided
    return report


def faults(text, *edits):
    """The errors and warnings, on which the brute-force model must agree."""
    report = report_of(text, *edits)
    assert summary(report) == expected(parse(edited(text, *edits)))
    return {" ".join((each.rule, *each.routes)) for each in report.findings if each.severity != "note"}


def says(lines, *words):
    return any(all(word in line for word in words) for line in lines)


STEERED = f"""
rules {{ overlap 100; flank off; detection overlap required }}
boundary W; boundary E; buffer X; buffer Y
track L length 500; point P length 30; track S length 100; track T length 300
point Q length 30; track U length 300; track V length 300
{chain("W", "L", "P.toe>normal", "T", "Q.toe>normal", "U", "E")}
{chain("P.reverse", "S", "X")}{chain("Q.reverse", "V", "Y")}
couple P Q
signal A at L.b overlap 0; signal N at T.b
route A-N from A to N {{ lock P normal; claim P T }}
overlap O at N {{ claim Q U }}
"""
RELEASED = ("claim P T }", "claim P T; release after P { lock P; claim P } }")
SECTIONAL = ("flank off", "flank off; release sectional")


@pytest.mark.parametrize("release", [RELEASED, SECTIONAL])
def test_a_released_point_can_turn_the_overrun_onto_unchecked_track(release):
    assert faults(STEERED) == set()
    assert faults(STEERED, release) == {"undetected-overrun A-N"}
    assert faults(STEERED, release, ("claim Q U", "claim Q U; lock Q normal")) == set()


def test_a_released_point_can_turn_the_overrun_onto_an_open_crossing():
    road = ("couple P Q", "couple P Q; level-crossing LC on V at 20"), ("claim Q U", "claim Q U V")
    assert faults(STEERED, *road) == set()
    assert faults(STEERED, *road, RELEASED) == {"open-crossing A-N"}


def test_a_released_point_can_turn_the_overrun_where_nothing_is_known():
    checked, short = ("claim Q U", "claim Q U V"), ("track V length 300", "track V length 10")
    assert faults(STEERED, checked, short, ("buffer Y", "boundary Y"), RELEASED) == {"overrun-leaves-layout A-N"}
    unmeasured = ("track V length 300", "track V")
    assert report_of(STEERED, checked, unmeasured).verdict == "safe"
    with pytest.raises(InputError, match="track V needs a length"):
        report_of(STEERED, checked, unmeasured, RELEASED)


def test_a_row_that_a_route_can_never_have_is_not_held_against_its_last_stage():
    rows = ("claim Q U }", "lock Q normal; claim Q U }; overlap Other at N { lock Q reverse; claim Q }")
    assert faults(STEERED, rows, RELEASED) == set()
    assert faults(STEERED, rows, RELEASED, ("couple P Q", "couple P Q; swing O Other")) == {"undetected-overrun A-N"}


def test_nor_against_another_route():
    text = edited(
        STEERED, RELEASED, ("claim Q U }", "lock Q normal; claim Q U }; overlap Other at N { lock Q reverse }")
    )
    text = edited(text, ("link Q.reverse -- V.a", "track K length 20; link Q.reverse -- K.a; link K.b -- V.a"))
    text += "signal B at K.b; route B-Y from B to Y { claim V }"
    assert faults(text) == set()
    assert "collision A-N B-Y" in faults(text + "; swing O Other")
    broken = edited(text, ("Other at N", "Other at N for A-N")) + "; swing O Other"
    assert "collision A-N B-Y" in faults(broken)
    assert any("while they swing, for O with Other" in line for line in check(parse(broken)).scope.not_checked)


def test_nor_does_it_take_an_onward_route_away_or_hold_a_signal():
    text = f"""rules {{ overlap 100; onward any; flank off; detection overlap required }}
    boundary W; buffer E; buffer X; track L length 500; point P length 30; track S length 100; track R length 50
    track T length 300; track K length 20; track U length 300
    {chain("W", "L", "P.toe>normal", "R", "T", "K", "U", "E")}{chain("P.reverse", "S", "X")}
    signal A at L.b overlap 0; signal C at R.b shunt; signal N at T.b; signal M at K.b
    route A-N from A to N {{ lock P normal; claim P R T; release after P {{ lock P; claim P }} }}
    route M-E from M to E {{ claim U }}
    overlap O at N {{ clear K U }}
    overlap Other at N {{ lock P reverse; stop C }}"""
    assert faults(text) == set()


def test_a_route_that_can_never_be_set_collides_in_no_stage():
    text = edited(
        STEERED, RELEASED, ("lock P normal;", "lock P normal; flank P reverse;"), ("lock P;", "lock P; flank P;")
    )
    errors = report_of(text + "route A-E from A to E { lock P normal; clear P T Q U }").of("error")
    assert [each.rule for each in errors if "A-N" in each.routes] == ["unsettable-route"]


def test_the_usual_release_keeps_a_point_that_the_overlap_must_hold():
    rule = ("overlap 100", "overlap 100; overlap points facing")
    assert faults(STEERED, rule, SECTIONAL) == set()
    assert faults(STEERED, rule, RELEASED) == {"overlap-point A-N", "undetected-overrun A-N"}


def test_a_point_that_can_be_passed_on_is_not_held_for_an_overlap():
    free = ("couple P Q", ""), ("overlap 100", "overlap 100; overlap points facing")
    assert faults(STEERED, *free, ("claim Q U", "claim Q U V; flank Q normal else { }")) == {"overlap-point A-N"}


SIDING = f"""
rules {{ overlap 50; flank overlap required; release sectional }}
boundary W; boundary E
track L length 500; point P length 30; track T length 300; track S length 300; point Q length 30; track U length 300
{chain("W", "L", "P.toe>normal", "T", "Q.normal>toe", "U", "E")}
derailer D length 0; derailer F length 0
{chain("P.reverse", "D", "S", "F", "Q.reverse")}
signal A at L.b overlap 0; signal N at T.b
route A-N from A to N {{ lock P normal; claim P T; flank D on }}
overlap O at N {{ claim Q U }}
"""


def test_the_usual_release_keeps_a_point_that_protects_the_overlap():
    coupled = ("signal A", "couple D F; signal A")
    assert faults(SIDING, coupled) == set()
    assert faults(SIDING, coupled, ("flank D on", "flank D on; release after P { flank D }")) == {"flank-open A-N"}


def test_a_point_that_is_passed_on_protects_an_overlap_as_it_does_a_path():
    other_way = ("claim Q U", "claim Q U; flank F on else { }")
    assert faults(SIDING, other_way, ("; flank D on", ""), ("release sectional", "flank off")) == {"flank-open A-N"}
    assert (
        faults(
            SIDING,
            other_way,
            ("; flank D on", ""),
            ("release sectional", "flank off"),
            ("signal A", "couple D F opposed; signal A"),
        )
        == set()
    )


def test_the_usual_release_lets_go_of_what_the_overlap_row_holds_itself():
    def released(*edits):
        (route,) = written_out(parse(edited(SIDING, ("signal A", "couple D F; signal A"), *edits))).routes
        return {release.name for release in route.entries.releases}

    assert released() == {"P"}
    assert released(("claim Q U", "claim Q U; flank F on")) == {"P", "D"}


CROSSOVER = f"""
rules {{ overlap 100; flank overlap required; overlap points all }}
boundary W; boundary E; boundary W2; buffer X
track L length 500; track T length 300; point P length 30; track U length 300
track R length 300; point Q length 30; track V length 300
{chain("W", "L", "T", "P.toe>normal", "U", "E")}{chain("W2", "R", "Q.normal>toe", "V", "X")}
link P.reverse -- Q.reverse; couple P Q
signal A at L.b; signal N at T.b; signal B at U.a overlap 0; signal C at R.b overlap 0
route A-N from A to N {{ claim T }}
overlap Straight at N {{ lock P normal; claim P U }}
overlap Across at N {{ lock P reverse; claim P Q V; stop B C }}
swing Straight Across
"""


def test_an_overlap_may_swing_over_the_crossover_that_protects_it():
    assert faults(CROSSOVER) == set()
    assert faults(CROSSOVER, ("stop B C", "stop B")) == {"flank-open A-N"}


TIMED = f"""
rules {{ overlap 0 }}
boundary W; boundary E; track L length 500; track K length 100; track T length 400; track U length 500
{chain("W", "L", "K", "T", "U", "E")}
signal A at L.b; signal N at T.b
route A-N from A to N {{ claim K T; release in 36 }}
"""


def test_a_timer_waits_for_a_train_that_its_signal_slows():
    assert faults(TIMED) == set()
    slow = ("to N {", "to N speed 20 {")
    assert faults(TIMED, slow) == {"early-release A-N"}
    assert faults(TIMED, slow, ("in 36", "in 72")) == set()


@pytest.mark.parametrize(("track", "severities"), [("K", []), ("T", ["error"]), ("U", ["warning"])])
def test_a_crossing_is_not_let_go_before_the_train_has_passed_it(track, severities):
    road = ("signal A", f"level-crossing LC on {track} at 20; signal A"), ("overlap 0", "overlap 50")
    assert not report_of(TIMED, *road, ("release in 36", "clear U; close LC")).findings
    report = report_of(TIMED, *road, ("release in 36", "clear U; close LC; release after K { close LC }"))
    assert [(each.rule, each.severity) for each in report.findings] == [("early-release", s) for s in severities]


def test_the_fix_for_an_early_release_works_where_the_last_section_is_entered_twice():
    twice = (
        ("signal A", "section Z = K U; signal M at U.b; signal A"),
        ("to N { claim K T; release in 36", "to M { claim Z T; close LC"),
    )
    road = (
        ("signal N", "level-crossing LC on U at 20; signal N"),
        ("close LC", "close LC; release after T { close LC }"),
    )
    station = parse(edited(TIMED, *twice, *road))
    (finding,) = check(station).of("error")
    assert check(with_edits(Survey(station), finding.edits)).verdict == "safe"


def test_what_the_theorem_takes_for_granted_is_said_without_the_whole_claim_too():
    unchecked = ("detection overlap required", "detection overlap off")
    clauses = ("claim Q U", "claim Q; when Q normal { claim U }; release in 90")
    scope = report_of(STEERED, unchecked, RELEASED, clauses).scope
    assert not scope.whole_claim
    for words in ("sequence of a passing train", "not set again", "when its timer ends", "else and when"):
        assert says(scope.assumptions, words), words
    assert says(report_of(CROSSOVER).scope.assumptions, "swings only")
    assert report_of(STEERED, unchecked).scope.assumptions == ()


def test_the_report_says_where_it_takes_trains_to_enter():
    assert says(report_of(TIMED).scope.assumptions, "stops at the first signal")
    assert says(report_of(STEERED).scope.assumptions, "no train enters from E")
    assert says(report_of(JUNCTION, ("setback 10", "shunt setback 15")).scope.assumptions, "shunting signal B")


def test_a_speed_is_not_proved_of_track_that_has_none():
    fast = ("to N {", "to N speed 100 {")
    scope = report_of(TIMED, fast, ("K length 100", "K length 100 speed 100")).scope
    assert says(scope.not_checked, "speed of A-N over T")
    assert not says(scope.proved, "faster")
    known = [
        (f"{name} length {metres}", f"{name} length {metres} speed 100") for name, metres in (("K", 100), ("T", 400))
    ]
    assert says(report_of(TIMED, fast, *known).scope.proved, "no route is faster")


def test_a_report_speaks_only_of_what_the_station_has():
    assert not says(report_of(TIMED).scope.proved, "flank")
    assert not says(report_of(TIMED).scope.proved, "let go")
    assert not says(report_of(STEERED, RELEASED, ("claim Q U", "claim Q U V")).scope.proved, "timer")
    proved = report_of(STEERED, ("couple P Q", "couple P Q; machine P { clear P Q }")).scope.proved
    assert says(proved, "machine row")
    assert not says(proved, "fouling")
    assert not says(proved, "toe")


def test_each_rule_that_is_off_and_each_relaxation_is_named():
    loop = case_text("loop")
    assert says(report_of(loop).scope.not_checked, "trailing points in overlaps")
    assert not says(report_of(STEERED).scope.not_checked, "trailing points")
    assert says(report_of(SIDING, ("overlap required", "overlap advisory")).scope.not_checked, "of overlaps: advisory")
    called = report_of(TIMED, ("overlap 0", "overlap 50"), ("to N {", "to N call-on {"))
    assert says(called.scope.assumptions, "shorter overlap: A-N")
    shunts = f"""rules {{ overlap 0 }}
        boundary W; boundary E; track L length 99; track T length 99 opposing-shunts; track R length 99
        {chain("W", "L", "T", "R", "E")}
        signal A at L.b shunt; signal B at R.a shunt; signal N at T.b shunt; signal M at T.a shunt
        route A-N from A to N shunt {{ claim T }}; route B-M from B to M shunt {{ claim T }}"""
    assert says(report_of(shunts).scope.assumptions, "opposing shunts", "A-N and B-M rely")
    alone = report_of(shunts, ("from B to M shunt { claim T }", "from N to E shunt { claim R }")).scope
    assert not says(alone.proved + alone.assumptions, "opposing")


def test_a_limit_that_is_reached_while_the_scope_is_worked_out_is_undecided(monkeypatch):
    def too_much(*_):
        raise UndecidedError("too much")

    monkeypatch.setattr(relaxations, "_shorter", too_much)
    report = check(parse(TIMED))
    assert (report.verdict, report.undecided, report.scope.proved) == ("undecided", ("too much",), ())


@pytest.mark.parametrize("more", ["", "route A-N from A to N { claim K T }"])
def test_a_route_from_a_signal_at_the_boundary_covers_nothing(more):
    station = parse(
        edited(TIMED, ("route A-N from A to N { claim K T; release in 36 }", more))
        + "signal Z at U.b; route Z-E from Z to E { }"
    )
    assert check(station, engine="both").verdict == "safe"
    assert not list(find_collisions(Survey(station), Question("short"), Watch()))


ROUND = f"""rules {{ overlap 50; detection overlap required }}
boundary W; track L length 500; track K length 300; point P length 30; track T length 300
track U length 100; track R length 900; track V length 20; derailer D; fouling P.reverse 15
signal A at L.b; signal N at T.b; signal M at R.b
{chain("W", "L", "K", "P.normal>toe", "T", "U", "R", "V", "D", "P.reverse")}
route A-N from A to N {{ lock P normal; flank D on; claim K P T; clear V D }}
route N-M from N to M {{ claim U R }}
overlap N at N {{ claim U }}
overlap M at M {{ lock D on; claim V; clear P D }}
"""
REJOINING = f"""rules {{ overlap 150; flank off; detection overlap required }}
boundary W; buffer E; track L length 500; track T length 300; point P length 30; track S length 60; point Q length 30
track F length 300; track U length 200; track R length 300; track V length 20; derailer D; fouling Q.reverse 15
signal A at L.b; signal N at T.b; signal M at R.b
{chain("W", "L", "T", "P.toe>normal", "S", "Q.normal>toe", "F", "E")}
{chain("P.reverse", "U", "R", "V", "D", "Q.reverse")}
route A-N from A to N {{ claim T }}
route N-M from N to M {{ lock P reverse; claim P U R; release after P {{ lock P; claim P }} }}
overlap N at N {{ lock P normal; claim P S Q F; clear V D }}
overlap M at M {{ lock D on; claim V; clear Q D }}
"""


@pytest.mark.parametrize("text", [ROUND, REJOINING])
def test_an_onward_route_that_stops_short_of_a_junction_is_not_in_line_with_it(text):
    (finding,) = (report := report_of(text)).of("error")
    assert (finding.rule, finding.routes) == ("collision", ("A-N", "N-M"))
    assert summary(report) == expected(parse(text))
    assert report_of(text, ("derailer D", "derailer D length 15")).verdict == "safe"


@pytest.mark.parametrize("keyword", ["claim", "clear"])
def test_a_released_check_in_a_when_block_is_made_no_more(keyword):
    clauses = f"claim S T; when P reverse {{ {keyword} G }}"
    text = edited(FORK + "overlap N at N { claim P U Q F }", IN_TWO, ("claim T", clauses))
    assert report_of(text).verdict == "safe"
    text = edited(text, (clauses, f"{clauses}; release after S {{ {keyword} G }}"))
    assert [finding.rule for finding in report_of(text).of("error")] == ["undetected-overrun"]
    assert summary(report_of(text)) == expected(parse(text))


def test_a_train_may_run_through_a_fouling_stretch_that_its_overlap_covers_too():
    text = f"""rules {{ overlap 50; flank off; detection overlap required }}
    boundary W; buffer E; buffer X; buffer Y; track L length 500; track T length 600; point P length 30
    track F length 500; point Q length 30; track G length 300; track H length 300; fouling Q.reverse 12
    {chain("W", "L", "T", "P.toe>normal", "F", "E")}{chain("Y", "H", "Q.normal>toe", "G", "X")}
    link P.reverse -- Q.reverse; signal A at L.b; signal N at T.b
    route A-N from A to N {{ claim T }}
    route N-E from N to E {{ lock P normal; claim P F; clear Q }}
    overlap N at N {{ claim P F Q }}"""
    assert faults(text) == set()
