"""Reading and writing whole files, and finding the data that ships with the product."""

import os
import stat
from pathlib import Path

from verifier.support.errors import Source, bad_input

StrPath = str | os.PathLike[str]

MAX_FILE_BYTES = 64 * 2**20
"""A station of 50,000 routes takes about a quarter of this."""


def resource(folder: str, name: str = "") -> Path:
    """A path under ``grammars`` or ``specs``: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return (package if (package / folder).is_dir() else package.parent) / folder / name


def read_bytes(path: StrPath, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file. Raises `InputError` if it cannot be read or is larger than `limit`."""
    source = Source(os.fspath(path))
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise bad_input(source, f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise bad_input(source, f"the file is larger than the limit of {limit // 2**20} MiB")
    return data


def write_whole(path: StrPath, content: str | bytes) -> None:
    """Write a file in one step, so that a failure leaves what was there. Raises `InputError` if it cannot."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{target.name[:100]}.{os.urandom(4).hex()}.tmp"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe cannot be replaced
            Path(path).write_bytes(data)
            return
        try:
            with open(scratch, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise bad_input(Source(os.fspath(path)), f"cannot be written: {error.strerror}") from None
