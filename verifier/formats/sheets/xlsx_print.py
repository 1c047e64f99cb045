"""Lays pages out as a workbook that is fit to print."""

import io
import math
import re
import textwrap
import zipfile
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.worksheet.page import PageMargins
from openpyxl.writer.excel import ExcelWriter

from verifier.formats.sheets.grid import column_letters
from verifier.formats.sheets.pages import LEGEND, Page, Value
from verifier.formats.sheets.schema import COMMENT_KEYS, STATION
from verifier.formats.sheets.xlsx_package import Package
from verifier.support.errors import printable
from verifier.support.numbers import show_number

_UPRIGHT, _ACROSS = 100, 190
"""The characters that fit across A4 paper, upright and on its side, when it is scaled down no more than is legible."""
_WRAP_AT, _WRAP_SETTINGS_AT = (44, 38, 32, 26), 80
_LETTERS_PER_UNIT = 1.1  # the unit of a column's width is a digit of a larger font
_LINE_HEIGHT, _MAX_HEIGHT = 12, 409  # points
_MOMENT = datetime(2000, 1, 1)  # in place of the time of writing, so that the same station gives the same file


def print_workbook(title: str, pages: list[Page]) -> bytes:
    """Raises `InputError` if the workbook would be too large to be read back."""
    book = Workbook(write_only=True)
    book.properties.title, book.properties.creator = printable(title)[:255], "interlocking-verifier"
    book.properties.created = book.properties.modified = _MOMENT
    for style in _styles():
        book.add_named_style(style)
    for page in pages:
        sheet = book.create_sheet(page.title)
        widths = _widths(page)
        _set_up(sheet, page, title, widths)
        _fill(sheet, page, widths)
    out = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(out, "w")).save()
    return _packed(out.getvalue())


def _styles() -> list[NamedStyle]:
    def style(name: str, font: Font, number_format: str = "@", vertical: Any = "top", **alignment: Any) -> NamedStyle:
        return NamedStyle(name, font, number_format=number_format, alignment=Alignment(vertical=vertical, **alignment))

    plain, bold = Font("Arial", 9), Font("Arial", 9, b=True)
    headings = [
        style("Table heading", bold, vertical="bottom", wrap_text=True),
        style("Table point", bold, vertical="bottom", horizontal="center"),
        style("Table point turned", bold, vertical="bottom", horizontal="center", text_rotation=90),
    ]
    for heading in headings:
        heading.fill, heading.border = PatternFill("solid", "E3E3E3"), Border(bottom=Side("thin"))
    return [
        *headings,
        style("Table name", bold, wrap_text=True),
        style("Table text", plain, wrap_text=True),
        style("Table number", plain, "General", horizontal="left"),
        style("Table mark", plain, horizontal="center"),
        style("Table comment", Font("Courier New", 8), wrap_text=True),
    ]


def _widths(page: Page) -> list[int]:
    longest = [min(len(heading), 16) for heading in page.headings]
    for line in page.lines:
        for column, value in line.items():
            longest[column] = max(longest[column], len(value if isinstance(value, str) else show_number(value)))
    options = [
        [4 if column in page.matrix else min(max(size + 2, 7), widest) for column, size in enumerate(longest)]
        for widest in ((_WRAP_SETTINGS_AT,) if page.title == STATION.title else _WRAP_AT)
    ]
    return min(options, key=_pages_across)


def _pages_across(widths: list[int]) -> int:
    return math.ceil(sum(widths) / _ACROSS)


def _lines(value: Value, width: int) -> int:
    """How many lines a cell takes. Not every spreadsheet works that out for itself."""
    letters = int(width * _LETTERS_PER_UNIT)
    if not isinstance(value, str) or (len(value) <= letters and "\n" not in value):
        return 1
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in value.split("\n"))


def _set_up(sheet: Any, page: Page, title: str, widths: list[int]) -> None:
    for column, width in enumerate(widths):
        dimension = sheet.column_dimensions[column_letters(column + 1)]
        dimension.width = width
        if not any(not isinstance(line.get(column, ""), str) for line in page.lines[:200]):
            dimension.number_format = "@"  # so that a name typed into an empty cell stays text
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"
    sheet.print_title_cols = "A:A"
    sheet.print_options.gridLines = True
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.paperSize = 9  # A4
    sheet.page_setup.orientation = "landscape" if sum(widths) > _UPRIGHT else "portrait"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = _pages_across(widths), 0
    sheet.page_setup.pageOrder = "overThenDown"
    sheet.page_margins = PageMargins(left=0.5, right=0.5, top=0.8, bottom=0.8, header=0.4, footer=0.4)
    sheet.oddHeader.left.text = printable(title)[:100].replace("&", "&&")
    sheet.oddHeader.right.text = page.title
    sheet.oddFooter.left.text = LEGEND if page.matrix else ""
    sheet.oddFooter.right.text = "Page &P of &N"


def _fill(sheet: Any, page: Page, widths: list[int]) -> None:
    longest = max((len(page.headings[column]) for column in page.matrix), default=0)
    point = "Table point turned" if longest > 3 else "Table point"
    wrapped = max(_lines(text, widths[i]) for i, text in enumerate(page.headings) if i not in page.matrix)
    sheet.row_dimensions[1].height = max(wrapped * _LINE_HEIGHT + 4, min(5 * longest + 8, 200) * (longest > 3))
    sheet.append([_cell(sheet, h, point if i in page.matrix else "Table heading") for i, h in enumerate(page.headings)])
    for number, line in enumerate(page.lines, 2):
        if (wrapped := max(_lines(value, widths[i]) for i, value in line.items() if i not in page.matrix)) > 1:
            sheet.row_dimensions[number].height = min(wrapped * _LINE_HEIGHT + 4, _MAX_HEIGHT)
        text = "Table comment" if page.title == STATION.title and line[0] in COMMENT_KEYS.values() else "Table text"
        cells: list[Any] = [None] * (max(line) + 1)
        for column, value in line.items():
            cells[column] = _cell(
                sheet, value, "Table mark" if column in page.matrix else text if column else "Table name"
            )
        sheet.append(cells)


def _cell(sheet: Any, value: Value, style: str) -> Any:
    if not isinstance(value, str):
        value = show_number(value)
        if len(value) <= 15:  # a longer number would be rounded, so it stays text
            cell = WriteOnlyCell(sheet, float(value))
            cell.style = "Table number"
            return cell
    cell = WriteOnlyCell(sheet, re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value))
    cell.data_type, cell.style = "s", style
    return cell


def _packed(data: bytes) -> bytes:
    """The same archive, compressed and without the time of writing."""
    package, out = Package(data, ""), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as stored, zipfile.ZipFile(out, "w") as packed:
        for name in stored.namelist():
            packed.writestr(zipfile.ZipInfo(name), package.read(name), zipfile.ZIP_DEFLATED)
    return out.getvalue()
