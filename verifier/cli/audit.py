"""``verifier audit``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import asdict

from verifier.approval.audit import Audit, audit
from verifier.cli import options
from verifier.cli.output import progress_bar, publish
from verifier.model.station import Station
from verifier.reports.document import Line, Span
from verifier.reports.json_report import finding_json
from verifier.reports.text import STYLES, findings_lines, reach_sections, section_lines
from verifier.support.words import count


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the certificate, as `check --certificate` wrote it")
    options.add_files(parser)
    options.add_format(parser)


def run(args: Namespace) -> int:
    station = options.station_from(args)
    with progress_bar() as progress:
        result = audit(args.folder, station, progress=progress)
    as_json = {
        "holds": result.holds,
        "problems": result.problems,
        "refuted": result.refuted,
        "findings": [finding_json(finding) for finding in result.findings],
        "scope": asdict(result.scope),
        "notices": station.notices,
    }
    publish(args.format, _lines(result, station), lambda: as_json)
    return options.DONE if result.holds else options.FAILED


def _lines(result: Audit, station: Station) -> Iterator[Line]:
    yield from findings_lines(result.findings)
    sections = [*reach_sections(result.scope, "Proved"), ("Notices", station.notices), ("Problems", result.problems)]
    for title, items in sections:
        yield from section_lines(title, items)
    yield ""
    if result.holds:
        checked = count(result.refuted, "refutation")
        yield [Span("the certificate holds", STYLES["safe"]), Span(f": {checked} checked, and the other rules again")]
    else:
        yield [Span("the certificate does not hold", STYLES["unsafe"]), Span(f": {result.problems[0]}")]
