"""The styles of a workbook that change what a cell says: number formats, colours, and striking through."""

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
_SHOWN = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')  # literals, which are shown, then padding and conditions
_BLACK, _WHITE = "000000", "FFFFFF"
_PLAIN_COLOURS = dict.fromkeys(("1/", "/0", "/8"), _BLACK) | dict.fromkeys(("0/", "/1", "/9", "/65"), _WHITE)
"""By their place in the theme or in the palette."""
_LOCAL_DATES = (*range(27, 37), *range(50, 59))  # built-in formats of East Asian versions


class Style(NamedTuple):
    format: str = "General"
    struck: bool = False
    is_date: bool = False
    coloured: bool = False
    hides_numbers: bool = False
    text: str = "@"
    """How a text is shown, with ``@`` for the text itself."""


class Styles(NamedTuple):
    cells: list[Style]
    striking: set[int]
    """The styles of conditional formats that strike through."""


def read_styles(package: Package, part: str | None) -> Styles:
    formats = dict(BUILTIN_FORMATS) | dict.fromkeys(_LOCAL_DATES, "yyyy-mm-dd")
    fonts: list[tuple[bool, str]] = []
    fills: list[str] = []
    crossed: list[bool] = []
    cells: list[list[int]] = []
    striking: set[int] = set()
    for group in package.elements(part, "numFmts", "fonts", "fills", "borders", "cellXfs", "dxfs") if part else ():
        match tag_of(group):
            case "numFmts":
                formats |= {int(item.get("numFmtId", "")): item.get("formatCode", "")[:255] for item in group}
            case "fonts":
                fonts = [(strikes(font), _colour(font.find("{*}color"), _BLACK)) for font in group]
            case "fills":
                fills = [_fill(fill) for fill in group]
            case "borders":
                crossed = [_crosses(border) for border in group]
            case "cellXfs":
                keys = ("numFmtId", "fontId", "fillId", "borderId")
                cells = [[int(item.get(key, "0")) for key in keys] for item in group.iter("{*}xf")]
            case _:
                striking |= {index for index, item in enumerate(group) if strikes(item)}
    plain = {number: _formatted(code or "General") for number, code in formats.items()}
    styles = []
    for number, font, fill, border in cells:
        (struck, ink), paper = fonts[font] if fonts else (False, _BLACK), fills[fill] if fills else _WHITE
        style = plain.get(number, Style())._replace(
            struck=struck or (bool(crossed) and crossed[border]), coloured=(ink, paper) != (_BLACK, _WHITE)
        )
        styles.append(style._replace(hides_numbers=True, text="") if ink == paper else style)
    return Styles(styles or [Style()], striking)


def _formatted(code: str) -> Style:
    """A format has up to four parts: for positive numbers, negative numbers, zero and text."""
    bare = _SHOWN.sub(lambda match: "x" * bool((match[1] or match[2] or "").strip()), code)
    parts = bare.replace(" ", "").split(";")
    text = parts[-1] if len(parts) > 3 or "@" in parts[-1] else "@"
    return Style(code, is_date=is_date_format(code), hides_numbers=not parts[0], text=text)


def _colour(colour: Xml | None, default: str) -> str:
    """Equal for two colours that are stated alike, and for all the ways to state black or white."""
    if colour is None or is_set(colour, "auto") or colour.get("indexed") == "64":
        return default
    name = colour.get("rgb", "")[-6:].upper() or f"{colour.get('theme', '')}/{colour.get('indexed', '')}"
    tint = float(colour.get("tint") or 0)
    return _PLAIN_COLOURS.get(name, name) + f" {tint:.2f}" * bool(tint)


def _fill(fill: Xml) -> str:
    pattern = fill.find("{*}patternFill")
    if pattern is None:
        return "gradient" if len(fill) else _WHITE
    kind = pattern.get("patternType", "none")
    return _colour(pattern.find("{*}fgColor"), _BLACK) if kind == "solid" else _WHITE if kind == "none" else kind


def _crosses(border: Xml) -> bool:
    drawn = any(line.get("style", "none") != "none" for line in border.iter("{*}diagonal"))
    return drawn and (is_set(border, "diagonalUp") or is_set(border, "diagonalDown"))


def strikes(font: Xml) -> bool:
    return any(is_set(strike, "val", "1") for strike in font.iter("{*}strike"))


def runs_of(string: Xml) -> Runs:
    return tuple(_runs(string))


def _runs(string: Xml) -> Iterator[tuple[str, bool | None]]:
    for child in string:
        if tag_of(child) == "t":
            yield unescaped(child.text or ""), None
        elif tag_of(child) == "r":
            font = child.find("{*}rPr")
            text = unescaped(child.findtext("{*}t") or "")
            if text.strip() and child.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None:
                text = f"^{text}"  # T1 with footnote 2 is not T12
            yield text, None if font is None else strikes(font)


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
