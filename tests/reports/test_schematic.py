"""The geometry of the schematic."""

import os
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.reports.drawing_help import CASES, LOOP, ROOT, assert_sound, false_junctions, station_of, tangle
from verifier.formats.files import load
from verifier.model.layout import Port
from verifier.reports.schematic.draw import draw
from verifier.reports.schematic.plan import lay_out
from verifier.reports.schematic.sheet import Sheet
from verifier.reports.schematic.spacing import Spacing

SHAPES = {
    "two ends": "boundary W; buffer B; link W -- B",
    "ring of one track": "track T; link T.a -- T.b; signal S at T.a",
    "ring": "track T; track U; derailer D; link T.b -- U.a; link U.b -- D.a; link D.b -- T.a; signal S at U.b",
    "reversing loop": """boundary W; point P; track T; signal S at T.b
        link W -- P.toe; link P.normal -- T.a; link T.b -- P.reverse""",
    "triangle": """boundary A; boundary B; boundary C; point P; point Q; point R
        link A -- P.toe; link B -- Q.toe; link C -- R.toe
        link P.normal -- Q.normal; link Q.reverse -- R.normal; link R.reverse -- P.reverse""",
    "figure of eight": "crossing X; track T; track U; link X.b1 -- T.a; link T.b -- X.b2; link X.a2 -- U.a; "
    "link U.b -- X.a1",
    "single slip": """slip X single; buffer A; buffer B; buffer C; buffer D
        link A -- X.a1; link B -- X.a2; link C -- X.b1; link D -- X.b2; signal S at X.b1 combined""",
}
SCISSORS = """boundary W1; boundary W2; boundary E1; boundary E2; point P1; point P2; point P3; point P4; crossing X
    link W1 -- P1.toe; link P1.normal -- P2.normal; link P2.toe -- E1
    link W2 -- P3.toe; link P3.normal -- P4.normal; link P4.toe -- E2
    link P1.reverse -- X.a1; link X.b1 -- P4.reverse; link P3.reverse -- X.{}; link X.{} -- P2.reverse"""


@pytest.mark.parametrize("file", CASES, ids=lambda file: file.stem)
def test_every_case_is_drawn_soundly(file):
    assert_sound(Sheet(load(file)))


@pytest.mark.parametrize("shape", SHAPES)
def test_odd_shapes_need_no_flyover(shape, tmp_path):
    sheet = Sheet(station_of(tmp_path, SHAPES[shape]))
    assert_sound(sheet)
    assert not sheet.plan.flyovers


@pytest.mark.parametrize("seed", range(30))
def test_random_tangles_are_drawn_soundly(seed):
    assert_sound(Sheet(tangle(seed, 1 + seed % 20)))


def test_tracks_that_must_cross_get_flyovers():
    plan = lay_out(tangle(1, 36))
    assert plan.flyovers
    assert not false_junctions(plan)
    assert false_junctions(replace(plan, flyovers=[]))


def test_the_loop_is_drawn_as_a_signaller_would():
    sheet = Sheet(load(LOOP))
    line = [sheet.centre(name) for name in ("W", "LW", "TW", "P1", "T1", "P2", "TE", "LE", "E")]
    assert all(west.x < east.x and west.y == east.y for west, east in pairwise(line))
    assert sheet.centre("T2").y < sheet.centre("T1").y  # P1 turns left
    signs = {signal.name: sheet.plan.posts[signal.port][1] for signal in sheet.station.signals}
    assert signs == {"A": 1, "N1": 1, "N2": 1, "B": -1, "M1": -1, "M2": -1}


def test_the_hand_of_the_points_is_followed(tmp_path):
    mirrored = LOOP.read_text().replace(" left", " @").replace(" right", " left").replace(" @", " right")
    sheet = Sheet(station_of(tmp_path, mirrored))
    assert sheet.centre("T2").y > sheet.centre("T1").y


def test_open_lines_run_out_to_the_edge():
    sheet = Sheet(load(ROOT / "cases/safe/junction.ixl"))
    assert len({sheet.centre(e.name).x for e in sheet.station.elements if e.kind == "boundary"}) == 2


def test_a_crossover_is_one_slope():
    plan = lay_out(load(ROOT / "cases/layouts/two-crossovers.ixl"))
    for point in ("P1", "P2", "P3", "P4"):
        start, end = plan.arms[Port(point, "reverse")]
        assert abs(start.x - end.x) == pytest.approx(abs(start.y - end.y))
        assert len({y for _, y in plan.way(Port(point, "toe"), Port(point, "normal"))}) == 1


@pytest.mark.parametrize("ports", [("a2", "b2"), ("b2", "a2")])
def test_a_scissors_is_square_whichever_way_its_crossing_is_written(ports, tmp_path):
    sheet = Sheet(station_of(tmp_path, SCISSORS.format(*ports)))
    p1, p2, p3, p4, x = map(sheet.centre, ("P1", "P2", "P3", "P4", "X"))
    assert (p1.x, p2.x, p1.y, p3.y) == (p3.x, p4.x, p2.y, p4.y)
    assert x == pytest.approx(p1.towards(p4, 0.5), abs=1)


def test_the_drawing_does_not_depend_on_the_hash_seed():
    code = "from tests.reports.test_schematic import draw, tangle; print(draw(tangle(5, 24)), end='')"
    environment = os.environ | {"PYTHONHASHSEED": "12345", "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, check=True)
    assert done.stdout.decode() == draw(tangle(5, 24))


def test_spacing_follows_the_stronger_pull_and_centres_what_is_free():
    spacing = Spacing(4)
    spacing.keep(0, 3, 10)
    for middle in (1, 2):
        spacing.keep(0, middle, 1)
        spacing.keep(middle, 3, 1)
        spacing.pull(0, middle, 1)
        spacing.pull(middle, 3, middle)
    assert spacing.solve() == [0, 5, 9, 10]


def test_the_section_of_a_point_is_named_with_it_even_in_a_crowd(corpus):
    sheet = Sheet(load(corpus / "swtbahn/full/config.bahn"))
    for point in ("point11", "point12", "point13", "point27"):
        assert (
            sheet.labels["section", sheet.station.section_of[point]].grown(1).overlaps(sheet.labels["element", point])
        )


@pytest.mark.parametrize(
    ("files", "most_flyovers"),
    [
        ("swtbahn/standard/config.bahn", 0),
        ("swtbahn/full/config.bahn", 0),
        ("railml2/weert.railml", 0),
        ("railml2/asker.railml", 0),
        ("railml3/Example_3.railml", 0),
        ("ts2/liverpool-street.ixl", 6),
    ],
)
def test_public_layouts(corpus, files, most_flyovers):
    sheet = Sheet(load(corpus / files))
    assert_sound(sheet)
    assert len(sheet.plan.flyovers) <= most_flyovers
