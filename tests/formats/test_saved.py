"""Files as people save them give the same station as a clean file, or a message that names the cause."""

import codecs
import csv
import re
import unicodedata

import openpyxl
import pytest

from tests.formats.sheets import LOOP, collisions, csv_rows, csv_text, refusal, workbook, written
from verifier.formats.files import load, save

CLEAN = LOOP.read_text("utf-8").replace("Passing loop", "Kőbánya felső").replace("TW", "Űrhöz").replace("600", "600.5")

ENCODINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "two-boms": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "joined": lambda text: text.replace("\n", "\n\ufeff", 1).encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1250": lambda text: text.replace("‰", "").encode("cp1250"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "line-separator": lambda text: text.replace("\n", "\u2028").encode(),
    "no-last-newline": lambda text: text.rstrip().encode(),
    "dos-end": lambda text: text.encode() + b"\x1a",
    "empty-rows": lambda text: text.replace("\n", "\n\n  \n").encode(),
    "no-break-spaces": lambda text: text.replace(" P", "\xa0P").encode(),
}
_KEYWORDS = r"\b(route|from|to|lock|claim|stop|normal|reverse|track|point|boundary|signal|length|link|train|toe|kind)\b"


def upper(text):
    return re.sub(_KEYWORDS, lambda match: match[0].upper(), text, flags=re.IGNORECASE)


def commas(rows):
    return [[cell.replace("600.5", "600,5") for cell in row] for row in rows]


DIALECTS = {
    "semicolons": lambda rows: csv_text(commas(rows), delimiter=";"),
    "tabs": lambda rows: csv_text(rows, delimiter="\t"),
    "decimal-commas": lambda rows: csv_text(commas(rows)),
    "sep-line": lambda rows: "sep=;\r\n" + csv_text(rows, delimiter=";"),
    "all-quoted": lambda rows: csv_text(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: csv_text([[*row, *[""] * (12 - len(row))] for row in rows], delimiter=";"),
    "spaces": lambda rows: csv_text([[f" {cell} " for cell in row] for row in rows]),
    "capitals": lambda rows: upper(csv_text(rows)),
    "title": lambda rows: csv_text([["Table; signed, 2024"], [], *rows]),
    "no-empty-rows": lambda rows: csv_text(filter(None, rows)),
    "units": lambda rows: csv_text(rows).replace(",1000,", ",1 000 m,").replace(",200,", ",2.0E+02,"),
}


@pytest.fixture
def clean(tmp_path):
    return load(written(tmp_path / "clean.ixl", CLEAN))


@pytest.fixture(params=[False, True], ids=["lists", "matrix"])
def matrix(request):
    return request.param


def as_csv(station, folder, matrix):
    save(station, folder / "clean.csv", matrix=matrix)
    return (folder / "clean.csv").read_text("utf-8-sig")


def assert_same(file, clean):
    station = load(file)
    assert station == clean
    assert collisions(station) == collisions(load(LOOP))
    assert len(collisions(station)) == 3


@pytest.mark.parametrize("way", ENCODINGS)
def test_station_file(way, clean, tmp_path):
    assert_same(written(tmp_path / "saved.ixl", ENCODINGS[way](CLEAN)), clean)


def test_station_file_with_capitals_and_decimal_commas(clean, tmp_path):
    assert_same(written(tmp_path / "saved.IXL", upper(CLEAN).replace("600.5", "600,5")), clean)


@pytest.mark.parametrize("way", ENCODINGS)
def test_csv_encodings(way, matrix, clean, tmp_path):
    assert_same(written(tmp_path / "saved.csv", ENCODINGS[way](as_csv(clean, tmp_path, matrix))), clean)


@pytest.mark.parametrize("way", DIALECTS)
def test_csv_dialects(way, matrix, clean, tmp_path):
    assert_same(written(tmp_path / "saved.CSV", DIALECTS[way](csv_rows(as_csv(clean, tmp_path, matrix)))), clean)


def test_csv_saved_as_a_workbook(matrix, clean, tmp_path):
    assert_same(workbook(tmp_path / "s.xlsx", csv_rows(as_csv(clean, tmp_path, matrix))), clean)


def test_a_workbook_that_was_worked_on(matrix, clean, tmp_path):
    save(clean, tmp_path / "s.xlsx", matrix=matrix)
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    for number, sheet in enumerate(book):
        sheet.title = f"Munka{number}"
        for cell in (cell for row in sheet for cell in row if cell.value is not None):
            cell.value = upper(str(cell.value)).replace("600.5", "600,5")
        sheet.insert_rows(3)
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["B1"] = "Kőbánya felső, signed"
        sheet.merge_cells("B1:F1")
    book["Munka1"].merge_cells("C4:C6")  # two routes from one signal, and the empty row between them
    book.save(tmp_path / "s.xlsx")
    assert_same(tmp_path / "s.xlsx", clean)


@pytest.mark.parametrize("way", ["bom", "utf-16", "utf-16-unmarked", "cp1250", "crlf", "cr", "empty-rows"])
def test_bahn_files(way, corpus, tmp_path):
    files = [corpus / "swtbahn/lite/config.bahn", corpus / "swtbahn/lite/interlocking_table.yml"]
    saved = [written(tmp_path / file.name, ENCODINGS[way]("# Győr\n" + file.read_text("utf-8"))) for file in files]
    one, other = load(*saved), load(*files)
    assert (one.elements, one.links, one.signals, one.routes) == (
        other.elements,
        other.links,
        other.signals,
        other.routes,
    )


def test_a_guessed_code_page_is_reported(tmp_path):
    assert "read as Windows-1250" in load(written(tmp_path / "s.ixl", CLEAN.encode("cp1250"))).notices[0]


@pytest.mark.parametrize(("name", "encoding"), [("Tromsø", "cp1252"), ("Győr", "cp852"), ("Київ", "cp1251")])
def test_an_ambiguous_code_page_needs_the_option(name, encoding, tmp_path):
    file = written(tmp_path / "s.ixl", LOOP.read_text("utf-8").replace("Passing", name).encode(encoding))
    assert re.search("s.ixl:2: .*code page is ambiguous.*--encoding", refusal(file))
    assert load(file, encoding=encoding).name.startswith(name)


def test_the_option_leaves_utf8_alone(clean, tmp_path):
    assert load(tmp_path / "clean.ixl", encoding="cp1252") == clean


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"", None, "the file is empty"),
        (b"\xef\xbb\xbf\r\n", None, "the file is empty"),
        (CLEAN.encode("utf-16")[:-1], None, "cut short"),
        ("Kőbánya\n\n".encode() + "felső".encode("cp1250"), None, ":3: this is not valid utf-8 text: the file mixes"),
        (codecs.BOM_UTF8 + b"a\n\xf5", None, ":2: this is not valid"),
        (b"PK\x03\x04\x14\0", None, "a workbook or an archive"),
        (b"format 1\n\0\0", None, ":2: this is not a text file"),
        (b"\xe9\\ud800", "unicode_escape", "this is not a text file"),
        (b"format 1", "cp99999", "not a known text encoding"),
        (b"format 1", "base64", "not a known text encoding"),
    ],
)
@pytest.mark.parametrize("ending", ["ixl", "csv"])
def test_what_is_not_text(data, encoding, cause, ending, tmp_path):
    assert cause in refusal(written(tmp_path / f"s.{ending}", data), encoding=encoding)
