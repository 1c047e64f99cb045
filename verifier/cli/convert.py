"""``verifier convert``."""

from argparse import ArgumentParser, Namespace

from verifier.cli import options
from verifier.cli.output import publish
from verifier.formats.files import save
from verifier.reports.json_report import reading_json
from verifier.reports.text import reading_lines
from verifier.support.words import count


def add_arguments(parser: ArgumentParser) -> None:
    options.add_files(parser)
    options.add_output(parser)
    parser.add_argument("--matrix", action="store_true", help="in a spreadsheet, give each point a column of its own")
    options.add_format(parser)


def run(args: Namespace) -> int:
    station = options.station_from(args)
    save(station, args.output, matrix=args.matrix)
    sizes = f"{count(len(station.elements), 'element')} and {count(len(station.routes), 'route')}"
    lines = [*reading_lines(station), f"wrote {args.output}: {sizes}, converted and not checked"]
    publish(args.format, lines, lambda: {"output": args.output, **reading_json(station)})
    return options.DONE
