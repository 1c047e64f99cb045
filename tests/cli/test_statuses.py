"""Exit statuses, and what a failed run leaves behind."""

import pytest

from verifier.cli import check
from verifier.cli.main import COMMANDS

RESTS = {
    "check": [],
    "explain": ["A-N1", "B-M2"],
    "derive": ["-o", "out.ixl"],
    "table": [],
    "routes": [],
    "buttons": [],
    "overlaps": ["-o", "out.ixl"],
    "convert": ["-o", "out.ixl"],
    "draw": ["-o", "out.svg"],
    "diff": ["safe/loop.ixl"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_and_wrong_usage(cli, command):
    assert cli(command, "--help").out.startswith("usage: verifier " + command)
    assert cli(command, "--no-such-option").status == 2


@pytest.mark.parametrize("command", RESTS)
@pytest.mark.parametrize("content", [None, b"", b"route R from", bytes(range(256))])
def test_bad_input_names_the_file_and_leaves_the_output_whole(cli, tmp_path, command, content):
    if content is not None:
        (tmp_path / "bad.ixl").write_bytes(content)
    for output in ("out.ixl", "out.svg"):
        (tmp_path / output).write_text("as it was")
    status, out, err = cli(command, "bad.ixl", *RESTS[command])
    assert (status, out) == (2, "")
    assert "bad.ixl" in err
    assert {file.read_text() for file in tmp_path.glob("out.*")} == {"as it was"}


@pytest.mark.parametrize("command", [command for command in RESTS if command != "draw"])
def test_each_command_has_json(cli, command):
    result = cli(command, "safe/loop.ixl", *RESTS[command], "--format", "json")
    assert (result.status, type(result.json)) == (0, dict)


@pytest.mark.parametrize("error", [RuntimeError("fault"), MemoryError(), RecursionError(), KeyboardInterrupt()])
def test_a_crash_is_undecided(cli, monkeypatch, error):
    def crash(*_, **__):
        raise error

    monkeypatch.delenv("VERIFIER_TRACEBACK", raising=False)
    monkeypatch.setattr(check, "check", crash)
    status, out, err = cli("check", "safe/loop.ixl")
    assert (status, out) == (3, "")
    assert err.startswith("undecided")


def test_a_report_never_replaces_a_station(cli):
    assert cli("check", "safe/loop.ixl", "--report", "safe/loop.ixl").status == 2
    assert cli("check", "safe/loop.ixl").status == 0


def test_an_output_that_cannot_be_written(cli):
    result = cli("convert", "safe/loop.ixl", "-o", "safe/loop.ixl/out.ixl")
    assert (result.status, "out.ixl" in result.err) == (2, True)


def test_explain_suggests_a_route(cli):
    result = cli("explain", "safe/loop.ixl", "A-N1", "B-M22")
    assert (result.status, "did you mean 'B-M2'" in result.err) == (2, True)
