"""Rule sets, and rules that are overridden."""

import pytest

from tests.stations import case, case_text
from verifier import InputError, check, load


def signal_under_hungarian_rules(tmp_path, data):
    text = case_text("loop", ("signal N1 at T1.b setback 10", f"signal N1 at T1.b combined {data}"))
    (tmp_path / "s.ixl").write_text(text, encoding="utf-8")
    station = load(tmp_path / "s.ixl", rule_set="hungarian")
    lengths = tuple(station.rules.overlap_at(station.signal["N1"], shunt, "short") for shunt in (False, True))
    return lengths, any("N1" in assumption.text for assumption in station.assumptions)


@pytest.mark.parametrize(
    ("data", "lengths", "assumed"),
    [
        ("gradient 2.5 usable 300", (50, 0), False),
        ("gradient 2.5 usable 299.9", (50, 50), False),
        ("gradient 2.6 usable 500", (50, 50), False),
        ("gradient 10 usable 499", (50, 100), False),
        ("gradient 10.1 shunt-gradient -3 usable 300", (300, 0), False),
        ("gradient 0", (50, 50), True),
        ("", (300, 100), True),
    ],
)
def test_hungarian_lengths(tmp_path, data, lengths, assumed):
    assert signal_under_hungarian_rules(tmp_path, data) == (lengths, assumed)


def test_an_override_is_in_the_report():
    report = check(case("loop-unsafe", rules=["overlap 0"]))
    assert report.verdict == "safe"
    assert any("overlap 0" in notice for notice in report.notices)
    assert any("overlap length is 0" in line for line in report.scope.not_checked)


@pytest.mark.parametrize(
    "text",
    [
        "format = 2",
        "format = 1\nrule = []",
        'format = 1\nrules = ["overlap"]',
        "format = 1\n[[train]]\nmax-gradient = 3\noverlap = 50",
        'format = 1\n[[train]]\noverlap = "long"',
        "format = 1\n[[train]]\noverlap = -1",
        "format = 1\n[[train]]\noverlap = nan",
        "format = ",
        'format = 1\nrules = ["overlap 200", "overlap 0"]',
    ],
)
def test_a_faulty_rule_set_is_refused(tmp_path, text):
    (tmp_path / "rules.toml").write_text(text)
    with pytest.raises(InputError, match=r"rules\.toml"):
        case("loop", rule_set=tmp_path / "rules.toml")


def test_an_unknown_rule_set():
    with pytest.raises(InputError, match="hungarian"):
        case("loop", rule_set="hungaryan")


def test_a_rule_takes_the_place_of_a_rule_set_s_lengths():
    station = case("loop", rule_set="hungarian", rules=["overlap 400"])
    assert station.rules.overlap_at(station.signal["N1"], False, "short") == 400


@pytest.mark.parametrize(
    ("edit", "shunt", "length"),
    [(("from A to N1", "from A to N1 shunt"), True, 100), (("N1 at T1.b", "N1 at T1.b shunt"), False, 300)],
)
def test_a_length_goes_by_the_kind_of_route_and_not_of_signal(tmp_path, edit, shunt, length):
    (tmp_path / "s.ixl").write_text(case_text("loop", edit), encoding="utf-8")
    station = load(tmp_path / "s.ixl", rule_set="hungarian")
    assert station.rules.overlap_at(station.signal["N1"], shunt, "short") == length


def test_a_rule_set_that_shortens_an_overlap_says_so(tmp_path):
    (tmp_path / "rules.toml").write_text("format = 1\n[[train]]\noverlap = 20")
    assert "less than the station's train overlap of 50 m" in case("loop", rule_set=tmp_path / "rules.toml").notices[-1]
