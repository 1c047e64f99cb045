"""Ways in which a table could be read as safer than it is. Each is refused, or stated in the report."""

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Border, Font, PatternFill, Side

from tests.formats.sheets import MATRIX, ROUTES, SHEET, TABLE, edited, refusal, said, written
from verifier.formats.files import load

CSV = TABLE.replace("|", ",")
OVERLAPS = "\nOverlap|At|For|Claim\nO|N1|A-N1|P2 TE"


def styled(cell, **styles):
    return lambda sheet: [setattr(sheet[cell], key, value) for key, value in styles.items()]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (MATRIX + "\nOverlap|At|P2\nO|N1|-", "C5: beside the mark 'N', '-' may mean reverse or none"),
        ("From|To|P1|P2\nA|N1|(N)|-", "D2: beside the mark '(N)', '-' may mean"),
        ("From|To|Lock|P2\nA|N1|P1 N|-", "D2: with no '+' in this file, '-' may mean reverse or none"),
        ("||Claim\nFrom|To|TW|P1\nA|N1|x|N", "D3: found 'N', but expected yes or none"),
        (TABLE + OVERLAPS.replace("A-N1", "none"), "C5: 'none' may mean no route or every route"),
        (TABLE + OVERLAPS.replace("A-N1", "-"), "C5: '-' may mean no route or every route"),
        (TABLE + "\nLong overlaps" + OVERLAPS, "A5: 'Long overlaps' speaks of long overlaps"),
        ("Shunting\nFrom|To|Kind\nA|N1|shunt\nA|N2", "A4: 'Shunting' speaks of shunting"),
        ("||||Released by\n" + TABLE, "E2: it is not clear what 'Claim' means under 'Released by'"),
        (TABLE + "\nA-N2;A;N2;P1 reverse" + OVERLAPS, "A4: this row names parts of the layout"),
        (TABLE + "\nA-N2" + OVERLAPS, "A4: this row names parts of the layout"),
    ],
)
def test_what_has_two_meanings_is_refused(rows, cause, book, layout):
    assert cause in refusal(layout, book(rows))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV[:-6], "E3: the file ends within this row; is it cut short?"),
        ("From,To,Clear,Claim\nA,N1,TW,P1,\n", "A2: this row has 5 cells, but its headings have 4"),
        ("Element,Kind,Length,Clearance\nP9,point,30,5,\n", "A2: this row has 5 cells"),
        ('Route,From,To,Remark\nx,A,N1,"\ny,A,N2,"\n', "D2: this cell seems to hold the next row"),
        ('Route,From,To,Remark\nx,A,N1,"see\ny,A,N2,12"\n', "D2: this cell seems to hold the next row"),
    ],
)
def test_csv_rows_that_have_slipped(text, cause, layout, tmp_path):
    assert cause in refusal(layout, written(tmp_path / "t.csv", text))


def test_csv_rows_may_leave_out_their_last_cells(layout, tmp_path):
    assert load(layout, written(tmp_path / "t.csv", CSV.replace("Stop", "Stop,Remark") + "\n")).routes == ROUTES


def test_a_route_of_unstated_kind(book, layout):
    text = layout.read_text("utf-8")
    written(layout, text.replace("at LW.b", "at LW.b shunt"))
    assert "A2: this route starts at the shunting signal A" in refusal(layout, book())
    written(layout, text.replace("at LW.b", "at LW.b combined"))
    assert "are taken for train routes" in load(layout, book()).assumptions[0].text


def test_a_table_on_a_sheet_of_notes(book, layout):
    def add(sheet):
        history = sheet.parent.create_sheet("History")
        for row in OVERLAPS.split("\n")[1:]:
            history.append(row.split("|"))

    assert "History!A1: a table on a sheet called 'History' may not be in force" in refusal(layout, book(change=add))


def test_the_reach_of_an_unmerged_group_is_reported(book, layout):
    station = load(layout, book("|||Overlap\nRoute|From|To|Claim|Stop\nA-N1|A|N1|P2|M2"))
    assert station.overlaps[0].entries.stops == ("M2",)
    assert "'Overlap' in sheet 'Table'" in said(station)
    assert "is taken to stand above 'Stop' too" in said(station)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (styled("F3", font=Font(color="FFFFFF")), "F3: cell F3 is hidden"),
        (styled("F3", font=Font(color="FF0000"), fill=PatternFill("solid", "FF0000")), "F3: cell F3 is hidden"),
        (styled("F3", number_format='0;0;0;""'), "F3: cell F3 is hidden"),
        (styled("F3", number_format='"not "@'), "F3: the cell holds 'N1' but shows something else"),
        (styled("F3", border=Border(diagonal=Side("thin"), diagonalUp=True)), "F3: text in this cell is struck"),
        (styled("F3", value=CellRichText("N", TextBlock(InlineFont(vertAlign="superscript"), "1"))), "signal 'N^1'"),
        (lambda sheet: setattr(sheet.row_dimensions[3], "height", 0.75), "A3: row 3 is hidden"),
    ],
)
def test_cells_that_do_not_show_what_they_hold(change, cause, book, layout):
    assert cause in refusal(layout, book(change=change))


@pytest.mark.parametrize(
    "change",
    [
        styled("F1", font=Font(color="FFFFFF"), fill=PatternFill("solid", "000080")),
        styled("F3", number_format='_-* #,##0_-;\\-* #,##0_-;_-* "-"_-;_-@_-'),
        styled("F3", number_format="0.00", font=Font(color="000000"), fill=PatternFill("solid", "FFFFFF")),
    ],
)
def test_styles_that_change_nothing(change, book, layout):
    station = load(layout, book(change=change))
    assert (station.routes, said(station)) == (ROUTES, "")


def test_colours_are_reported(book, layout):
    def colour(sheet):
        sheet["E2"].fill, sheet["G3"].font = PatternFill("solid", "FFFF00"), Font(color="FF0000")

    assert "are not read: E2 and G3" in said(load(layout, book(MATRIX, colour)))


def test_a_conditional_format_in_the_newer_form(book, layout):
    rule = "<cfRule><dxf><font><strike/></font></dxf></cfRule><sqref>F2</sqref>"
    extension = f'<extLst><ext><conditionalFormatting xmlns="urn:x14">{rule}</conditionalFormatting></ext></extLst>'
    assert "F2: a conditional" in refusal(layout, edited(book(), SHEET, "</worksheet>", f"{extension}</worksheet>"))


def test_a_merged_cell_outlasts_its_hidden_first_row(book, layout, tmp_path):
    def hide(sheet):
        sheet.merge_cells("C5:C6")
        sheet.row_dimensions[5].hidden = True

    file = book(TABLE + OVERLAPS + "\nO2|N1||P2", hide)
    [overlap] = load(layout, file, mapping=written(tmp_path / "m.toml", 'hidden = "skip"')).overlaps
    assert (overlap.name, overlap.routes) == ("O2", ("A-N1",))
