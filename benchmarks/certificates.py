"""Certifies and audits every safe case and two large tables: ``python -m benchmarks.certificates``."""

import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, corpus_file, heading, row, run


def main() -> None:
    heading("Station", "`check`", "`check --certificate`", "`audit`", "Size")
    with tempfile.TemporaryDirectory() as folder:
        derived = Path(folder, "liverpool-street.ixl")
        run("derive", corpus_file("ts2/liverpool-street.ixl"), "-o", derived)
        stations = {file.stem: [file] for file in sorted((ROOT / "cases/safe").glob("*.ixl"))}
        stations["SWTbahn standard"] = sorted(corpus_file("swtbahn/standard").iterdir())
        stations["Liverpool Street, derived"] = [derived]
        for name, files in stations.items():
            certificate = Path(folder, name)
            commands = (
                ["check", *files],
                ["check", *files, "--certificate", certificate],
                ["audit", certificate, *files],
            )
            times = [f"{run(*command, repeat=3).seconds:.2f} s" for command in commands]
            row([name, *times, f"{sum(file.stat().st_size for file in certificate.iterdir()) / 1e3:,.0f} kB"])


if __name__ == "__main__":
    main()
