"""Deriving a table, and the views of it."""

import csv
import io
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

from tests.reference.findings import expected
from tests.stations import case, case_text, chain, drawn, parse, random_layout
from verifier import InputError, check, derive, explain, load, views
from verifier.track.survey import Survey


def flanks(station):
    return {route.name: sorted(map(str, route.entries.flanks)) for route in station.routes}


@pytest.mark.parametrize("design", ["zone", "directional"])
@settings(max_examples=settings().max_examples // 2)
@given(drawn(random_layout))
def test_a_derived_table_is_safe_and_every_route_can_be_set(design, layout):
    try:
        derived = derive(layout, overlaps=design, engine="both")
    except InputError as error:
        assume("no route" not in str(error))
        raise
    assert derived.report.verdict == "safe"
    if len(derived.station.routes) <= 12:
        assert [finding for finding in expected(derived.station) if finding[1] == "error"] == []
    assert derive(derived.station, overlaps=design).station == derived.station


def test_the_nearest_points_protect():
    derived = derive(case("protecting-points")).station
    assert flanks(derived) == {"SA-B": ["P3 normal"], "SA-D": [], "SA-E": ["P3 normal"], "SC-D": ["P2 reverse"]}
    assert derived.route["SA-B"].entries.clears == ("P2",)


def test_a_siding_gets_both_derailers():
    assert flanks(derive(case("siding"), replace_table=True).station) == {"A-E": ["D1 on", "D2 on"], "A-E/2": []}


def test_rows_of_the_user_are_kept_and_the_missing_ones_added():
    full = case("loop")
    own = replace(full.routes[0], name="mine")
    derived = derive(replace(full, routes=(own,), overlaps=full.overlaps[:1]))
    assert derived.station.route["mine"] == own
    assert set(derived.added_routes) == set(full.route) - {full.routes[0].name}
    assert len(derived.added_overlaps) == 3


def test_a_table_that_fails_its_proof_is_not_written(cli, tmp_path):
    (tmp_path / "out.ixl").write_text("as it was")
    status, out, _ = cli("derive", "unsafe/siding.ixl", "-o", "out.ixl")
    assert (status, (tmp_path / "out.ixl").read_text()) == (1, "as it was")
    assert "flank-open" in out
    assert cli("derive", "unsafe/siding.ixl", "-o", "out.ixl", "--replace").status == 0
    assert cli("check", "out.ixl").status == 0


def test_names_do_not_depend_on_the_order_of_the_file():
    layout = case("two-crossovers")
    turned = replace(layout, elements=layout.elements[::-1], links=layout.links[::-1], signals=layout.signals[::-1])
    assert set(derive(turned).station.routes) == set(derive(layout).station.routes)


def diamonds(number):
    text, ports = "boundary W; boundary E; track L length 100; signal A at L.b\n", ["W", "L"]
    for n in range(number):
        text += f"point F{n} length 30; point T{n} length 30; link F{n}.reverse -- T{n}.reverse\n"
        ports += [f"F{n}.toe>normal", f"T{n}.normal>toe"]
    return parse(text + chain(*ports, "E"))


def test_variants_that_explode_are_refused_at_a_limit_that_can_be_raised():
    with pytest.raises(InputError, match="--max-variants"):
        derive(diamonds(40))
    with pytest.raises(InputError, match="15"):
        derive(diamonds(4), max_variants=15)
    assert len(derive(diamonds(4), max_variants=16).station.routes) == 16


def test_conflict_lists_alone_keep_the_table_safe():
    derived = derive(case("junction"), replace_table=True, conflict_lists=True).station
    routes = [replace(r, entries=replace(r.entries, claims=(), clears=r.entries.detected)) for r in derived.routes]
    bare = replace(derived, routes=tuple(routes), rules=replace(derived.rules, conflicts="complete"))
    assert check(bare).verdict == "safe"


def test_directional_rows_lock_their_ways():
    derived = derive(case("overlap-flank"), replace_table=True, overlaps="directional").station
    rows = [row.entries for row in derived.overlaps if row.signal == "N1"]
    assert sorted(str(setting) for row in rows for setting in row.locks if setting.point == "P1") == [
        "P1 normal",
        "P1 reverse",
    ]


def test_double_protection_lets_two_routes_run_together():
    """Both main lines ask for P both ways. Beyond its toe is a derailer."""
    text = "rules { overlap 0 }; buffer B; point P length 30; derailer D; track S length 100\n"
    text += chain("B", "S", "D", "P.toe")
    for n, leg in ((1, "normal"), (2, "reverse")):
        text += f"boundary W{n}; boundary E{n}; track L{n} length 100; point Q{n} length 30; signal A{n} at L{n}.b\n"
        text += chain(f"W{n}", f"L{n}", f"Q{n}.normal>toe", f"E{n}") + f"link Q{n}.reverse -- P.{leg}\n"
    derived = derive(parse(text))
    assert derived.report.verdict == "safe"
    assert sum(len(route.entries.transfers) for route in derived.station.routes) == 1
    assert [each.outcome for each in explain(derived.station, "A1-E1", "A2-E2")] == ["together"]


def test_liverpool_street(corpus):
    derived = derive(load(corpus / "ts2/liverpool-street.ixl"))
    station, paths = derived.station, Survey(derived.station).paths
    between = Counter((route.start, route.end) for route in station.routes if paths[route.name].end)
    assert (derived.report.verdict, between.total(), len(between), len(station.routes)) == ("safe", 473, 283, 473 + 195)
    ours = [(r.start, r.end, {f"{point}={position}" for point, position in r.entries.locks}) for r in station.routes]
    with open(corpus / "ts2/liverpool-street-routes.csv") as stream:
        theirs = [(row["from"], row["to"], set(row["points"].split())) for row in csv.DictReader(stream)]
    assert len(theirs) == 119
    assert all(any(our[:2] == their[:2] and their[2] <= our[2] for our in ours) for their in theirs)


def test_the_conflict_matrix_agrees_with_explain():
    station = case("crossing-station")
    (matrix,) = views(station, ["conflicts"])
    for one, *cells in matrix.rows:
        for other, cell in zip(matrix.headings[1:], cells, strict=True):
            if one != other:
                apart = any(each.outcome == "apart" for each in explain(station, one, other))
                assert bool(cell) == apart, (one, other, cell)


def test_views_as_csv_and_markdown(cli):
    rows = list(csv.DictReader(io.StringIO(cli("table", "safe/loop.ixl", "--view", "routes", "--format", "csv").out)))
    assert (len(rows), rows[0]["Route"], rows[0]["Points"]) == (8, "A-N1", "P1 normal")
    text = cli("table", "safe/junction.ixl", "--format", "markdown").out
    assert sum(line.startswith("#") for line in text.splitlines()) == 4


def test_init_writes_a_safe_station_and_overwrites_nothing(cli, tmp_path):
    assert (cli("init", "new.ixl").status, cli("check", "new.ixl", "--strict").status) == (0, 0)
    assert cli("init", "safe/loop.ixl").status == 2
    assert (tmp_path / "safe/loop.ixl").read_text(encoding="utf-8") == case_text("loop")
