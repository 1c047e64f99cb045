"""Tables that once passed for wholly proved. Trains come to harm in each, so the whole claim must not hold."""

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
FOUND = {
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
    "a train enters foul of one whose route has ended": edges.JUNCTION,
    "a derailer comes off once the route that held it has ended": edges.DERAILER,
    "an overrun is turned into one that has come to rest": edges.OVERRUNNING,
    "or into an onward train that has come round": edges.COMING_BACK,
    "or into one that followed it, and overran foul of it": edges.FOLLOWED,
    "or into one that came to an onward route from the side": edges.FROM_THE_SIDE,
    "an overrun stops on a leg that is checked only when its point lies so": edges.ON_A_LEG,
    "an overrun is turned onto track that is checked either way, and held only one": edges.CHECKED_EITHER_WAY,
    "or checked only until the first release": edges.CHECKED_AT_FIRST,
    "an onward route comes round to foul the overrun": ROUND,
    "or rejoins beside it": REJOINING,
}


@pytest.mark.parametrize("name", FOUND)
def test_what_the_hunt_found(name):
    station = parse(FOUND[name])
    assert simulate(station, runs=2000).hazards
    assert not is_proved(station)
