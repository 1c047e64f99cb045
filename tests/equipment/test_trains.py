"""What real trains do before a level crossing, a signal and a point. At 36 km/h, a second is 10 m."""

from dataclasses import replace

import pytest

from benchmarks.crossings import loops
from tests.equipment.helpers import bare, errors, findings
from tests.stations import chain, edited, parse
from verifier import InputError
from verifier.checks.equipment import assumed, not_checked, subjects
from verifier.checks.warning_times import warnings_of
from verifier.planning.derive.equipment import with_equipment
from verifier.support.errors import UndecidedError
from verifier.support.watch import Watch
from verifier.track import walk
from verifier.track.survey import Survey

LINE = (
    "boundary W; boundary E; track L length 300 speed 36; track T length 100 speed 36\n"
    "track U length 100 speed 36; track X length 450 speed 36\n" + chain("W", "L", "T", "U", "X", "E")
)
ROAD = "level-crossing LC on X at 50 warning 30\n"
COVER = "strike-in all to LC { over L T U X }\n"
FORK = (
    "boundary W; boundary E; buffer Z; track L length 300 speed 36; point P length 30 speed 36 diverging 18\n"
    "track S length 50 speed 36; track T length 100 speed 36; track X length 450 speed 36\n"
    + chain("W", "L", "P.toe>normal", "T", "X", "E")
    + chain("P.reverse", "S", "Z")
)


def said(text):
    return {(found.rule, *found.routes, found.subject): found.fix for found in findings(text)}


def test_a_gap_is_told_with_its_way_its_figures_and_its_fix():
    (found,) = findings(LINE + ROAD + "strike-in all to LC { over L U X }")
    assert found.message == "a train over T reaches LC after 15 s of warning, not 30 s"
    assert found.details[1].text == "the rows that hold for it cover 150 m before the road, and 30 s take 300 m"
    assert (found.elements, found.fix) == (("L", "T", "U", "X"), "add `over T` to strike-in all")


@pytest.mark.parametrize(("warning", "short"), [("25", False), ("25.000000001", True)])
def test_times_are_exact(warning, short):
    assert bool(errors(LINE + ROAD.replace("30", warning) + "strike-in all to LC { over T U X }")) == short


def test_what_it_has_is_rounded_down_and_what_it_needs_up():
    text = LINE.replace("450 speed 36", "450 speed 35") + ROAD + COVER + "signal G at U.b; route R from G to E { }"
    (found,) = findings(text)
    assert [detail.text for detail in found.details] == [
        "a train runs the 50 m from G to the road in 5.1 s",
        "the delay must be at least 24.9 s",
    ]


def test_a_route_that_ends_before_the_road_needs_a_delay_too():
    table = "signal F at T.b; signal G at U.b; route F-G from F to G { }; route G-E from G to E { delay 25 }"
    text = "rules { overlap 0 }\n" + LINE + ROAD + COVER + table
    assert said(text) == {("short-warning", "F-G", "LC"): "add `delay 15` to route F-G"}
    assert said(edited(text, ("delay 25", "close LC"), ("L T U X", "X"))) == {}


def test_a_route_that_passes_the_closing_signal_needs_cover():
    table = "signal F at L.b; signal G at U.b; route G-E from G to E { close LC }; strike-in east to LC { over X }\n"
    assert said(LINE + ROAD + table) == {}
    assert set(said(LINE + ROAD + table + "route F-E from F to E { delay 5 }")) == {("short-warning", "LC over U")}


def test_a_train_that_waits_inside_the_first_section_has_struck_in_too_early():
    """It stands 35 s from the road, and enters its next section at 25 s."""
    text = LINE + ROAD + COVER + "signal G at L.b setback 100; route R from G to E { }"
    assert said(text) == {("short-warning", "R", "LC"): "add `delay 0` to route R"}


@pytest.mark.parametrize(("road", "fix"), [("", "close LC"), ("warning 10", "delay 10")])
def test_a_train_that_reverses_beyond_the_road(road, fix):
    text = LINE + f"level-crossing LC on U at 50 {road}; signal G at U.b; route out from G to E {{ }}\n"
    text += "rules { overlap 0 }; signal F at L.b; route F-G from F to G { close LC }\n"
    text += "strike-in east to LC { over X U }\n" * bool(road)
    assert errors(text) == []
    back = "signal B at X.a; signal M at U.a; route B-M from B to M { close LC }"
    assert [(found.routes, found.fix) for found in errors(text + back)] == [(("out",), f"add `{fix}` to route out")]


def test_a_point_that_the_train_has_left_behind_may_have_moved():
    """When it enters X it has left P. When it enters T, its tail is still on P."""
    text = FORK + "level-crossing LC on X at 450 warning 30; strike-in row to LC { over X; when P normal }"
    (found,) = errors(text)
    assert found.message == "the warning of LC on the way over T rests on points that may have moved"
    assert errors(text.replace("over X", "over T X")) == []


def test_a_row_for_the_other_position_does_not_hold():
    text = FORK + ROAD + "strike-in near to LC { over X }; strike-in far to LC { over L P T; when P %s }"
    assert errors(text % "normal") == []
    assert [found.subject for found in errors(text % "reverse")] == ["LC over T"]


def test_a_way_from_a_buffer_need_only_be_covered_to_its_end():
    text = FORK + "level-crossing LC on L at 295 warning 29; strike-in all to LC { over L P S T X }"
    assert errors(text) == []
    assert [found.subject for found in errors(text.replace("P S T", "P T"))] == ["LC over S"]


def test_a_closed_circle_has_no_end_and_still_needs_cover():
    text = "track A length 50 speed 36; track B length 50 speed 36; link A.b -- B.a; link B.b -- A.a\n"
    text += "level-crossing LC on A at 20 warning 60; strike-in all to LC { over A B }"
    assert errors(text) == []
    assert [found.subject for found in errors(text.replace("over A B", "over A"))] == ["LC over B"]


def test_a_road_before_the_first_signal_needs_a_warning_time():
    text = LINE + "signal G at T.b setback 20; route R from G to E { close LC }; level-crossing LC on T at %d"
    assert set(said(text % 79)) == {("open-crossing", "LC from W")}
    assert said(text % 80) == {}


@pytest.mark.parametrize(("level", "severities"), [("required", ["error"]), ("advisory", ["warning"]), ("off", [])])
def test_an_overrun_to_the_road(level, severities):
    text = LINE + f"rules {{ crossing overlap {level} }}; signal F at L.b; signal G at U.b; route R from F to G {{ }}\n"
    text += "overlap O at G { claim X }; level-crossing LC on X at 50"
    assert [(f.severity, f.fix) for f in findings(text)] == [(s, "add `close LC` to overlap O") for s in severities]
    assert findings(text.replace("claim X", "close LC")) == findings(text.replace("X at 50", "X at 51")) == []


def test_a_long_warning_names_the_section_that_no_way_needs():
    text = LINE + "level-crossing LC on X at 225 warning 20; strike-in all to LC { over T U X }"
    assert said(text) == {("long-warning", "LC over T"): "take `over T` out of strike-in all"}


def test_a_stretch_that_passes_a_boundary():
    (found,) = findings(LINE + "level-crossing LC on X at 200 warning 30; strike-in all to LC { over U X }")
    assert found.message.endswith("passes boundary E: it has 250 m and 25 s, and needs 300 m and 30 s")


def test_braking_is_from_the_highest_speed_within_its_own_distance():
    """From 36 km/h it takes 71.5 m, and from 72 km/h 285.8 m."""
    text = (
        LINE.replace("T length 100 speed 36", "T length 100 speed 72")
        + "route R from G to E { approach 15 unless U }\n"
    )
    assert said(text + "signal G at U.b setback 28") == {}
    fix = "write `approach 29 unless L T U` in place of `approach 15 unless U` in route R"
    assert said(text + "signal G at U.b setback 29") == {("short-approach", "R", ""): fix}


def test_a_braking_distance_ends_on_a_derailer_only_if_the_track_behind_is_as_slow():
    """From 25 km/h it takes 34.5 m, and from 26 km/h 37.3 m."""
    text = f"""boundary W; buffer E; track K length 200 speed 25; derailer D length 5; track T length 30 speed 25
    track F length 100 speed 25; {chain("W", "K", "D", "T", "F", "E")}
    signal G at T.b; route R from G to E {{ approach 11 unless D T }}"""
    assert said(text) == {}
    assert set(said(edited(text, ("200 speed 25", "200 speed 26")))) == {("short-approach", "R", "")}


def test_a_wait_that_rests_on_the_speed_beyond_a_boundary_says_so():
    def beyond(setback):
        station = parse(LINE + f"signal G at L.b setback {setback}; route R from G to E {{ approach 15 }}")
        return [line for line in assumed(Survey(station), Watch()) if "boundary" in line]

    assert beyond(228) == []
    assert beyond(229) == ["beyond boundary W, no train within braking distance is faster than 36 km/h"]


def test_a_signal_on_the_boundary_cannot_be_checked():
    text = LINE + "signal G at W; route R from G to E { approach 1 }"
    assert set(said(text)) == {("approach-leaves-layout", "R", "signal G from W")}
    derived, notes = with_equipment(bare(parse(text)), approach_locking=True)
    assert (derived.routes[0].entries.approaches, len(notes)) == ((), 1)


def test_a_machine_needs_its_coupled_ends_its_fouling_stretches_and_its_run_on():
    text = edited(FORK, ("link S.b -- Z", "derailer D; link S.b -- D.a; link D.b -- Z")) + "couple P D\n"
    text += "rules { run-on 10 }; fouling P.normal 101; machine P { clear P }\n"
    assert said(text) == {("unguarded-point", "P"): "add `clear D L T X` to machine P"}
    assert said(text + "machine D { clear D L T X }") == {}


@pytest.mark.parametrize("table", [ROAD + COVER, "signal G at U.b setback 50; route R from G to E { approach 99 }"])
def test_a_missing_speed_is_bad_input_only_where_it_is_needed(table):
    with pytest.raises(InputError, match=r"test.ixl:1: track T needs a speed"):
        findings(LINE.replace("T length 100 speed 36", "T length 100") + table)
    assert errors(LINE.replace("L length 300 speed 36", "L") + table.replace("warning 30", "warning 25")) == []


def test_deriving_keeps_what_is_there_and_adds_the_rest():
    table = "signal G at U.b; route R from G to E { delay 3 }; strike-in LC-1 to LC { over X }"
    derived, _ = with_equipment(station := parse(LINE + ROAD + table))
    assert (derived.routes, derived.strike_ins[:1]) == (station.routes, station.strike_ins)
    assert [(row.name, row.over) for row in derived.strike_ins[1:]] == [("LC-2", ("L", "T", "U", "X"))]


def test_a_derived_row_ignores_a_train_that_is_turned_away():
    (row,) = with_equipment(parse(FORK + ROAD.replace("X at 50", "X at 160")))[0].strike_ins[:1]
    assert (row.over[:3], list(map(str, row.when))) == (("L", "P", "T"), ["P normal"])


def test_the_walk_grows_with_the_track_and_not_with_the_ways():
    def visits(number):
        station = parse(loops(number))
        assert errors(station) == []
        assert len(with_equipment(replace(station, strike_ins=()))[0].strike_ins) == 1
        return sum(len(stretch.visits) for stretch in warnings_of(Survey(station), Watch())[0].stretches)

    assert visits(40) <= 2 * visits(20)


def test_too_many_cases_are_undecided(monkeypatch):
    monkeypatch.setattr(walk, "MAX_STATES", 5)
    with pytest.raises(UndecidedError):
        findings(loops(5))


def test_a_station_without_these_things_hears_nothing_of_them():
    survey = Survey(parse(FORK + "signal G at L.b; route R from G to E { lock P normal }"))
    assert (subjects(survey), [*assumed(survey, Watch()), *not_checked(survey)]) == (set(), [])


def test_rows_without_effect_are_listed():
    text = LINE + "level-crossing LC on X at 50; signal G at U.b; route R from G to E { delay 5 }\n" + COVER
    assert [line.split(":")[0] for line in not_checked(Survey(parse(text)))][1:] == ["strike-in all", "the delay of R"]
