"""Where trains wait when a story begins, and the collisions that need them there."""

import pytest

from tests.simulation.test_hazards import hazards
from tests.stations import chain, edited, parse
from verifier.simulation.lanes import METRE
from verifier.simulation.railway import Railway
from verifier.simulation.search import Search
from verifier.simulation.standing import Stand
from verifier.simulation.steps import Run, Set, Start, take_step
from verifier.simulation.telling import Teller

SIDING = f"""buffer W; buffer E; track L length 300; track S length 6; track T length 300; section Z = L S
{chain("W", "L", "S", "T", "E")}
signal A at S.b combined setback 4
route A-E from A to E {{ reserve T }}
route A-E-shunt from A to E shunt {{ }}
"""
FOLLOWING = {("collision", "A-E", "A-E-shunt")}


def railway(text, *edits):
    search = Search(parse(edited(text, *edits)))
    return Railway(search.table, search.wiring)


def test_a_second_train_draws_up_to_the_signal_that_the_first_has_left():
    assert hazards(SIDING, (" setback 4", "")) == FOLLOWING
    assert hazards(SIDING, ("reserve T", "claim T"), ("shunt { }", "shunt { claim T }")) == set()


@pytest.mark.parametrize(
    ("short", "edits", "stands"),
    [
        (-4, [], True),
        (-5, [], False),
        (100, [], True),
        (100, [("; section Z = L S", "")], False),
        (100, [("signal A", "signal B at L.b; signal A")], False),
        (100, [("signal A", "level-crossing LC on L at 250; signal A")], False),
        (100, [("signal A", "level-crossing LC on L at 300; signal A")], False),
    ],
)
def test_a_train_waits_with_its_head_in_the_section_of_its_signal_and_nothing_between(short, edits, stands):
    assert take_step(railway(SIDING, *edits), Stand(0, "A", 20 * METRE, short * METRE)) == stands


def test_the_words_for_a_queue():
    track = railway(SIDING)
    main, shunt = track.table.plans.values()
    steps = [Stand(0, "A", 20 * METRE, -3 * METRE), Stand(1, "A", 50 * METRE, 18 * METRE), Set(main, "short", None)]
    timeline = Teller(track).tell([*steps, Run(0, 41 * METRE), Set(shunt, "short", None), Run(1)])
    assert [moment.text for moment in timeline] == [
        "Train 1, 20 m long, stands 3 m beyond signal A.",
        "Train 2, 50 m long, stands 18 m short of signal A.",
        "Route A-E is set. Signal A clears.",
        "Train 1 sets off under A-E and runs to 40 m into T.",
        "Route A-E-shunt is set. Signal A clears.",
        "Train 2 passes signal A under A-E-shunt and runs to 21 m into T.",
        "Train 2 hits train 1 from behind, on T.",
    ]


FORK = f"""buffer W; buffer V; buffer E; point P length 30; track L length 300; track K length 300
track S length 10; track T length 300
{chain("W", "L", "P.normal>toe", "S", "T", "E")}{chain("V", "K", "P.reverse")}
signal B at T.a
route B-V from B to V {{ lock P reverse }}
"""


def test_a_train_may_wait_on_a_point_that_lies_reverse():
    text = FORK + "signal A at P.toe; route A-E from A to E { lock P reverse }"
    assert hazards(text) == {("collision", "A-E", "B-V")}


def test_a_train_that_stands_within_the_setback_leaves_the_point_behind_it_free():
    """At the signal itself it would stand on P, which B-V must throw."""
    text = FORK + "signal A at S.b setback 10; route A-E from A to E { }"
    track = railway(text)
    across, _ = track.table.plans.values()
    assert take_step(track, Stand(0, "A", 4 * METRE, -4 * METRE))
    assert take_step(track, Set(across, "short", None))
    track = railway(text)
    assert take_step(track, Stand(0, "A", 4 * METRE))
    assert not take_step(track, Set(across, "short", None))


FACING = f"""rules {{ overlap 0 }}
buffer W; buffer E; track L length 300; track M length 30; track T length 300
{chain("W", "L", "M", "T", "E")}
signal A at L.b shunt; signal B at T.a setback 10
route A-E from A to E shunt {{ reserve M; release after M {{ claim M }} }}
route B-W from B to W {{ reserve M L }}
"""


def test_a_look_ahead_is_no_help_against_a_shunt_that_need_not_stop():
    """Once the shunt has left M, it is within the setback of B."""

    def starts(*edits):
        track = railway(FACING, *edits)
        shunt, main = track.table.plans.values()
        steps = [Stand(0, "A", 4 * METRE), Stand(1, "B", 4 * METRE), Set(shunt, "short", None), Run(0, 34 * METRE)]
        assert all(take_step(track, step) for step in [*steps, Set(main, "short", None)])
        return take_step(track, Start(1))

    assert starts()
    assert not starts(("T length 300", "T length 300 opposing-shunts"))
