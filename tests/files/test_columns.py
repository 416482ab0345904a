"""Cells become the values that their writer meant, or the reader asks."""

import datetime as dt
import math
import re

import polars as pl
import pytest

from dirdep import InputError


@pytest.fixture
def column(read):
    def column(cells, sep="\t", name="x", **options):
        text = f"{name}{sep}other\n" + "".join(f'"{cell}"{sep}a\n' for cell in cells)
        frame, notices = read(text, **options)
        return frame[name].to_list(), notices

    return column


@pytest.mark.parametrize(
    "cells",
    [
        ["1,234.5", "-2", "1,000,000"],
        ["1.234,5", "-2", "1.000.000"],
        ["1 234,5", "−2", "1\u202f000\u00a0000"],
        ["1'234.5", "–2", "1’000’000"],
        ["$1,234.50", "($2.00)", "$ 10,00,000"],
        ["£1234.5", "-£2", "1000000"],
        ["1.234,50 €", "-2,00 €", "1.000.000 €"],
        ["123450%", "-200 %", "100000000%"],
        ["+1.2345e3", "2-", "1.0D+06"],
        [" 1234.5 ", "-2.", "１００００００"],
    ],
)
def test_numbers(column, cells):
    assert column(cells) == ([1234.5, -2, 1e6], "")


@pytest.mark.parametrize(
    "word", ["NA", "N/A", "n/a", "NaN", "null", "#N/A", "#DIV/0!", ".", "-", "", " ", "?"]
)
def test_missing(column, word):
    assert column(["1.5", word, "inf"])[0] == [1.5, None, math.inf]
    assert column(["low", word, "high"])[0] == ["low", None, "high"]
    assert column(["yes", word, "no"])[0] == [True, None, False]
    assert column(["2020-01-02", word])[0] == [dt.date(2020, 1, 2), None]


def test_a_shared_unit_is_dropped(column):
    assert column([f"{n}.5 mm" for n in range(8)])[0] == [n + 0.5 for n in range(8)]
    with pytest.raises(InputError, match="line 10 has '2 kg'"):
        column([*(f"{n} mm" for n in range(8)), "2 kg"])


def test_labels_that_only_look_missing(column):
    assert column(["None", "Mild"])[0] == ["None", "Mild"]
    assert column(["None", "3"])[0] == [None, 3]
    assert column(["+", "-"])[0] == ["+", "-"]
    assert 'not_na=["NA"]' in column(["EU", "NA", "AS"])[1]
    assert column(["EU", "NA", "AS"], not_na="NA") == (["EU", "NA", "AS"], "")


@pytest.mark.parametrize(
    "pair", ["TRUE FALSE", "True false", "T F", "yes NO", "Y N", "WAHR FALSCH", "true 0"]
)
def test_truth(column, pair):
    assert [repr(value) for value in column(pair.split())[0]] == ["True", "False"]


@pytest.mark.parametrize(
    "cells",
    [
        ["F", "M"],
        ["yes", "no", "maybe"],
        ["1.2.10", "1.3.11"],
        ["10-19", "20-29"],
        ["A1", "B2"],
        ["4", "f", "r"],
        ["2D", "3D"],
    ],
)
def test_labels_stay_labels(column, cells):
    assert column(cells) == (cells, "")


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%a, %d %b %Y",
        "%d%b%Y",
    ],
)
@pytest.mark.parametrize("clock", ["", " %H:%M:%S", "T%H:%M:%SZ", " %I:%M:%S %p"])
def test_dates(column, form, clock):
    moments = [
        dt.datetime(2021, 12, 25, 0, 5, 9),
        dt.datetime(1999, 2, 3, 12),
        dt.datetime(2020, 5, 1, 23, 1),
    ]
    expected = moments if clock else [moment.date() for moment in moments]
    assert column([moment.strftime(form + clock) for moment in moments])[0] == expected


def test_zones_times_durations_and_periods(column):
    zoned = ["2020-01-01T01:00:00.5+02:00", "2020-01-01 01:00-0330"]
    assert column(zoned)[0] == [dt.datetime(2019, 12, 31, 23, 0, 0, 500000), dt.datetime(2020, 1, 1, 4, 30)]
    assert column(["9:05", "1:30 pm"])[0] == [dt.time(9, 5), dt.time(13, 30)]
    assert column(["0:30:00", "26:00:00"])[0] == [dt.timedelta(minutes=30), dt.timedelta(hours=26)]
    assert column(["1 days 02:00:00", "0 days 00:30:00"])[0] == [
        dt.timedelta(hours=26),
        dt.timedelta(minutes=30),
    ]
    assert (
        column(["Sun Jan  5 10:00:00 EST 2020", "2020-01-05 10:00 EST"])[0]
        == [dt.datetime(2020, 1, 5, 10)] * 2
    )
    assert column(["2020-04", "Apr 2020", "2020 Q2"])[0] == [dt.date(2020, 4, 1)] * 3


def test_day_and_month_are_never_guessed(column):
    cells = ["01/02/2024", "03/04/2024"]
    with pytest.raises(InputError, match=r"'01/02/2024'.*date_order=\"dmy\" or date_order=\"mdy\""):
        column(cells)
    assert column(cells, date_order="dmy")[0][0] == dt.date(2024, 2, 1)
    assert column(cells, date_order="mdy")[0][0] == dt.date(2024, 1, 2)
    with pytest.raises(InputError, match="line 6 has '01/14/2024'"):
        column([*cells, "13/01/2024", "14/01/2024", "01/14/2024"])
    with pytest.raises(InputError, match="2023-02-30"):
        column(["2023-02-27", "2023-02-28", "2023-02-30"])


@pytest.mark.parametrize(
    ("cells", "sep"), [(["1.234", "950"], ";"), (["1,234", "950"], ";"), (["1,234"], "\t")]
)
def test_decimals_or_thousands_is_asked(column, cells, sep):
    with pytest.raises(InputError, match="decimals or thousands"):
        column(cells, sep)
    assert {column(cells, sep, decimal=mark)[0][0] for mark in ".,"} == {1.234, 1234}


def test_other_columns_settle_the_decimal_mark_even_when_not_read(read):
    frame, notices = read("a;b\n1.234;0,5\n950;1,5\n", columns=["a"])
    assert frame["a"].to_list() == [1234, 950]
    assert "was read as 1234" in notices


@pytest.mark.parametrize("cells", [["5%", "6%", "7"], ["$5", "$6", "€7"], ["1.5", "2.5", "1,2,3"]])
def test_numbers_that_do_not_go_together(column, cells):
    with pytest.raises(InputError, match=f"line 4 has '{cells[2]}'"):
        column(cells)


def test_a_stray_word_is_named_and_each_fix_works(column):
    cells = ["1", "2", "3", "n.d.", "5"]
    with pytest.raises(InputError, match=re.escape("Column 'x' holds numbers, but line 5 has 'n.d.'")):
        column(cells)
    assert column(cells, na=["N.D."]) == ([1, 2, 3, None, 5], "")
    assert column(cells, numeric=["X"])[0] == [1, 2, 3, None, 5]
    assert column(cells, categorical=["x"]) == (cells, "")
    assert column(["oops", "2", "3"], na="oops")[0] == [None, 2, 3]


@pytest.mark.parametrize("before", ["", '"a\nb",1,2\n\n', "# a comment\n"])
def test_types_are_decided_on_the_whole_file(read, before):
    text = "label,x,y\n" + before + "a,1,2\n" * 60_000
    assert read(text + "a,2.5,NA\n")[0].row(-1) == ("a", 2.5, None)
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1:,} has 'oops'"):
        read(text + "a,oops,2\n")


def test_a_stray_in_a_column_that_is_not_read_does_no_harm(read):
    assert read("a,b\n1,2\n3,oops\n5,6\n", columns=["a"])[0]["a"].to_list() == [1, 3, 5]


@pytest.mark.parametrize(
    ("name", "cells", "notice"),
    [
        ("patientId", [17, 4], "an ID"),
        ("n", range(1, 13), "row number"),
        ("x", ["02134", "10001"], "leading zeros"),
        ("x", [1.5, -999, 2], 'na=["-999"]'),
        ("x", ["Male", "male", "Female"], "'Male', 'male'"),
        ("x", ["New York", "New  York"], "case, spaces"),
        ("x", ["male ", "male"], "merged"),
        ("x", [1, 2, 3, 4, "A5", "B6", "C7", "D8"], "mixes numbers and words"),
        ("x", [f"Jan-{n}" for n in range(10, 18)], "looks like dates"),
        ("x", [f"{n} kg" for n in range(8)], "with a unit"),
    ],
)
def test_notices(column, name, cells, notice):
    assert notice in column(cells, name=name)[1]


def test_years_get_no_notice(column):
    assert column([2007, 2009] * 6, name="year")[1] == column(range(1990, 2020))[1] == ""


def test_overrides_silence_notices(column):
    assert column([2007, 2009], name="zip", numeric="zip") == ([2007, 2009], "")
    assert column(["007", "7"], categorical="x") == (["007", "7"], "")
    assert column([1.5, "-999.0", 2], na=[-999]) == ([1.5, None, 2], "")
    assert column(["5 kg", "7.5 kg"], numeric="x") == ([5, 7.5], "")


def test_ordered(read):
    text = "size,n\nl,1\nS ,2\nNA,3\n"
    size = read(text, ordered={"Size": ["S", "M", "L"]})[0]["size"]
    assert (size.dtype, size.to_list()) == (pl.Enum(["S", "M", "L"]), ["L", "S", None])
    with pytest.raises(InputError, match=r"lacks 'l' \(first at line 2\)"):
        read(text, ordered={"size": ["S", "M"]})


def test_more_days_than_a_duration_can_hold(column):
    assert column(["9999999999999 days 1:00", "a", "b"])[0] == ["9999999999999 days 1:00", "a", "b"]


def test_columns_with_the_same_spellings_keep_their_own_options(read):
    frame, _ = read("a,b,c\n" + "1%,1%,1%\n2%,2%,2%\n", categorical="b")
    assert frame.rows() == [(0.01, "1%", 0.01), (0.02, "2%", 0.02)]


@pytest.mark.parametrize("cells", [[" a", "b", "n/a", "b"], ["DE", "NA", "FR", "DE"], ["up", "Up", "-", "+"]])
@pytest.mark.parametrize("copies", [1, 30])
def test_columns_with_the_same_spellings_read_as_each_does_alone(read, cells, copies):
    def table(*names):
        rows = [
            ["n", *names],
            *([str(at / 7), *[cell] * len(names)] for at, cell in enumerate(cells * copies)),
        ]
        return read("\n".join(map(",".join, rows)), header_rows=1)

    together, notices = table("x", "y")
    for name in "xy":
        alone, own = table(name)
        assert together[name].equals(alone[name])
        assert own in notices


@pytest.mark.parametrize("others", [2, 2000])
def test_few_and_many_spellings_are_trimmed_and_missed_alike(column, others):
    words = [f"word {chr(97 + at % 26) * (1 + at // 26)}" for at in range(others)]
    found, _ = column(["\u00a0a\u200b", " N/A ", "É", "GONE", " ", *words], na="gone")
    assert found == ["a", None, "É", None, None, *words]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["850 g", "1.10 kg", "1100 g", "2 Kg", "5g", "0"], [850, 1100, 1100, 2000, 5, 0]),
        (["850 g", "1,10 kg", "1.100 g", "2,5 kg", "5 g", "n/a", "6 g"], [850, 1100, 1100, 2500, 5, None, 6]),
        (["€500K", "€1.2M", "€0", "€750", "€3M", "-€1K"], [5e5, 1.2e6, 0, 750, 3e6, -1000]),
        (["$1.5bn", "$20m", "$3 million", "$40m", "$5m", "$6m"], [1.5e9, 2e7, 3e6, 4e7, 5e6, 6e6]),
        (["1,2 Mio. €", "500 Tsd. €", "9 k€", "2 €", "3 €", "4 €"], [1.2e6, 5e5, 9000, 2, 3, 4]),
        (["950", "12", "7", "1.2k", "33", "5"], [950, 12, 7, 1200, 33, 5]),
        (["1.2M", "3M", "4M", "5M", "6M", "850000"], [1.2e6, 3e6, 4e6, 5e6, 6e6, 850_000]),
        (["5m", "2h", "1.5h", "30m", "45m", "1d"], [5, 120, 90, 30, 45, 1440]),
        (["5m", "2km", "1.5km", "30m", "45m", "1m"], [5, 2000, 1500, 30, 45, 1]),
        (["6 months", "1 year", "2 years", "1 month", "3 months", "9 months"], [6, 12, 24, 1, 3, 9]),
    ],
)
def test_units_of_one_quantity_are_converted(column, cells, values):
    found, notices = column(cells)
    assert found == values
    assert "Column 'x' mixes units, which were converted" in notices
    assert column(cells, numeric="x")[0] == values


def test_one_large_amount_in_a_long_column(column):
    assert column([*range(5000), "1.5k"])[0][-2:] == [4999, 1500]


def test_amounts_that_stay_labels(column):
    packs = ["250 g", "500 g", "1 kg"]
    found, notices = column(packs)
    assert found == packs
    assert 'numeric=["x"]' in notices
    assert column(packs, numeric="x")[0] == [250, 500, 1000]
    for units in (["kg", "l"], ["K €", "M $"], ["Mb", "GB"]):
        mixed = [f"{n} {unit}" for n in range(1, 9) for unit in units]
        for cells in (mixed, [*mixed, "7"]):
            found, notices = column(cells)
            assert found == cells
            assert "write them in one unit" in notices
        assert column(mixed, categorical="x") == (mixed, "")
    for form in ("5 ft {} in", "1h {}m"):
        assert "write them in one unit" in column([form.format(n) for n in range(8)])[1]
    seats = [f"{row}{seat}" for row in range(1, 30) for seat in "ABK"]
    assert column(seats) == (seats, "")


def test_kelvins_are_no_thousands(column):
    assert column([*(f"{270 + n} K" for n in range(8)), "290"])[0][-2:] == [277, 290]


CHOICES = ["1,3", "2", "3", "2,4", "", "1,2"]


@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_choices_beside_decimal_points(read, sep):
    text = f"score{sep}ticked\n" + "".join(f'0.5{sep}"{cell}"\n' for cell in CHOICES)
    frame, notices = read(text)
    assert frame["ticked"].to_list() == [cell or None for cell in CHOICES]
    assert 'numeric=["ticked"]' in notices
    frame, notices = read(text, numeric="ticked")
    assert (frame.row(0), notices) == ((0.5, 1.3), "")


@pytest.mark.parametrize("cell", ["1,2,4", "4, 1", "2;3"])
def test_choices_that_are_no_number(column, cell):
    cells = [cell, *"123" * 10, "1,3"]
    found, notices = column(cells)
    assert found == cells
    assert "several choices" in notices


def test_choices_or_decimal_commas(column):
    found, notices = column(CHOICES)
    assert found[0] == 1.3
    assert 'categorical=["x"]' in notices
    assert "several choices" in column(["1,3", "2", "2,4"])[1]
    assert column(CHOICES, decimal=",") == (found, "")
    assert column(CHOICES, categorical="x") == ([cell or None for cell in CHOICES], "")
    assert column(["1,5", "2", "2,5", "5"]) == ([1.5, 2, 2.5, 5], "")
    assert column(["1,3", "3,3", "2,7"]) == ([1.3, 3.3, 2.7], "")
