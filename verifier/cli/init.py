"""``verifier init``."""

import shlex
from argparse import ArgumentParser, Namespace

from verifier.cli import options
from verifier.cli.output import show
from verifier.formats.starter import write_starter


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="the file to write; default: station.ixl")
    parser.add_argument("-o", "--output", metavar="OUT", help="the same")


def run(args: Namespace) -> int:
    file = args.output or args.file or "station.ixl"
    write_starter(file)
    show([f"wrote {file}; next: verifier check {shlex.quote(file)}"])
    return options.DONE
