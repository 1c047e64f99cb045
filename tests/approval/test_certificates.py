"""Certificates: one that is whole holds, and no other does."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings

from tests.stations import CASES, case, case_text, drawn, random_damaged
from verifier import audit, certify, check, load
from verifier.approval.manifest import digest, manifest_of, obligation_entry
from verifier.proof import batches
from verifier.proof.encoding import ENCODING
from verifier.proof.obligations import obligations
from verifier.support.watch import Watch
from verifier.track.survey import Survey

STORED = Path(__file__).parent / "format-1"
STATION = "safe/crossing-station.ixl"


@pytest.mark.parametrize("file", sorted(CASES.glob("safe/*")), ids=lambda file: file.stem)
def test_every_safe_case_is_certified_and_audited(cli, file):
    assert cli("check", file, "--certificate", "proof").status == 0
    assert cli("audit", "proof", file).status == 0


@settings(max_examples=settings().max_examples // 2)
@given(drawn(random_damaged))
def test_exactly_the_safe_tables_get_a_certificate(tmp_path_factory, station):
    folder = tmp_path_factory.mktemp("proof")
    station = replace(station, files=())
    assert certify(station, folder) == audit(folder, station).holds == (check(station).verdict == "safe")


def change(name, how):
    def alter(folder):
        (folder / name).write_text(how((folder / name).read_text()))

    return alter


def in_manifest(how):
    def rewrite(text):
        manifest = json.loads(text)
        how(manifest)
        return json.dumps(manifest)

    return change("manifest.json", rewrite)


def leave_out_an_obligation(folder):
    in_manifest(lambda manifest: manifest["obligations"].pop())(folder)
    for file in folder.glob("long-*"):
        file.unlink()


def make_trivial(folder):
    (folder / "short-0001.cnf").write_text("p cnf 1 2\n1 0\n-1 0\n")
    (folder / "short-0001.drup").write_text("0\n")


def swap(folder):
    for ending in ("cnf", "drup"):
        (folder / f"long-0001.{ending}").write_bytes((folder / f"short-0001.{ending}").read_bytes())


def mend_digests(folder):
    def mend(manifest):
        for entry in manifest["obligations"]:
            for kind in ("cnf", "drup"):
                if (folder / entry[kind]).exists():
                    entry[f"{kind}_sha256"] = digest((folder / entry[kind]).read_bytes())

    in_manifest(mend)(folder)


ALTERATIONS = {
    "missing proof": lambda folder: (folder / "short-0001.drup").unlink(),
    "missing obligation": lambda folder: (folder / "short-0001.cnf").unlink(),
    "emptied proof": change("short-0001.drup", lambda text: ""),
    "proof cut at its end": change("short-0001.drup", lambda text: text[: len(text) // 2]),
    "proof cut to its last line": change("short-0001.drup", lambda text: "0\n"),
    "altered proof": change("short-0001.drup", lambda text: "1 0\n" + text),
    "proof that is no text": change("short-0001.drup", lambda text: "é\0" + text),
    "altered obligation": change("short-0001.cnf", lambda text: text + "0\n"),
    "obligation left out": leave_out_an_obligation,
    "trivial obligation": make_trivial,
    "one mode's proof for the other": swap,
    "other rules": in_manifest(lambda manifest: manifest["rules"].pop()),
    "other verdict": in_manifest(lambda manifest: manifest.update(verdict="unsafe")),
    "later format": in_manifest(lambda manifest: manifest.update(format=3)),
    "no inputs": in_manifest(lambda manifest: manifest.update(inputs=None)),
}


@pytest.mark.parametrize("digests", ["as they were", "mended"])
@pytest.mark.parametrize("alteration", ALTERATIONS)
def test_an_altered_certificate_is_refused(cli, tmp_path, alteration, digests):
    cli("check", STATION, "--certificate", "proof")
    ALTERATIONS[alteration](tmp_path / "proof")
    if digests == "mended":
        mend_digests(tmp_path / "proof")
    status, out, _ = cli("audit", "proof", STATION)
    assert status == 1
    assert "does not hold" in out


@pytest.mark.parametrize("text", [None, "", "[]", "{}", '{"format": 1'])
def test_a_damaged_manifest_is_refused(cli, tmp_path, text):
    cli("check", STATION, "--certificate", "proof")
    manifest = tmp_path / "proof/manifest.json"
    manifest.unlink() if text is None else manifest.write_text(text)
    assert cli("audit", "proof", STATION).status == 1


def test_another_table_or_other_rules_are_refused(cli):
    cli("check", "unsafe/loop-unsafe.ixl", "--certificate", "proof", "--rule", "overlap 0")
    assert cli("audit", "proof", "unsafe/loop-unsafe.ixl", "--rule", "overlap 0").status == 0
    assert cli("audit", "proof", "unsafe/loop-unsafe.ixl").status == 1
    assert cli("audit", "proof", "safe/loop.ixl", "--rule", "overlap 0").status == 1
    assert cli("audit", "nowhere", "safe/loop.ixl").status == 2


@pytest.mark.parametrize(
    "edit", [("overlap N1 at N1 { claim P2 TE }", ""), ("T1; stop M2", "T1")], ids=["collision", "flank"]
)
def test_a_certificate_that_is_made_to_fit_an_unsafe_table_is_refused(tmp_path, edit):
    certify(case("loop"), tmp_path)
    (tmp_path / "s.ixl").write_text(case_text("loop", edit), encoding="utf-8")
    station, proof = load(tmp_path / "s.ixl"), (tmp_path / "short-0001.drup").read_text()
    (obligation,) = obligations(Survey(station), Watch(), "")
    (tmp_path / "short-0001.cnf").write_text(obligation.dimacs())
    entry = obligation_entry(obligation.name, obligation.dimacs(), proof)
    (tmp_path / "manifest.json").write_text(json.dumps(manifest_of(station, [entry])))
    problems = audit(tmp_path, station).problems
    assert any("no refutation" in problem or "other rules find" in problem for problem in problems)


def test_every_batch_has_its_obligation(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SIZE", 5)
    assert certify(case("terminus"), tmp_path)
    assert audit(tmp_path, case("terminus")).refuted == 6
    (tmp_path / "short-0004.drup").unlink()
    assert not audit(tmp_path, case("terminus")).holds


def test_an_unsafe_table_leaves_the_folder_as_it_was(cli, tmp_path):
    cli("check", "safe/loop.ixl", "--certificate", "proof")
    assert cli("check", "unsafe/loop-unsafe.ixl", "--certificate", "proof").status == 1
    assert cli("audit", "proof", "safe/loop.ixl").status == 0


@pytest.mark.parametrize("name", ["through-station", "junction", "crossing-station", "loop"])
def test_a_stored_certificate_holds_and_its_audit_imports_no_solver(name):
    program = "import sys; sys.modules.update(pysat=None, z3=None, pysolvers=None)\n"
    program += "from verifier.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "audit", STORED / name, STORED / name / "station.ixl"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_stored_certificate_fails_if_today_s_theorem_does():
    folder = STORED / "setback-head-on"
    (problem,) = audit(folder, load(folder / "station.ixl")).problems
    assert "N-E" in problem and "M-W" in problem


@pytest.mark.parametrize("alteration", ["missing proof", "emptied proof", "altered obligation", "trivial obligation"])
def test_a_stored_certificate_must_still_be_whole(tmp_path, alteration):
    shutil.copytree(STORED / "loop", tmp_path / "proof")
    ALTERATIONS[alteration](tmp_path / "proof")
    assert not audit(tmp_path / "proof", load(STORED / "loop/station.ixl")).holds


def test_a_certificate_outlives_its_encoding_but_proves_no_unsafe_table(tmp_path):
    certify(case("loop"), tmp_path)
    in_manifest(lambda manifest: manifest.update(encoding=ENCODING + 1))(tmp_path)
    assert audit(tmp_path, case("loop")).holds
    unsafe = case("loop-unsafe")
    in_manifest(lambda m: m.update({key: manifest_of(unsafe, [])[key] for key in ("inputs", "station")}))(tmp_path)
    assert any("today's fails" in problem for problem in audit(tmp_path, unsafe).problems)


def test_the_clauses_change_only_with_the_number_of_the_encoding():
    names = ("motion/released", "hazards/fouling", "hazards/mode-switch", "hazards/lists-alone", "planning/swing")
    stations = [case("terminus"), *[load(CASES / f"trials/{name}.ixl") for name in names]]
    text = "".join(each.dimacs() for station in stations for each in obligations(Survey(station), Watch(), ""))
    assert (ENCODING, batches.BATCH_SIZE, digest(text)[:12]) == (4, 256, "d74401332f9b")
