"""What commands print, before it is given a form: lines of styled text, and tables."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from verifier.support.errors import printable


class Span(NamedTuple):
    text: str
    style: str = ""
    """In rich's words, such as ``bold red``. It never carries meaning that the text does not."""


@dataclass(frozen=True, slots=True)
class Table:
    """A view with headings. Every cell is text."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def trimmed(self) -> "Table":
        """Without the columns that are empty in every row."""
        used = [at for at in range(len(self.headings)) if not self.rows or any(row[at] for row in self.rows)]
        rows = [[row[at] for at in used] for row in self.rows]
        return Table(self.title, [self.headings[at] for at in used], rows, self.note)


Line = str | list[Span]
Block = Line | Table

_WIDEST_PADDED = 100
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|~&$#!@]|:(?! |$)")
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "@": "@&#8203;"}


def plain(blocks: Iterable[Block]) -> str:
    """Text for a pipe or a file."""
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Table):
            lines += _plain_table(block)
        else:
            lines.append(printable(_text(block)))
    text = "".join(line + "\n" for line in lines)
    return _no_commands(text)


def _text(line: Line) -> str:
    return line if isinstance(line, str) else "".join(span.text for span in line)


def _no_commands(text: str) -> str:
    """A CI runner obeys a line that begins with ``::``, and ``##[`` anywhere: no name may write those."""
    return re.sub(r"(?m)^([^\S\n]*)::", r"\1\\::", text).replace("##[", "##\\[")


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _plain_table(table: Table) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in (table.headings, *table.rows)]
    widths = [min(max(map(_width, column)), _WIDEST_PADDED) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ["  ".join(c + " " * (w - _width(c)) for c, w in zip(row, widths, strict=True)).rstrip() for row in rows]
    return [printable(table.title), *lines, *([printable(table.note)] if table.note else []), ""]


def markdown_text(text: str) -> str:
    """Text that stays text in Markdown: no markup, HTML, mention or emoji."""
    return _MARKDOWN.sub(lambda match: _ENTITIES.get(match[0], "\\" + match[0]), printable(text))


def markdown_table(table: Table) -> str:
    rows = [[markdown_text(cell) for cell in row] for row in (table.headings, *table.rows)]
    rows.insert(1, ["---"] * len(table.headings))
    parts = [
        f"## {markdown_text(table.title)}" if table.title else "",
        "\n".join(f"| {' | '.join(row)} |" for row in rows),
    ]
    return "\n\n".join(filter(None, [*parts, markdown_text(table.note)])) + "\n"


def markdown(blocks: Iterable[Block]) -> str:
    """Tables, and each line as a paragraph or an item of a list."""
    parts = []
    for block in blocks:
        if isinstance(block, Table):
            parts.append(markdown_table(block))
        elif (text := _text(block)).startswith("  - "):
            parts.append(f"- {markdown_text(text[4:])}\n")
        elif text:
            parts.append(markdown_text(text.strip()) + "\n")
    return "\n".join(parts)


def csv_tables(tables: Sequence[Table]) -> str:
    """Several tables are set off by their titles. What a spreadsheet would run as a formula gets a quote mark."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for index, table in enumerate(tables):
        heading: list[list[str]] = [[], [table.title]][index == 0 :] if len(tables) > 1 else []
        for row in (*heading, table.headings, *table.rows):
            writer.writerow("'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell for cell in row)
    return out.getvalue()
