"""A workbook's cells keep their stored types, and only its text is parsed."""

import datetime as dt
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from dirdep import InputError
from dirdep._files.limits import MAX_CELL


def xlsx(cells, change=lambda sheet: None, epoch=CALENDAR_WINDOWS_1900):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    for row in [("x", "other"), *((cell, at + 0.5) for at, cell in enumerate(cells))]:
        book.active.append(row)
    change(book.active)
    book.save(file)
    return file.getvalue()


def xls(cells, change=lambda sheet: None):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for at, cell in enumerate(["x", *cells]):
        sheet.write(at, 0, cell)
        sheet.write(at, 1, at - 0.5 if at else "other")
    change(sheet)
    book.save(file)
    return file.getvalue()


def replaced(data, old, new):
    honest = zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in honest.namelist():
            copy.writestr(name, honest.read(name).replace(old, new))
    return file.getvalue()


def ods(cells):
    file = io.BytesIO()
    pd.DataFrame({"x": pd.Series(cells, dtype=object), "other": 0.5}).to_excel(
        file, engine="odf", index=False
    )
    return file.getvalue()


@pytest.mark.parametrize("write", [xlsx, xls, ods])
@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        ([1.234, "2,5", 3.456, "4,25"], {}, [1.234, 2.5, 3.456, 4.25]),
        ([1.234, "1.234", "2,5"], {}, [1.234, 1234, 2.5]),
        ([1.234, "1.234", 7], {"decimal": ","}, [1.234, 1234, 7]),
        ([1.234, 5.678, 1e-20], {"decimal": ","}, [1.234, 5.678, 1e-20]),
        ([0.12, "15%", "n/a", 1 / 3], {}, [0.12, 0.15, None, pytest.approx(1 / 3, abs=1e-15)]),
        ([1.234, "2 kg", "oops"], {"numeric": "x", "decimal": ","}, [1.234, 2, None]),
        ([7, "007", 1.5], {"categorical": "x"}, ["7", "007", "1.5"]),
        ([4, "f", "r", "f"], {}, ["4", "f", "r", "f"]),
        ([True, "no", 1], {}, [True, False, True]),
    ],
)
def test_numbers_have_no_locale(read, write, cells, options, values):
    assert read(write(cells), **options)[0]["x"].to_list() == values


def test_text_among_stored_numbers_is_asked_about(read):
    with pytest.raises(InputError, match="decimals or thousands"):
        read(xlsx([1.5, "1,234", 2.5]))
    with pytest.raises(InputError, match="row 4 has '2024-01-31"):
        read(xlsx([1.5, 2.5, dt.date(2024, 1, 31), 3.5, 4.5]))


HOUR = dt.timedelta(hours=1)
TIMES = {
    "dates": [dt.date(2024, 1, 31), None, dt.date(1910, 5, 1)],
    "moments": [dt.datetime(2024, 1, 31, 13, 5, 1, 250_000), dt.datetime(1999, 1, 1)],
    "times": [dt.time(0, 0), dt.time(13, 5)],
    "around a day": [5 * HOUR, 24 * HOUR, 35 * HOUR, -3 * HOUR],
    "long durations": [1000 * HOUR, 1500 * HOUR, 20_000 * HOUR],
}


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904], ids=["1900", "1904"])
@pytest.mark.parametrize("kind", TIMES)
def test_dates_and_durations(read, kind, epoch):
    assert read(xlsx(TIMES[kind], epoch=epoch), decimal=",")[0]["x"].to_list() == TIMES[kind]
    assert read(xlsx([*TIMES[kind], "n/a"], epoch=epoch))[0]["x"].to_list() == [*TIMES[kind], None]


def test_dates_and_durations_beside_text(read):
    days = [dt.date(2024, 2, 1), dt.date(2024, 1, 31)]
    assert read(xlsx([days[0], "31.01.2024"]))[0]["x"].to_list() == days
    assert read(xlsx([dt.time(5), "26:00:00"]))[0]["x"].to_list() == [5 * HOUR, 26 * HOUR]
    assert read(ods(["PT05H00M00S", "PT26H00M00S"]))[0]["x"].to_list() == [5 * HOUR, 26 * HOUR]


def test_a_formatted_corner_is_not_part_of_the_table(read):
    def style(sheet):
        sheet["XFD1048576"].number_format = "0.0"

    assert read(xlsx([1, 5, 2], style))[0].shape == (3, 2)


@pytest.mark.parametrize("cell", [b"XFD1048576", b"xfd1048576", b"A4000000000"])
def test_a_value_far_beyond_the_end_that_the_sheet_claims(read, cell):
    with pytest.raises(InputError, match="of memory"):
        read(replaced(xlsx([1, 5, 2]), b'r="A3"', b'r="%s"' % cell))


@pytest.mark.parametrize("write", [xlsx, ods])
@pytest.mark.parametrize("above", [0, 400])
def test_a_cell_past_the_limit(read, write, above):
    data = write(["a"] * above + ["LONG", "b"])
    assert read(replaced(data, b"LONG", b"w" * MAX_CELL))[0]["x"].str.len_chars().max() == MAX_CELL
    with pytest.raises(InputError, match=f"Row {above + 2} has a cell of over 1,048,576"):
        read(replaced(data, b"LONG", b"w" * (MAX_CELL + 1)))


def test_what_is_stored_once_counts_each_time(read, monkeypatch):
    monkeypatch.setattr("dirdep._files.limits.available_memory", lambda: 10**7)
    assert read(xlsx(["w" * 30_000] + ["a"] * 200))[0].height == 201
    pd.DataFrame({"x": ["w" * 30_000] * 200}).to_excel(file := io.BytesIO(), engine="xlsxwriter")
    with pytest.raises(InputError, match="available memory"):
        read(file.getvalue())
    many, end = b'<table:table-row table:number-rows-repeated="500000">', b"</table:table>"
    assert (
        read(replaced(ods([1.5]), end, many + b"<table:table-cell/></table:table-row>" + end))[0].height == 1
    )
    with pytest.raises(InputError, match="of memory"):
        read(replaced(ods([1.5]), b"<table:table-row>", many))


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA", "#FUTURE!", "#DIV/0!"])
def test_errors_are_missing(read, error):
    def spoil(sheet):
        sheet["A3"].value, sheet["A3"].data_type = error, "e"

    frame, notices = read(xlsx([1, 5, 2], spoil))
    assert (frame["x"].to_list(), notices) == ([1, None, 2], "")


def test_formulas_without_saved_values(read):
    frame, notices = read(xlsx([1, "=A2+1", 2]))
    assert frame["x"].to_list() == [1, None, 2]
    assert "formulas without saved values" in notices
    for value, is_noticed in [(0, True), (2, False)]:
        with xlsxwriter.Workbook(file := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            sheet.write_column("A1", ["x", 1, 5])
            sheet.write_formula("A4", "=A2+1", value=value)
        assert ("which were read as 0" in read(file.getvalue())[1]) == is_noticed


def test_hidden_rows_and_columns(read):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True

    def hide_in_xls(sheet):
        sheet.row(2).hidden = sheet.col(1).hidden = True

    for data in (xlsx([1, 5, 2], hide), xls([1, 5, 2], hide_in_xls)):
        frame, notices = read(data)
        assert frame.shape == (3, 2)
        assert "hidden rows and columns" in notices
