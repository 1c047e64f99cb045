"""The planning commands on London Liverpool Street: ``python -m benchmarks.planning``."""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import corpus_file, heading, row, run


def outcome(command: str, result: dict[str, Any]) -> str:
    if command == "derive":
        added = result["added"]
        return f"{len(added['routes'])} routes, {len(added['overlaps'])} overlap rows, {result['verdict']}"
    if command == "routes":
        return f"{len(result['routes'])} variants"
    proved = "optimal" if result["optimal"] else "not proved optimal"
    if command == "buttons":
        return f"{len(result['buttons'])} buttons, {proved}; greedy {result['greedy']}"
    designs = {proved: result["cost"]} | {name: result["designs"][name] for name in ("zone", "directional")}
    return "; ".join(f"{name} {c['needless']:,}/{c['directional']}/{c['flank']}" for name, c in designs.items())


def main() -> None:
    layout = corpus_file("ts2/liverpool-street.ixl")
    commands = [("derive", f"--overlaps={design}") for design in ("zone", "directional")]
    commands += [(name, f"--method={method}") for method in ("stepwise", "global") for name in ("routes", "buttons")]
    commands += [("overlaps", f"--rule=overlap {metres}") for metres in (50, 300)]
    heading("Command", "Time", "Memory", "Result")
    with tempfile.TemporaryDirectory() as folder:
        for command, option in commands:
            output = ["-o", Path(folder, "out.ixl")] if command in ("derive", "overlaps") else []
            took = run(command, layout, option, *output, repeat=3)
            figures = f"{took.seconds:.1f} s", f"{took.megabytes:.0f} MB"
            row([f"`{command} {option}`", *figures, outcome(command, took.result)])


if __name__ == "__main__":
    main()
