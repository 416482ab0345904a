"""Each way to save one table gives the clean file's frame."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import unicodedata
import zipfile

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
import xlwt
from polars.testing import assert_frame_equal

from dirdep import InputError

TABLE = pl.DataFrame(
    {
        "city": ["Zürich", "Köln", "Orléans", "Köln", "Zürich"],
        "mass": [1250.5, -80.25, None, 0.12345678901234, 19999.75],
        "count": [12000, 7, 1500, -3, 2500000],
        "day": [dt.date(2024, month, day) for month, day in [(1, 15), (2, 3), (3, 28), (12, 1), (7, 4)]],
        "ok": [True, False, True, False, True],
    }
)
CLEAN = TABLE.write_csv()
HEADER, *ROWS = LINES = CLEAN.splitlines()


def joined(*lines):
    return "\n".join(lines) + "\n"


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in members.items():
                archive.writestr(name, text)

    return written(write)


def xls(file):
    book = xlwt.Workbook()
    sheet, day = book.add_sheet("data"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, cells in enumerate([TABLE.columns, *TABLE.rows()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *([day] if isinstance(cell, dt.date) else []))
    book.save(file)


def workbook(file):
    with xlsxwriter.Workbook(file, {"default_date_format": "dd.mm.yy"}) as book:
        book.add_worksheet("Blank")
        book.add_worksheet("Notes").write_column("A1", ["Read me", "first"])
        sheet = book.add_worksheet("Data")
        sheet.write("B2", "A simulated survey")
        for row, cells in enumerate([TABLE.columns, *TABLE.rows()], 3):
            sheet.write_row(row, 1, cells)
        sheet.write_formula("C7", "=NA()", value="#N/A")
        other = book.add_worksheet("Other")
        for row, cells in enumerate([("a", "b"), (1, 2), (3, 4), (5, "oops"), (7, 8)]):
            other.write_row(row, 0, cells)


PANDAS = pd.DataFrame(TABLE.to_dict(as_series=False))
WITH_NA = TABLE.write_csv(null_value="NA")
SILENT = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": WITH_NA.replace(",", " "),
    "aligned": joined(*("".join(f"{cell:>20}" for cell in line.split(",")) for line in WITH_NA.splitlines())),
    "spaces and tabs": WITH_NA.replace(",", " \t").replace(" \t", "  ", 7),
    "sep line": "sep=:\r\n" + CLEAN.replace(",", ":"),
    "space after comma": CLEAN.replace(",", ", "),
    "spaces around quotes": TABLE.write_csv(quote_style="always").replace(",", " , "),
    "all quoted": TABLE.write_csv(quote_style="always"),
    "single quotes": TABLE.write_csv(quote_style="non_numeric", quote_char="'"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": TABLE.write_csv(decimal_comma=True),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed ends": CLEAN.replace("\n", "\r", 1).replace("\n", "\r\n", 2),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "pasted side by side": joined(*(line.replace(",", "\r,", 1) for line in LINES)),
    "no last end": CLEAN.rstrip(),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 le, no mark": CLEAN.encode("utf-16-le"),
    "utf-16 be, no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "empty rows": joined("", HEADER, "", ROWS[0], ",,,,", *ROWS[1:], '"","","","",""', "", ""),
    "row of spaces": joined(HEADER, ROWS[0], "   ", *ROWS[1:]),
    "empty columns": joined(*(f",,{line.replace(',', ',,', 1)}" for line in LINES)),
    "trailing separators": joined(*(f"{line},," for line in LINES)),
    "trailing in rows only": joined(HEADER, *(f"{line}," for line in ROWS)),
    "trailing in header only": joined(f"{HEADER},", *ROWS),
    "spaces in names": joined(" city ,mass\u00a0,\u200bcount,day,ok", *ROWS),
    "numpy's header": "# " + WITH_NA.replace(",", " "),
    "commented header": "#" + CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN),
    "xlsx": written(TABLE.write_excel),
    "xls": written(xls),
    "ods": written(lambda file: PANDAS.to_excel(file, engine="odf", index=False)),
    "parquet": written(TABLE.write_parquet),
    "arrow": written(TABLE.write_ipc),
    "arrow stream": written(TABLE.write_ipc_stream),
    "json lines": TABLE.write_ndjson(),
    "json lines without a key": TABLE.write_ndjson().replace('"mass":null,', ""),
    "json lines in a fence": f"```json\n{TABLE.write_ndjson()}```\n",
    "json list": json.dumps(TABLE.to_dicts(), default=str, indent=1),
}
NOTICED = {
    "cp1252": (CLEAN.encode("cp1252"), "read as cp1252, which gives 'Zürich'"),
    "title": (joined("A survey", "", *LINES), "Skipped 1 line above"),
    "padded title": (joined("A survey,,,,", ",,,,", *LINES), "Skipped 1 line above"),
    "title with commas": (joined("Mass, count, day, and, more", "", *LINES), "Skipped 1 line above"),
    "metadata": (joined("Device,X1", "Rate,100", "Date,2024-01-01", *LINES), "Skipped 3 lines"),
    "long preamble": (joined(*["Setting: on"] * 60, *LINES), "Skipped 60 lines"),
    "comments": (joined("# a, b, c, d, e", "# more", *LINES), "Skipped 2 lines"),
    "comment inside": (joined(*LINES[:3], "# restart", *LINES[3:]), "line 4"),
    "code fence": (joined("```csv", *LINES, "```"), "below the table"),
    "database shell": (joined(HEADER, "--+--+--", *ROWS, "(5 rows)").replace(",", " | "), "comment"),
    "units": (joined(HEADER, ",kg,(pieces),,", *ROWS), "looks like units"),
    "no units": (joined(HEADER, ",-,-,,", *ROWS), "looks like units"),
    "two-row header": (joined("Place,Measured,,,", *LINES), "Skipped 1 line above"),
    "footnote": (joined(*LINES, "", "Source: simulated,,,,"), "below the table"),
    "total": (joined(*LINES, "Total,21170.1,2513504,,"), "skip_footer=0"),
    "pandas' index": (PANDAS.to_csv(), "row names"),
    "index saved twice": (PANDAS.to_csv(index_label="Unnamed: 0"), "row names"),
    "index in parquet": (written(PANDAS.set_axis([5, 1, 9, 2, 7]).to_parquet), "row names"),
    "R's write.csv": (joined(f'"",{HEADER}', *(f'"{i}",{row}' for i, row in enumerate(ROWS))), "row names"),
    "R's write.table": (
        joined(HEADER, *(f'"r{i}",{row}' for i, row in enumerate(WITH_NA.splitlines()[1:]))).replace(
            ",", " "
        ),
        "row names",
    ),
    "sheet with a title": (written(workbook), "Read the sheet 'Data'"),
}


@pytest.mark.parametrize("form", SILENT)
def test_an_ordinary_form_reads_like_the_clean_file(read, form):
    frame, notices = read(SILENT[form])
    assert_frame_equal(frame, TABLE, check_exact=True)
    assert not notices


@pytest.mark.parametrize("form", NOTICED)
def test_a_guess_comes_with_a_notice(read, form):
    content, expected = NOTICED[form]
    frame, notices = read(content)
    assert_frame_equal(frame, TABLE, check_exact=True)
    assert expected in notices


@pytest.mark.parametrize("form", ["clean", "empty rows", "parquet", "arrow", "xlsx", "json lines", "gzip"])
def test_chosen_columns_from_a_path_whose_name_says_nothing(read, tmp_path, form):
    path = tmp_path / "tàble [1]*.dat"
    path.write_bytes(SILENT[form].encode() if isinstance(SILENT[form], str) else SILENT[form])
    assert_frame_equal(read(path, columns=[" OK", "Mass "])[0], TABLE.select("ok", "mass"))
    assert read(path, columns="mass")[0].height == 5


def test_no_header(read):
    frame, notices = read(joined(*ROWS))
    assert frame.rows() == TABLE.rows()
    assert frame.columns[:2] == ["column_1", "column_2"]
    assert "header_rows=1" in notices


@pytest.mark.parametrize("header", ["0,1,2", "2019,2020,2021", "size,400,450", ",7,3"])
def test_numbers_as_names(read, header):
    frame, notices = read(joined(header, "1.5,2.5,3", "4.5,5,6.5", "7,8.5,9"))
    assert (frame.height, frame.columns[-1]) == (3, header.split(",")[-1])
    assert "header_rows=0" in notices


def test_repeated_empty_and_odd_names(read):
    frame, notices = read("x^2,a,a,,a_2,*,^a.*$\n1,2,3,4,5,6,7\n8,9,10,11,12,13,14\n")
    assert frame.columns == ["x^2", "a", "a_3", "column_4", "a_2", "*", "^a.*$"]
    assert frame.row(0) == (1, 2, 3, 4, 5, 6, 7)
    assert "'a_3'" in notices
    assert "'column_4'" in notices


def test_quoted_separators_and_line_breaks(read):
    frame, _ = read('a,b,c\n"x,y",1,5\n"two\nlines ""q""",2,6\n5" nail,3,7\n6" nail,4,8\n')
    assert frame["a"].to_list() == ["x,y", 'two\nlines "q"', '5" nail', '6" nail']


def test_ditto_marks_do_not_swallow_a_row_in_silence(read):
    text = 'a,b,c\n1,x,2\n3,",4\n5,",6\n7,y,8\n'
    assert 'line 3. If the marks are ordinary characters, use quote="none"' in read(text)[1]
    assert read(text, quote="none")[0]["a"].to_list() == [1, 3, 5, 7]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x\n1,5\n2,25\n", [1.5, 2.25]),
        ("city\nNew York\nRome\n", ["New York", "Rome"]),
        ("x\n1\n2\n", [1, 2]),
    ],
)
def test_one_column(read, text, values):
    assert read(text)[0].to_series().to_list() == values


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "большой город"]),
        ("cp932", ["東京都", "おおさか", "ホッカイドウ", "名古屋市の中心"]),
    ],
)
def test_other_code_pages(read, encoding, words):
    data = joined("city,n", *(f"{word},{n}" for n, word in enumerate(words))).encode(encoding)
    assert read(data)[0]["city"].to_list() == words


def test_each_guess_can_be_overridden(read):
    assert_frame_equal(read(CLEAN.encode("mac-roman"), encoding="mac-roman")[0], TABLE)
    assert_frame_equal(read(CLEAN.replace(",", "§"), sep="§")[0], TABLE)
    framed = joined("1,2,3,4,5", HEADER, "a,b,c,d,e", *ROWS, "x,1,2,3,4", "y,1,2,3,4")
    assert_frame_equal(read(framed, skip_rows=1, header_rows=2, skip_footer=2)[0], TABLE)
    assert read(joined(*LINES, "Total,1,2,,"), skip_footer=0)[0].height == 6
    assert read(PANDAS.to_csv(), row_names=False)[0].columns == ["column_1", *TABLE.columns]
    assert read(CLEAN, row_names=True)[0].columns == TABLE.columns[1:]
    assert read("a,b\nc,d\n", header_rows=0)[0].height == 2
    assert read("7,3\n1,2\n", header_rows=1)[0].columns == ["7", "3"]


@pytest.mark.parametrize("sheet", [" other", 4, "4"])
def test_a_sheet_by_name_or_position(read, sheet):
    with pytest.raises(InputError, match="row 4 has 'oops'"):
        read(written(workbook), sheet=sheet)


def test_a_stray_word_in_a_sheet_is_placed_below_empty_rows(read):
    frame = pd.DataFrame({"a": [1, 2, 3, 4], "b": [1, 2, "oops", 4]})
    with pytest.raises(InputError, match="row 7 has 'oops'"):
        read(written(lambda file: frame.to_excel(file, startrow=3, index=False)))


def test_bad_sheets_and_archives(read):
    with pytest.raises(InputError, match="'Blank', 'Notes', 'Data', 'Other'"):
        read(written(workbook), sheet="Third")
    with pytest.raises(InputError, match="'Blank' is empty"):
        read(written(workbook), sheet=1)
    with pytest.raises(InputError, match="holds 2 files"):
        read(zipped(a=CLEAN, b=CLEAN))


def test_stored_types_are_kept(read):
    size = pl.Series("size", ["S", "L"], pl.Enum(["S", "L"]))
    stored = pl.DataFrame({"x": [float("nan"), 1.0], "lists": [[1], [2]]}).with_columns(size)
    frame, notices = read(written(stored.write_parquet))
    assert_frame_equal(frame, pl.DataFrame({"x": [None, 1.0]}).with_columns(size))
    assert "Left out column 'lists'" in notices
    assert "Left out column 'lists'" in read(stored.write_ndjson())[1]


def test_the_climate_table_loses_only_its_row_names(read, climate_csv):
    assert_frame_equal(read(climate_csv)[0], pl.read_csv(climate_csv)[:, 1:])


@pytest.mark.parametrize(
    "body", ['[{"x": 0.5},\n  // more\n{"x": 2}]', '{"x": 0.5}\n{"x": 2}', '{"x": [0.5, 2]}']
)
@pytest.mark.parametrize("around", ["```json\n{}\n```\n", "// simulated\n// by us\n{}"])
def test_json_with_comments_or_a_fence(read, body, around):
    assert read(around.format(body))[0].to_dict(as_series=False) == {"x": [0.5, 2]}
