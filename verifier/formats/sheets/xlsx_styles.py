"""The styles of a workbook that change what a cell says: number formats, and striking through."""

import re
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import from_excel

from verifier.formats.sheets.grid import Cell
from verifier.formats.sheets.xlsx_package import Package, Xml, is_set, tag_of
from verifier.support.numbers import PLACES

Runs = tuple[tuple[str, bool | None], ...]
"""A text in pieces, each with whether it is struck through; None leaves that to the cell."""

_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_LOCAL_DATES = (*range(27, 37), *range(50, 59))  # built-in formats of East Asian versions


class Style(NamedTuple):
    format: str = "General"
    struck: bool = False
    is_date: bool = False

    @property
    def hides(self) -> bool:
        return self.format == ";;;"


class Styles(NamedTuple):
    cells: list[Style]
    striking: set[int]
    """The styles of conditional formats that strike through."""


def read_styles(package: Package, part: str | None) -> Styles:
    formats = dict(BUILTIN_FORMATS) | dict.fromkeys(_LOCAL_DATES, "yyyy-mm-dd")
    fonts: list[bool] = []
    cells: list[tuple[int, int]] = []
    striking: set[int] = set()
    for group in package.elements(part, "numFmts", "fonts", "cellXfs", "dxfs") if part else ():
        match tag_of(group):
            case "numFmts":
                formats |= {int(item.get("numFmtId", "")): item.get("formatCode", "")[:255] for item in group}
            case "fonts":
                fonts = [_strikes(font) for font in group]
            case "cellXfs":
                cells = [(int(item.get("numFmtId", "0")), int(item.get("fontId", "0"))) for item in group.iter("{*}xf")]
            case _:
                striking |= {index for index, item in enumerate(group) if _strikes(item)}
    dates = {number for number, code in formats.items() if is_date_format(code)}
    styles = [Style(formats.get(n, "General"), bool(fonts) and fonts[font], n in dates) for n, font in cells]
    return Styles(styles or [Style()], striking)


def _strikes(font: Xml) -> bool:
    return any(is_set(strike, "val", "1") for strike in font.iter("{*}strike"))


def runs_of(string: Xml) -> Runs:
    return tuple(_runs(string))


def _runs(string: Xml) -> Iterator[tuple[str, bool | None]]:
    for child in string:
        if tag_of(child) == "t":
            yield unescaped(child.text or ""), None
        elif tag_of(child) == "r":
            font = child.find("{*}rPr")
            yield unescaped(child.findtext("{*}t") or ""), None if font is None else _strikes(font)


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text).replace("\r\n", "\n").replace("\r", "\n")


def number_cell(stored: str, style: Style, epoch: datetime, row: int, column: int) -> Cell:
    """A number as the spreadsheet means it: to 15 digits, and as a date if it is shown as one."""
    value = float(stored)
    if not abs(value) < 1e15:
        return Cell(stored, row, column, "styled")
    text = f"{round(Decimal(f'{value:.15g}'), PLACES).normalize():f}"
    if style.is_date:
        moment = from_excel(value, epoch) if 1 <= value < 2_900_000 else None
        if isinstance(moment, datetime) and value.is_integer():
            return Cell(moment.date().isoformat(), row, column)
        return Cell(text, row, column, flaw="the spreadsheet has turned this cell into a date or a time")
    if "%" in _LITERALS.sub("", style.format):
        return Cell(text, row, column, flaw="the cell is formatted as a percentage; write the plain number")
    if not style.format.strip("0") and text.isdigit():
        return Cell(text.zfill(len(style.format)), row, column, "number")
    return Cell(text, row, column, "number" if style.format.lower() in ("general", "@") else "styled")
