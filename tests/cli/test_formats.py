"""The output formats of `check`, and names that must stay text in each."""

import contextlib
import json
import os
import pty
import re
import subprocess
import sys
from xml.etree import ElementTree

import jsonschema
import pytest
from markdown_it import MarkdownIt

from tests.stations import ROOT, case_text

SCHEMA = json.loads((ROOT / "specs/report.schema.json").read_text())
NAMES = ["<b id=x>[/bold]", "::error::", "[a](b) | *c* `d` &amp; %0A", "##[error]x"]


@pytest.fixture
def named(tmp_path):
    def write(name):
        text = case_text("loop-unsafe", ("Passing loop, overlaps forgotten", name), ("route A-N1", f'route "{name}"'))
        (tmp_path / "named.ixl").write_text(text.replace("P2", f'"{name}"'), encoding="utf-8")
        return tmp_path / "named.ixl"

    return write


@pytest.mark.parametrize("path", ["safe/terminus.ixl", "unsafe/loop-unsafe.ixl", "."])
def test_json_follows_its_schema(cli, tmp_path, path):
    (tmp_path / "bad.ixl").write_text("track")
    result = cli("check", path, "--format", "json").json
    jsonschema.validate(result, SCHEMA)
    assert result["findings"]


def test_sarif_has_each_finding_on_its_line(cli):
    result = cli("check", "unsafe/loop-unsafe.ixl", "--format", "sarif")
    (run,) = result.json["runs"]
    assert (result.status, result.json["version"]) == (1, "2.1.0")
    assert [each["level"] for each in run["results"]] == ["error"] * 3 + ["warning"] * 2
    assert {each["ruleId"] for each in run["results"]} <= {rule["id"] for rule in run["tool"]["driver"]["rules"]}
    place = run["results"][0]["locations"][0]["physicalLocation"]
    assert (place["artifactLocation"]["uri"], place["region"]["startLine"]) == ("unsafe/loop-unsafe.ixl", 38)


@pytest.mark.parametrize(
    ("arguments", "failures", "errors"),
    [
        (["safe/loop.ixl"], 0, 0),
        (["unsafe"], 4 + 2, 0),
        (["safe/overlap-flank.ixl", "--strict"], 1, 0),
        (["safe/loop.ixl", "--time-limit", 0], 0, 1 + 1),
        (["missing.ixl"], 0, 1 + 1),
    ],
)
def test_junit_is_green_only_if_the_check_passes(cli, arguments, failures, errors):
    """Each station has a test case for its verdict, beside those of its findings."""
    result = cli("check", *arguments, "--format", "junit")
    suites = ElementTree.fromstring(result.out)
    assert (len(suites.findall(".//failure")), len(suites.findall(".//error"))) == (failures, errors)
    assert suites.findall(".//testcase")
    assert (result.status == 0) == (failures + errors == 0)


@pytest.mark.parametrize("form", ["sarif", "markdown", "github"])
@pytest.mark.parametrize(
    ("arguments", "status", "word"),
    [(["missing.ixl"], 2, "bad-input"), (["safe/loop.ixl", "--time-limit", 0], 3, "undecided")],
)
def test_no_answer_is_an_error_in_every_format(cli, form, arguments, status, word):
    result = cli("check", *arguments, "--format", form)
    assert result.status == status
    assert word in result.out
    assert "error" in result.out


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text(cli, named, name):
    def printed(form):
        return cli("check", named(name), "--format", form).out

    text = printed("text")
    assert not re.search(r"(?m)^\s*::|##\[", text)
    commands = printed("github").splitlines()
    assert [re.match(r"::(\w+) file=[^:]*::", line)[1] for line in commands] == ["error"] * 3 + ["warning"] * 2 + [
        "notice"
    ]
    assert "##[" not in "".join(commands)
    assert name in ElementTree.fromstring(printed("junit")).find(".//failure").get("message")
    for markdown in (printed("markdown"), cli("table", named(name), "--format", "markdown").out):
        tokens = [child for token in MarkdownIt().enable("table").parse(markdown) for child in token.children or ()]
        assert {token.type for token in tokens} <= {"text", "strong_open", "strong_close"}
        assert any(name in token.content for token in tokens)


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200", "NO_COLOR": ""}
    with subprocess.Popen([sys.executable, "-m", "verifier", *arguments], stdout=theirs, env=environment):
        os.close(theirs)
        chunks = []
        with open(ours, "rb", buffering=0) as screen, contextlib.suppress(OSError):
            while chunk := screen.read(4096):
                chunks.append(chunk)
    return b"".join(chunks).decode()


@pytest.mark.parametrize("command", ["check", "table"])
def test_a_terminal_gets_styles_and_no_name_makes_one(named, command):
    text = on_a_terminal(command, named(NAMES[0]))
    assert "\x1b[1" in text
    assert NAMES[0] in text


def test_a_pipe_gets_no_escape_codes_even_from_a_name(cli, named):
    result = cli("check", named("a\x1b[2Jb"))
    assert "\x1b" not in result.out + result.err
    assert result.status != 0


def test_findings_with_one_cause_are_grouped(cli):
    grouped, whole = cli("check", "safe/terminus.ixl").out, cli("check", "safe/terminus.ixl", "--all").out
    assert (grouped.count("warning["), whole.count("warning[")) == (1, 14)
    assert all(name in grouped for name in re.findall(r"the flank of (\S+)", whole))
