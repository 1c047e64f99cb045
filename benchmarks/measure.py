"""Runs the whole command, as a user does, and prints what it took."""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("VERIFIER_CORPUS", ROOT.parent / "shared" / "corpus"))


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of resident memory."""
    result: dict[str, Any]


def run(*arguments: object, status: int = 0, repeat: int = 1) -> Run:
    """The median time of ``verifier ARGUMENTS --format json``. Any other exit status ends the benchmark."""
    runs = [_once([*map(str, arguments), "--format", "json"], status) for _ in range(repeat)]
    return runs[0]._replace(seconds=statistics.median(each.seconds for each in runs))


def _once(arguments: list[str], status: int) -> Run:
    """A small process starts the command, since a child's peak memory counts from that of its parent."""
    meter = (
        "import resource, subprocess, sys, time\n"
        "started = time.perf_counter()\n"
        "status = subprocess.call([sys.executable, '-m', 'verifier', *sys.argv[2:]])\n"
        "peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss\n"
        "print(time.perf_counter() - started, peak, file=open(sys.argv[1], 'w'))\n"
        "sys.exit(status)"
    )
    with tempfile.NamedTemporaryFile("r") as figures:
        command = [sys.executable, "-c", meter, figures.name, *arguments]
        compiled = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as an installed package is
        done = subprocess.run(command, stdout=subprocess.PIPE, env=compiled)
        seconds, peak = map(float, figures.read().split())
    if done.returncode != status:
        sys.exit(f"verifier {' '.join(arguments)} ended with {done.returncode}, not {status}")
    return Run(seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), json.loads(done.stdout))


def corpus_file(name: str) -> Path:
    if not (CORPUS / name).exists():
        sys.exit(f"{CORPUS / name} is missing; set VERIFIER_CORPUS to the folder of public files")
    return CORPUS / name


def heading(*columns: str) -> None:
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    row(columns)
    row(["---"] * len(columns))


def row(cells: Iterable[object]) -> None:
    print("|", " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells), "|", flush=True)
