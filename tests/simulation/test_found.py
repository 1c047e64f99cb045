"""Tables on which the proof and the simulator could be at odds, each with the answer that the railway gives."""

import pytest

from tests.proof import test_whole_claim as edges
from tests.proof.test_found_by_review import REJOINING, ROUND
from tests.simulation.stations import is_proved
from tests.stations import chain, edited, parse
from verifier import simulate

EIGHT = f"""rules {{ overlap 50; flank off; detection overlap required }}
boundary W; boundary E; track L length 500; track T length 300; crossing X length 60; track U length 900
track F length 500; signal A at L.b; signal N at T.b
{chain("W", "L", "T", "X.a1>b1", "U", "X.a2>b2", "F", "E")}
route A-N from A to N {{ claim T }}
overlap N at N {{ claim X }}
"""
TORN = (
    edges.JOINING
    + """overlap N1 at N { lock P normal; claim P U Q F }; overlap N2 at N { lock P reverse; flank P normal; claim P G }
    swing N1 N2; machine P { clear P U Q }
    """
)
FOUND = {
    "a swing that cannot end leaves an overrun free to reach an open road": edited(
        TORN + "level-crossing LC on G at 20", ("flank off", "flank off; crossing overlap required")
    ),
    "an onward route comes back across the overlap": EIGHT + "route N-E from N to E { claim X U F }",
    "so does its overrun": EIGHT + "signal M at U.b; route N-M from N to M { claim X U }; overlap M at M { claim X }",
    "a call-on overruns into the train that it followed": f"""rules {{ overlap shunt 20; detection overlap required }}
        boundary W; boundary E; track L length 500; track T length 300; track F length 500
        {chain("W", "L", "T", "F", "E")}
        signal A at L.b; signal N at T.b
        route A-N from A to N call-on {{ reserve T }}
        route N-E from N to E {{ claim F }}
        overlap N at N shunt {{ claim F }}""",
    "an entry track ends inside a fouling mark": f"""rules {{ overlap 0; flank off; detection overlap required }}
        boundary W; boundary V; boundary E; track L length 500; track K length 500; track F length 500
        point P length 30; fouling P.reverse 15; signal A at L.b; signal B at K.b setback 10
        {chain("W", "L", "P.normal>toe", "F", "E")}{chain("V", "K", "P.reverse")}
        route A-E from A to E {{ lock P normal; claim P F; clear K }}""",
    "a path fouls its own start the second time through a crossing": edited(
        EIGHT + "route N-E from N to E { claim X U F }; fouling X.a1 30",
        ("N at T.b", "N at T.b setback 10"),
        ("route A-N from A to N { claim T }", ""),
    ),
    "a train sets back over the road that it has just cleared": f"""rules {{ overlap 0; detection overlap required }}
        boundary W; buffer E; track L length 900; track T length 300; track U length 100
        {chain("W", "L", "T", "U", "E")}
        signal A at L.b; signal M at T.a; level-crossing LC on T at 200
        route A-E from A to E {{ claim T U; close LC }}
        route M-W from M to W {{ claim L }}""",
    "so does one whose tail never left the section before its start signal": f"""rules {{ detection overlap required }}
        buffer W; buffer E; track L length 300; track T length 100; track S length 20; track U length 20
        {chain("W", "L", "T", "S", "U", "E")}
        signal A at S.b; signal M at T.a; level-crossing LC on T at 10
        route A-E from A to E {{ claim U }}
        route M-W from M to W {{ claim L }}""",
    "approach locking ends on a derailer, over which a train may be faster": f"""rules {{ overlap 0 }}
        boundary W; buffer E; track L length 300 speed 40; track K length 20 speed 40; derailer D length 5
        track T length 30 speed 25; track F length 100 speed 25; signal A at L.b; signal N at T.b
        {chain("W", "L", "K", "D", "T", "F", "E")}
        route A-N from A to N {{ lock D off; claim K D T }}
        route N-E from N to E {{ claim F; approach 10 unless D T }}""",
    "a train enters foul of one whose route has ended": edges.JUNCTION,
    "a derailer comes off once the route that held it has ended": edges.DERAILER,
    "an overrun is turned into one that has come to rest": edges.OVERRUNNING,
    "or into an onward train that has come round": edges.COMING_BACK,
    "or into one that followed it, and overran foul of it": edges.FOLLOWED,
    "or into one that came to an onward route from the side": edges.FROM_THE_SIDE,
    "a point moves behind an overrun, and the next turns it onto unchecked track": edges.TWO_FORKS,
    "a swing behind an overrun throws the trailing end ahead of it": edges.RUN_THROUGH,
    "an overrun stops on a leg that is checked only when its point lies so": edges.ON_A_LEG,
    "an overrun is turned onto track that is checked either way, and held only one": edges.CHECKED_EITHER_WAY,
    "or checked only until the first release": edges.CHECKED_AT_FIRST,
    "a release after the last section lets a call-on in ahead of an overrun": edges.LET_IN,
    "or lets go of a point ahead of it": edges.LET_GO,
    "or of the check of a way that it can yet be turned onto": edges.NO_LONGER_CHECKED,
    "or lets the overlap swing away from it": edges.FREE_TO_SWING,
    "or frees a trailing point through an else block": edges.FREE_BY_ELSE,
    "an onward route comes round to foul the overrun": ROUND,
    "or rejoins beside it": REJOINING,
}


@pytest.mark.parametrize("name", FOUND)
def test_trains_come_to_harm_so_the_whole_claim_does_not_hold(name):
    station = parse(FOUND[name])
    assert any(simulate(station, runs=300, seed=seed).hazards for seed in range(100))
    assert not is_proved(station)


HARMLESS = {
    "no point has moved behind a train that stands in its section": f"""rules {{ overlap 0; flank off }}
        buffer W; buffer V; buffer E; point P length 25; track T length 20; crossing X length 40; track R length 20
        track F length 100; track K length 100; section Z = P T; fouling X.a1 15; signal A at T.b
        {chain("W", "P.toe>normal", "T", "X.a1>b1", "R", "X.a2>b2", "F", "E")}{chain("P.reverse", "K", "V")}
        route A-E from A to E {{ claim X R F; when P normal {{ clear Z }} }}""",
    "two overruns onto one point do not touch while they are far apart": f"""rules {{ overlap 10; flank off }}
        boundary W; boundary V; buffer E; track L length 500; track T length 300; track K length 500
        track U length 300; track F length 100; point P length 40 clearance 5
        {chain("W", "L", "T", "P.toe>normal", "F", "E")}{chain("V", "K", "U", "P.reverse")}
        signal A at L.b; signal N at T.b; signal B at K.b; signal M at U.b
        route A-N from A to N {{ claim T }}; overlap N at N {{ clear P }}
        route B-M from B to M {{ claim U }}; overlap M at M {{ clear P }}""",
    "a train that follows on one line is not beside it, though a mark comes round to there": f"""rules {{ overlap 0 }}
        buffer E; point P length 40; derailer D; track T length 100; fouling P.normal 10; fouling P.reverse 5
        {chain("P.toe", "D", "P.normal")}{chain("P.reverse", "T", "E")}
        signal A at P.reverse; route A-E from A to E {{ claim T }}""",
    "no driver starts toward a call-on that must stop short of that train": f"""rules {{ overlap 0 }}
        boundary W; buffer E; track L length 300; track T length 10; track F length 300
        {chain("W", "L", "T", "F", "E")}
        signal A at T.b setback 10; signal B at T.a
        route A-E from A to E {{ claim F }}
        route B-W from B to W call-on {{ reserve L }}""",
}


@pytest.mark.parametrize("name", HARMLESS)
def test_no_story_is_told_that_cannot_happen(name):
    station = parse(HARMLESS[name])
    assert is_proved(station)
    assert not simulate(station, runs=1500).hazards


def test_an_overlap_does_not_swing_to_a_row_that_asks_for_a_point_both_ways():
    assert not simulate(parse(TORN), runs=1500).hazards
