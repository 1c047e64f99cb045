"""``verifier derive``."""

from argparse import ArgumentParser, Namespace

from verifier.cli import options
from verifier.cli.output import progress_bar, show, write
from verifier.formats.files import save, writer_for
from verifier.planning.derive import derive
from verifier.planning.variants import MAX_VARIANTS
from verifier.reports.json_report import dumps, report_json
from verifier.reports.text import report_lines, section_lines
from verifier.support.words import count


def add_arguments(parser: ArgumentParser) -> None:
    options.add_files(parser)
    options.add_output(parser)
    parser.add_argument("--overlaps", choices=("zone", "directional"), default="zone", help="the design; default: zone")
    parser.add_argument("--replace", action="store_true", help="drop the rows that the station has, and start again")
    parser.add_argument("--conflict-lists", action="store_true", help="write a complete conflict list for each route")
    options.add_max_variants(parser, MAX_VARIANTS)
    options.add_engine(parser)
    options.add_format(parser)


def run(args: Namespace) -> int:
    writer_for(args.output)
    with progress_bar() as progress:
        result = derive(
            options.station_from(args),
            overlaps=args.overlaps,
            replace_table=args.replace,
            conflict_lists=args.conflict_lists,
            max_variants=args.max_variants,
            engine=args.engine,
            progress=progress,
        )
    safe = result.report.verdict == "safe"
    if safe:
        save(result.station, args.output)
    if args.format == "json":
        added = {"routes": result.added_routes, "overlaps": result.added_overlaps}
        write(
            dumps(
                report_json(result.report)
                | {"output": args.output if safe else None, "added": added, "notes": result.notes}
            )
        )
    else:
        kept = (
            len(result.station.routes) + len(result.station.overlaps) - len(result.added_routes + result.added_overlaps)
        )
        rows = (
            f"{count(len(result.added_routes), 'route')} and {count(len(result.added_overlaps), 'overlap row')} added"
        )
        done = f"wrote {args.output}: {rows}, {count(kept, 'row')} kept"
        failed = f"{args.output} was not written" + "; correct the rows above, or start again with --replace" * bool(
            kept
        )
        show([*section_lines("Notes", result.notes), *report_lines(result.report), done if safe else failed])
    return options.STATUS[result.report.verdict]
