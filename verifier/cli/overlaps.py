"""``verifier overlaps``."""

from argparse import ArgumentParser, Namespace

from verifier.cli import options
from verifier.cli.output import progress_bar, publish
from verifier.formats.files import save, writer_for
from verifier.planning.overlaps.optimise import optimise_overlaps
from verifier.planning.variants import MAX_VARIANTS
from verifier.reports.designs import design_blocks, design_json


def add_arguments(parser: ArgumentParser) -> None:
    options.add_files(parser)
    options.add_output(parser)
    parser.add_argument(
        "--keep-claims", action="store_true", help="keep rows and claims; find the fewest flank entries"
    )
    parser.add_argument("--max-rows", type=options.positive, metavar="N", help="the most rows that a signal may have")
    parser.add_argument("--style", choices=("free", "route"), help="route: a row claims and locks an unbroken stretch")
    options.add_time_limit(parser, "write the best safe design found after searching this long")
    options.add_max_variants(parser, MAX_VARIANTS)
    options.add_engine(parser)
    options.add_format(parser)


def run(args: Namespace) -> int:
    writer_for(args.output)
    limits = {"overlap rows": args.max_rows, "overlap style": args.style}
    args.rule = [*args.rule, *(f"{rule} {value}" for rule, value in limits.items() if value)]
    with progress_bar() as progress:
        design = optimise_overlaps(
            options.station_from(args),
            keep_claims=args.keep_claims,
            time_limit=args.time_limit,
            max_variants=args.max_variants,
            engine=args.engine,
            progress=progress,
        )
    if design.report.verdict == "safe":
        save(design.station, args.output)
    publish(args.format, design_blocks(design, args.output, args.keep_claims), lambda: design_json(design, args.output))
    return options.STATUS[design.report.verdict] or (options.DONE if design.optimal else options.UNDECIDED)
