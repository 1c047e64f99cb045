"""The planning commands on London Liverpool Street: ``python -m benchmarks.planning``."""

import tempfile
from pathlib import Path

from benchmarks.measure import corpus_file, heading, row, run


def main() -> None:
    layout = corpus_file("ts2/liverpool-street.ixl")
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.ixl")
        heading("Command", "Time", "Memory", "Result")

        def measure(arguments: list[object], shown: str, repeat: int = 3) -> None:
            took = run(arguments[0], layout, *arguments[1:], repeat=repeat)
            words = " ".join(str(word) for word in arguments if word not in ("-o", out))
            sizes = {f"n_{key}": len(value) for key, value in took.result.items() if isinstance(value, list)}
            result = shown.format(**took.result, **sizes)
            row([f"`{words}`", f"{took.seconds:.1f} s", f"{took.megabytes:.0f} MB", result])

        for design in ("zone", "directional"):
            measure(["derive", "-o", out, "--overlaps", design], "{verdict}")
        for method in ("stepwise", "global"):
            measure(["routes", "--method", method], "{n_routes} variants")
            measure(["buttons", "--method", method], "{n_buttons} buttons, optimal: {optimal}, greedy: {greedy}")
        for metres in (50, 300):
            measure(["overlaps", "-o", out, f"--rule=overlap {metres}"], "{cost}, optimal: {optimal}; {others}", 1)


if __name__ == "__main__":
    main()
