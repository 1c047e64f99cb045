"""Results on standard output, and progress on standard error: with rich on a terminal, plain elsewhere."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from verifier.reports.document import Block, Span, Table, csv_tables, markdown, plain
from verifier.reports.json_report import Json, json_pieces
from verifier.support.errors import printable
from verifier.support.watch import Progress

if TYPE_CHECKING:
    import rich.progress

_QUIET_SECONDS = 0.5  # work shorter than this shows no progress, and does not pay for importing rich


def write(text: str) -> None:
    """A reader that has gone away, such as ``head``, does not change the exit status."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def log(text: str) -> None:
    sys.stderr.write(plain(text.split("\n")))


def publish(format_: str, blocks: Iterable[Block], as_json: Callable[[], Json]) -> None:
    """A result in the format that was asked for. CSV has room only for tables, so the rest is logged."""
    if format_ == "json":
        for piece in json_pieces(as_json()):
            write(piece)
    elif format_ == "markdown":
        write(markdown(blocks))
    elif format_ == "csv":
        blocks = list(blocks)
        write(csv_tables([block for block in blocks if isinstance(block, Table)]))
        sys.stderr.write(plain([block for block in blocks if not isinstance(block, Table)]))
    else:
        show(blocks)


def show(blocks: Iterable[Block]) -> None:
    if not sys.stdout.isatty():
        write(plain(blocks))
        return
    from rich import box, console, table, text

    terminal = console.Console(markup=False, emoji=False, highlight=False)
    for block in blocks:
        if not isinstance(block, Table):
            spans = [Span(block)] if isinstance(block, str) else block
            terminal.print(text.Text.assemble(*[(printable(s.text), s.style) for s in spans]), soft_wrap=True)
        elif len(block.headings) * 8 > terminal.width:  # rich would crush the columns and cut their text
            write(plain([block]))
        else:
            grid = table.Table(box=box.SIMPLE_HEAD, pad_edge=False)
            for heading in block.headings:
                grid.add_column(text.Text(printable(heading)), overflow="fold")
            for row in block.rows:
                grid.add_row(*[text.Text(printable(cell)) for cell in row])
            terminal.print(text.Text(printable(block.title), "bold"), grid)
            if block.note:
                terminal.print(text.Text(printable(block.note) + "\n"))


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A callback that shows progress if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    bars: list[rich.progress.Progress] = []

    def update(stage: str, done: int, total: int) -> None:
        if not bars and time.monotonic() - started > _QUIET_SECONDS:
            from rich import console, progress

            bars.append(progress.Progress(console=console.Console(stderr=True), transient=True, redirect_stdout=False))
            bars[0].add_task(stage)
            bars[0].start()
        for bar in bars:
            bar.update(bar.task_ids[0], description=stage, completed=done, total=total)

    try:
        yield update
    finally:
        for bar in bars:
            bar.stop()
