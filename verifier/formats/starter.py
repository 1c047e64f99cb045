"""The station that a new user starts from."""

import os
from pathlib import Path

from verifier.support.errors import Source, bad_input
from verifier.support.files import StrPath, read_bytes, resource, write_whole


def write_starter(file: StrPath) -> None:
    """Write a small, safe, commented station. Raises `InputError` if the file exists or is not named ``*.ixl``."""
    source = Source(os.fspath(file))
    if Path(file).suffix.lower() != ".ixl":
        raise bad_input(source, "the name of a station file ends in .ixl")
    if os.path.lexists(file):
        raise bad_input(source, "this file exists already, and is left as it is")
    write_whole(file, read_bytes(resource("specs", "starter.ixl")))
