"""The stories, the command and the API."""

import ast
from itertools import pairwise

import pytest

from tests.simulation.test_hazards import FORK, MERGE, STRAIGHT
from tests.stations import ROOT, case, edited, parse
from verifier import simulate
from verifier.model.layout import Port
from verifier.simulation.lanes import METRE
from verifier.simulation.railway import Railway
from verifier.simulation.search import Search
from verifier.simulation.standing import Stand
from verifier.simulation.steps import Run, Set, Swing, Throw, take_step
from verifier.simulation.telling import Teller


def test_the_simulator_shares_only_the_model_with_the_proof():
    for file in (ROOT / "verifier/simulation").glob("*.py"):
        modules = [node.module for node in ast.walk(ast.parse(file.read_text())) if isinstance(node, ast.ImportFrom)]
        assert {m.split(".")[1] for m in modules if m.startswith("verifier")} <= {"model", "support", "simulation"}


def test_a_story_has_no_needless_step_and_shows_the_state_after_each():
    station = parse(MERGE)
    found = [each for seed in range(3) for each in simulate(station, runs=200, seed=seed).hazards]
    hazard = min((each for each in found if len(each.routes) == 2), key=lambda each: len(each.timeline))
    *_, last = hazard.timeline
    assert len(hazard.timeline) == 7  # two trains come, two routes are set, two trains run, and the harm
    assert (last.text, last.harm) == (hazard.message, hazard.elements)
    assert not any(moment.harm or moment.seconds is not None for moment in hazard.timeline[:-1])
    assert (last.points, last.locked, last.clear) == ({"P": "reverse"}, ("P",), ())
    assert last.held == {"A-N": ("T",), "M-E": ("F", "P")}
    assert len(last.trains) == 2
    for stretches in last.trains.values():
        assert set(hazard.elements) & {stretch.element for stretch in stretches}
        for behind, ahead in pairwise(stretches):
            assert station.peer[Port(behind.element, behind.exit)] == Port(ahead.element, ahead.entry)
            assert (behind.end, ahead.start) == (1, 0)


def test_a_failed_throw_leaves_both_rows_held_and_the_point_free():
    station = parse(FORK + STRAIGHT + "overlap across at N { lock P reverse; claim Q }; swing straight across")
    search = Search(station)
    ours, theirs = search.table.plans.values()
    straight, across = station.overlaps
    reverse = station.lie["P", "reverse"]
    railway = Railway(search.table, search.wiring)
    steps = [Set(ours, "short", straight), Throw(reverse), Swing(ours, across, fails=True), Set(theirs, "short", None)]
    assert [take_step(railway, step) for step in steps] == [True, False, True, False]
    assert railway.box.set["A-N"].overlap_now.sections == {"P", "F1", "Q"}
    steps = [Throw(reverse), Swing(ours, straight), Set(theirs, "short", None), Swing(ours, across)]
    assert [take_step(railway, step) for step in steps] == [True, True, True, False]
    assert railway.box.set["A-N"].rows == (straight,)


def test_the_words_of_a_story():
    station = parse(FORK + STRAIGHT + "overlap across at N { lock P reverse }; swing straight across")
    search = Search(station)
    ours, theirs = search.table.plans.values()
    straight, across = station.overlaps
    steps = [Stand(0, "A", 80 * METRE), Stand(1, "B", 50 * METRE), Set(ours, "short", straight), Run(0)]
    steps += [Set(theirs, "short", None), Run(1, 20 * METRE), Swing(ours, across, True), Swing(ours, across)]
    timeline = Teller(Railway(search.table, search.wiring)).tell([*steps, Run(0, overrun=True)])
    assert [moment.text for moment in timeline] == [
        "Train 1, 80 m long, stands at signal A.",
        "Train 2, 50 m long, stands at signal B.",
        "Route A-N is set with overlap straight. Signal A clears.",
        "Train 1 passes signal A under A-N and runs to signal N.",
        "Route B-E2 is set. Signal B clears.",
        "Train 2 passes signal B under B-E2 and runs to 20 m into Q.",
        "The overlap of A-N swings to across. The point does not go over, so straight and across both stay held.",
        "The overlap of A-N swings to across, with P reverse.",
        "Train 1 fails to stop at signal N and slides 35 m past it, to 5 m into Q.",
        "Train 1 hits train 2 from the side at Q.",
    ]


def test_a_seed_gives_one_result():
    station = case("loop-unsafe")
    assert simulate(station, runs=60, seed=5) == simulate(station, runs=60, seed=5) != simulate(station, runs=60)


def test_what_was_guessed_or_never_run_is_said():
    text = edited(MERGE, ("track F length 500", "track F"), ("claim T", "claim T L"))
    result = simulate(parse(text), runs=50)
    assert result.untravelled == ("A-N",)
    assert result.notices == ("no length is given for F: about 100 m is taken",)


def test_no_runs_are_refused():
    with pytest.raises(ValueError, match="runs must be 1 or more"):
        simulate(case("loop"), runs=0)


def test_the_command(cli):
    safe = cli("simulate", "safe/loop.ixl", "--runs", 100)
    assert (safe.status, "This is no proof" in safe.out) == (0, True)
    unsafe = cli("simulate", "unsafe/loop-unsafe.ixl", "--runs", 100, "--format", "json")
    first, *others = unsafe.json["hazards"]
    assert (unsafe.status, first["kind"], first["timeline"][-1]["harm"]) == (1, "collision", first["elements"])
    assert all(len(first["timeline"]) <= len(other["timeline"]) for other in others)
    assert cli("simulate", "unsafe/loop-unsafe.ixl", "--runs", 100).out.count("  1. ") == 1
    assert cli("simulate", "unsafe/loop-unsafe.ixl", "--runs", 100, "--all").out.count("  1. ") == 1 + len(others)


def test_the_page_has_the_story_and_never_takes_the_place_of_a_station(cli, tmp_path):
    result = cli("simulate", "unsafe/loop-unsafe.ixl", "--runs", 30, "--format", "json", "--report", "out.html")
    assert result.json["hazards"][0]["message"] in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert cli("simulate", "unsafe/loop-unsafe.ixl", "--report", "unsafe/loop-unsafe.ixl").status == 2


def test_a_search_that_was_cut_short_is_undecided(cli):
    result = cli("simulate", "unsafe/loop-unsafe.ixl", "--time-limit", 0, "--format", "json")
    assert (result.status, result.json["complete"], result.json["runs"]) == (3, False, 0)


def test_a_layout_without_a_table_is_bad_input(cli):
    result = cli("simulate", ROOT / "cases/layouts/two-crossovers.ixl")
    assert (result.status, "no route to run trains over" in result.err) == (2, True)


@pytest.mark.parametrize("name", ["level-crossing", "through-station"])
def test_a_step_that_is_refused_changes_nothing_so_every_story_plays_again(name, monkeypatch):
    def state(railway):
        routes = [(each.plan, each.rows, each.entered, each.clears_at) for each in railway.box.set.values()]
        trains = [(each.odometer, each.under, each.overran) for each in railway.trains.values()]
        return railway.clock, railway.box.lying, routes, trains, set(railway.roads.causes)

    def watched(railway, step):
        before = state(railway)
        if not (done := take_step(railway, step)):
            refused.append(state(railway) == before)
        return done

    refused = []
    monkeypatch.setattr("verifier.simulation.director.take_step", watched)
    simulate(case(name), runs=300)
    assert refused and all(refused)
