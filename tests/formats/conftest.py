import pytest

from tests.formats.sheets import LOOP, TABLE, layout_of, workbook


@pytest.fixture
def layout(tmp_path):
    return layout_of(LOOP, tmp_path)


@pytest.fixture
def book(tmp_path):
    return lambda rows=TABLE, change=None: workbook(tmp_path / "t.xlsx", rows, change)
