"""``verifier check``."""

from argparse import ArgumentParser, Namespace

from verifier.cli import options
from verifier.cli.output import progress_bar, show, write
from verifier.proof.check import check
from verifier.reports.json_report import dumps, report_json
from verifier.reports.text import report_lines


def add_arguments(parser: ArgumentParser) -> None:
    options.add_files(parser)
    parser.add_argument("--engine", choices=("sat", "smt", "both"), default="sat", help="default: sat")
    options.add_format(parser)
    options.add_time_limit(parser, "give up as undecided after this long")
    parser.add_argument("--all", action="store_true", help="tell every finding in full, also those with one cause")
    parser.add_argument("--list-needless", action="store_true", help="list the pairs that are needlessly kept apart")


def run(args: Namespace) -> int:
    with progress_bar() as progress:
        station = options.station_from(args)
        report = check(
            station, engine=args.engine, time_limit=args.time_limit, list_needless=args.list_needless, progress=progress
        )
    if args.format == "json":
        write(dumps(report_json(report)))
    else:
        show(report_lines(report, args.all))
    return {"safe": 0, "unsafe": 1}.get(report.verdict, 3)
