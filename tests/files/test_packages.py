"""The files of Stata, SPSS and SAS."""

import datetime as dt
import gzip
from functools import partial
from types import SimpleNamespace

import pandas as pd
import polars as pl
import pyreadstat
import pytest

from dirdep import InputError
from dirdep._files import limits
from dirdep._files.packages import table

PEOPLE = pd.DataFrame({"AGE": [41.0, None, 7.0], "SCORE": [0.5, 2.25, -1.0], "SITE": ["north", "", "south"]})
WRITERS = {
    "dta 114": partial(pyreadstat.write_dta, version=11),
    "dta 118": pyreadstat.write_dta,
    "dta big-endian": lambda frame, path: frame.to_stata(path, write_index=False, byteorder=">"),
    "sav": pyreadstat.write_sav,
    "zsav": partial(pyreadstat.write_sav, compress=True),
    "por": pyreadstat.write_por,
    "xpt 5": partial(pyreadstat.write_xport, file_format_version=5),
    "xpt 8": pyreadstat.write_xport,
}
if hasattr(pyreadstat, "write_sas7bdat"):
    WRITERS["sas7bdat"] = pyreadstat.write_sas7bdat


@pytest.fixture
def saved(tmp_path):
    def saved(form, columns, **options):
        WRITERS[form](pd.DataFrame(columns), path := tmp_path / "t", **options)
        return path

    return saved


@pytest.mark.parametrize("form", WRITERS)
def test_each_form_gives_the_table_of_its_csv(read, saved, form, monkeypatch):
    monkeypatch.setattr(table, "_CELLS_AT_ONCE", 7)
    path, clean = saved(form, PEOPLE), read("AGE,SCORE,SITE\n41,0.5,north\n,2.25,\n7,-1,south\n")[0]
    for source in (path, gzip.compress(path.read_bytes())):
        frame, notices = read(source)
        assert (frame.schema, frame.rows(), notices) == (clean.schema, clean.rows(), "")
    assert read(path, columns=["site", "age"])[0].equals(clean["SITE", "AGE"])


@pytest.mark.parametrize("form", WRITERS)
def test_cut_off_or_too_large(read, saved, form, monkeypatch):
    path = saved(form, pd.concat([PEOPLE] * 1000, ignore_index=True))
    with pytest.raises(InputError, match="cut off or damaged"):
        read(path.read_bytes()[: path.stat().st_size // 160 * 80 + 1])
    monkeypatch.setattr(limits, "MAX_COLUMNS", 2)
    with pytest.raises(InputError, match="the limit is 2"):
        read(path)
    monkeypatch.setattr(limits, "available_memory", lambda: 200_000)
    monkeypatch.setattr(limits, "MAX_COLUMNS", 3)
    with pytest.raises(InputError, match="memory"):
        read(path)


LIKERT = {"variable_value_labels": {"q": {1: "never", 2: "at times", 3: "often", 9: "refused"}}}


@pytest.mark.parametrize("measure", ["ordinal", "nominal", "unknown"])
def test_labels_and_missing_codes_of_spss(read, saved, measure):
    missing = {"q": [9, {"lo": -9, "hi": -1}], "s": ["X"]}
    cells = {"q": [3, 9, 1, 2, -3], "s": list("fXmmf")}
    labels = LIKERT["variable_value_labels"] | {"s": {"f": "female", "m": "male"}}
    about = {"variable_value_labels": labels, "missing_ranges": missing, "variable_measure": {"q": measure}}
    frame, notices = read(saved("sav", cells, **about))
    assert frame["q"].to_list() == ["often", None, "never", "at times", None]
    assert frame["s"].to_list() == ["female", None, "male", "male", "female"]
    ordered = pl.Enum(["never", "at times", "often"])
    assert frame["q"].dtype == (pl.Categorical if measure == "nominal" else ordered)
    assert ("ordered by their codes" in notices) == (measure == "unknown")


def test_labels_and_missing_codes_of_stata(read, saved):
    cells = {"q": pd.Series([3, "a", 1, 2, 9], dtype=object)}
    path = saved("dta 118", cells, **LIKERT, missing_user_values={"q": ["a"]})
    assert read(path)[0]["q"].dtype == pl.Enum(["never", "at times", "often", "refused"])
    for na in ("9", "Refused"):
        assert read(path, na=na)[0]["q"].to_list() == ["often", None, "never", "at times", None]
    assert read(path, numeric="Q", na="refused")[0]["q"].to_list() == [3, None, 1, 2, None]
    frame, notices = read(path, categorical="q")
    assert (frame["q"].dtype, frame["q"][0], notices) == (pl.String, "often", "")
    order = ["often", "refused", "at times", "never"]
    assert read(path, ordered={"q": order})[0]["q"].dtype == pl.Enum(order)


def test_labels_for_only_some_values(read, saved):
    path = saved("sav", {"q": [5, 9, 7]}, **LIKERT)
    frame, notices = read(path)
    assert frame["q"].to_list() == [5, 9, 7]
    assert "9 = refused" in notices
    frame, notices = read(path, na="refused")
    assert (frame["q"].to_list(), notices) == ([5, None, 7], "")
    assert read(path, categorical="q")[0]["q"].to_list() == ["5", "refused", "7"]


def test_codes_that_share_a_label_stay_apart(read, saved):
    path = saved("sav", {"q": [1, 2]}, variable_value_labels={"q": {1: "other", 2: "other"}})
    assert read(path)[0]["q"].to_list() == ["other (1)", "other (2)"]


@pytest.mark.skipif("sas7bdat" not in WRITERS, reason="this pyreadstat cannot write sas7bdat")
def test_labels_from_a_catalog(read, saved, monkeypatch):
    path = saved("sas7bdat", {"sex": [2, 1]}, variable_format={"sex": "SEXF"})
    path.with_name("formats.sas7bcat").write_bytes(b"")
    frame, notices = read(path)
    assert frame["sex"].to_list() == [2, 1]
    assert "'formats.sas7bcat' cannot be read" in notices
    catalog = SimpleNamespace(value_labels={"SEXF": {1.0: "male", 2.0: "female"}})  # only SAS writes one
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda *_, **__: ({}, catalog))
    assert read(path)[0]["sex"].to_list() == ["female", "male"]


DAY, MOMENT = dt.date(2024, 4, 1), dt.datetime(2024, 4, 1, 13, 5, 1, 250_000)
SAS_SECONDS = (MOMENT - dt.datetime(1960, 1, 1)).total_seconds()
SPSS_SECONDS = (MOMENT - dt.datetime(1582, 10, 14)).total_seconds()


@pytest.mark.parametrize(
    ("form", "shown_as", "number", "value"),
    [
        ("dta 118", "%tdDD/NN/CCYY", SAS_SECONDS // 86_400, DAY),
        ("dta 118", "%tc", SAS_SECONDS * 1000, MOMENT),
        ("dta 118", "%tcHH:MM", 3_600_000, dt.time(1)),
        ("dta 118", "%tw", 64 * 52 + 13, DAY),
        ("dta 118", "%tm", -1, dt.date(1959, 12, 1)),
        ("dta 118", "%tq", 64 * 4 + 1, DAY),
        ("dta 118", "%ty", 2024, 2024),
        ("dta 118", "%td", 1e12, 1e12),
        ("sav", "ADATE10", SPSS_SECONDS // 86_400 * 86_400, DAY),
        ("sav", "DATETIME23.2", SPSS_SECONDS, MOMENT),
        ("sav", "TIME8", 30 * 3600, dt.timedelta(hours=30)),
        ("xpt 8", "MONYY7.", SAS_SECONDS // 86_400, DAY),
        ("xpt 8", "DTDATE9.", SAS_SECONDS, MOMENT),
        ("xpt 8", "TIME8.", 3600, dt.time(1)),
        ("xpt 8", "BEST12.", 3600, 3600),
    ],
)
def test_dates_and_times(read, saved, form, shown_as, number, value):
    path = saved(form, {"t": [float(number), None], "x": [0.5, 1]}, variable_format={"t": shown_as})
    assert read(path)[0]["t"].to_list() == [value, None]


def test_statas_short_floats_are_as_shown(read, saved):
    assert read(saved("dta big-endian", pd.DataFrame({"x": [0.1, 9.9]}, dtype="float32")))[0]["x"][0] == 0.1


def test_text_in_a_code_page(read, saved):
    data = saved("xpt 5", {"x": ["Z_rich"]}).read_bytes().replace(b"Z_r", b"Z\xfcr")
    frame, notices = read(data)
    assert frame["x"][0] == "Zürich"
    assert "cp1252" in notices
    assert read(data, encoding="cp1251")[0]["x"][0] == "Zьrich"
    with pytest.raises(InputError, match="cannot be read as utf-8"):
        read(data, encoding="utf8")


@pytest.mark.parametrize("form", ["xpt 5", "xpt 8"])
def test_a_transport_file_of_two_data_sets(read, saved, form):
    first = saved(form, {"x": [0.5, 1.5]}, table_name="ONE").read_bytes()
    both = first + saved(form, {"y": [2.5]}, table_name="TWO").read_bytes()[240:]
    frame, notices = read(both)
    assert frame.rows() == [(0.5,), (1.5,)]
    assert "For another ('TWO')" in notices
    assert read(both, sheet="two")[0].to_dict(as_series=False) == {"y": [2.5]}


def test_files_that_only_their_program_reads(read):
    with pytest.raises(InputError, match="CPORT"):
        read(b"**COMPRESSED** " * 9)
    with pytest.raises(InputError, match="password"):
        read(b"\x1c" + bytes(7) + b"ENCRYPTEDSAV\x15")
