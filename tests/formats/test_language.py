"""Reading and writing station files."""

import random
from fractions import Fraction

import pytest
from hypothesis import given

from tests.stations import CASES, case, case_text, drawn, parse, random_damaged
from verifier import InputError, check, load, save
from verifier.formats.ixl.writer import write_ixl

LOOP = case_text("loop")


def faults(text):
    with pytest.raises(InputError) as caught:
        check(parse(text))
    return caught.value.faults


@given(drawn(random_damaged))
def test_what_is_written_reads_back_the_same(station):
    text = write_ixl(station)
    assert parse(text) == station
    assert write_ixl(parse(text)) == text


@pytest.mark.parametrize("file", sorted(CASES.glob("*/*.ixl")), ids=lambda file: file.stem)
def test_converting_keeps_the_station_and_its_comments(file, tmp_path):
    save(load(file), tmp_path / "out.ixl")
    assert load(tmp_path / "out.ixl") == load(file)
    written = (tmp_path / "out.ixl").read_text(encoding="utf-8")
    assert all(line in written for line in file.read_text(encoding="utf-8").splitlines() if line.startswith("# "))


def test_order_case_and_separators_make_no_difference():
    lines = [line for line in LOOP.splitlines() if line and not line.startswith(("#", "format"))]
    text = "\n".join(reversed(lines)).replace("route ", "ROUTE ").replace("claim TW P1", "Claim TW,P1 ,")
    assert set(parse(text).routes) == set(case("loop").routes)
    assert check(parse(text)).verdict == "safe"


@pytest.mark.parametrize("name", ["claim", "route", "normal", "else", "68N1", "160", "Győr/2+a", "東1", '"a ""b"" #;"'])
def test_any_name_can_be_a_section_or_a_route(name):
    station = parse(LOOP.replace("T1", name).replace("route A-N2", f"route {name}"))
    bare = name[1:-1].replace('""', '"') if name.startswith('"') else name
    assert bare in station.route["A-N1"].entries.claims
    assert bare in station.route
    assert parse(write_ixl(station)) == station


def test_decimals_are_exact():
    station = parse("boundary W; buffer B; track T length 0,1; link W -- T.a; link T.b -- B")
    assert station.element["T"].length == Fraction(1, 10)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("claim TW P1 T1", "claim TW P1 T11", "did you mean 'T1'"),
        ("claim TW P1 T1", "cliam TW P1 T1", "did you mean 'claim'"),
        ("N1 { lock P1 normal", "N1 { lock P1 norml", "did you mean 'normal'"),
        ("N1 { lock P1 normal", "N1 { lock P1 on", "normal"),
        ("N1 { lock P1 normal", "N1 { lock T1 normal", "T1"),
        ("route A-N2", "route A-N1", "A-N1"),
        ("from A to N2", "from A to Z9", "Z9"),
        ("signal A at LW.b", "signal A at LW.c", "port"),
        ("signal N1 at T1.b setback 10", "signal N1 at T1.b setback 10000", "setback"),
        ("signal A at LW.b", "signal A at P1.toe setback 1", "setback"),
        ("overlap N1 at N1", "overlap N1 at N1 long", "overlap long"),
        ("overlap N1 at N1 { claim", "overlap N1 at N1 { conflicts A-N2; claim", "conflicts"),
        ("overlap N1 at N1", "overlap N1 at N1 for A-N2", "A-N2"),
        ("format 1", "format 2", "format"),
        ("overlap 50", "overlap -50", "negative"),
        ("overlap 50", "overlpa 50", "did you mean 'overlap'"),
    ],
)
def test_a_fault_is_told_with_its_line_and_cause(old, new, cause):
    text = case_text("loop", (old, new))
    line = LOOP[: LOOP.index(old)].count("\n") + 1
    assert any(fault.source.line == line and cause in fault.message for fault in faults(text)), faults(text)


def test_all_faults_of_the_model_come_in_one_run_with_a_caret(cli, tmp_path):
    edits = ("link LE.b -- E", ""), ("claim TW P1 T1", "claim TW P1 T11"), ("route A-N2", "route A-N1")
    (tmp_path / "bad.ixl").write_text(case_text("loop", *edits), encoding="utf-8")
    status, out, err = cli("check", "bad.ixl")
    assert (status, out) == (2, "")
    assert all(word in err for word in ("LE.b", "T11", "A-N1", "bad.ixl:"))
    excerpt, caret = next(
        pair for pair in zip(err.split("\n"), err.split("\n")[1:], strict=False) if "P1 T11" in pair[0]
    )
    assert excerpt[caret.index("^") :].startswith("T11")


@pytest.mark.parametrize("text", ["", "# only a comment\n", LOOP[: LOOP.index("route A-N1")], LOOP[:-4]])
def test_nothing_to_prove_is_bad_input(text):
    assert faults(text)


def test_a_length_is_needed_where_an_overrun_enters():
    text = "boundary W; buffer B; track L; track T; track U; link W -- L.a; link L.b -- T.a; link T.b -- U.a\n"
    text += "link U.b -- B; signal A at L.b; signal N at T.b; route R from A to N { claim T }\n"
    assert "length" in faults(text)[0].message
    assert check(parse(text + "rules { overlap 0 }")).verdict == "safe"


def test_deep_nesting_is_refused():
    deep = "flank P2 normal else { " * 5000 + "}" * 5000
    assert "16" in faults(case_text("loop", ("claim TW P1 T1", deep)))[0].message


def test_a_layout_and_a_table_in_two_files(tmp_path):
    cut = LOOP.index("route A-N1")
    (tmp_path / "layout.ixl").write_text(LOOP[:cut], encoding="utf-8")
    (tmp_path / "table.ixl").write_text(LOOP[cut:], encoding="utf-8")
    assert load(tmp_path / "table.ixl", tmp_path / "layout.ixl") == case("loop")
    (tmp_path / "table.ixl").write_text(LOOP[cut:] + "rules { overlap 0 }", encoding="utf-8")
    with pytest.raises(InputError, match="overlap"):
        load(tmp_path / "layout.ixl", tmp_path / "table.ixl")


def test_fuzz():
    rng, text, verdicts = random.Random(1), case_text("crossing-station"), set()
    words = [*text.split(), *'{};"#\n\0.,', "else", "1e999", "9" * 400, "--", "\u2028"]
    for _ in range(400):
        at = rng.randrange(len(text))
        try:
            verdicts.add(
                check(
                    parse(text[:at] + rng.choice(["", f" {rng.choice(words)} "]) + text[at + rng.randrange(12) :])
                ).verdict
            )
        except InputError as error:
            assert all(fault.source.file for fault in error.faults)
            verdicts.add("refused")
    assert verdicts == {"safe", "unsafe", "refused"}


@pytest.mark.parametrize("end", ["\r", "\f", "\v", "\x85", "\u2028"])
def test_a_comment_swallows_nothing_that_an_editor_shows_on_the_next_line(end):
    assert "R" in parse(f"{LOOP}# a comment{end}route R from A to N1 {{ }}").route
