"""Excel workbooks."""

from verifier.formats.draft import Draft
from verifier.formats.sheets.book import read_book
from verifier.formats.sheets.mapping import read_mapping
from verifier.formats.sheets.pages import pages_of
from verifier.formats.sheets.xlsx_cells import read_sheets
from verifier.formats.sheets.xlsx_print import print_workbook
from verifier.model.station import Station


def read_xlsx(data: bytes, file: str, draft: Draft) -> None:
    """Add the tables of a workbook to the draft. Raises `InputError`."""
    mapping = read_mapping(draft)
    read_book(read_sheets(data, file, mapping, draft), file, mapping, draft)


def write_xlsx(station: Station, matrix: bool) -> bytes:
    """A workbook with one sheet for each table. Raises `InputError` if the station is too large for one."""
    return print_workbook(station.name, pages_of(station, matrix))
