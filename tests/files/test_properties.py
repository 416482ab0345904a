"""Random tables in random dialects come back as they were written."""

import contextlib
import csv
import datetime as dt
import gzip
import io

import polars as pl
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from dirdep import InputError
from dirdep._files import records
from dirdep._files.dialect import Dialect
from dirdep._files.rewriting import rewrite

LABELS = ["red", "dark blue", "a,b", "x;y", "p|q", 'say "hi"', "two\nlines", "Zoë", "it's", "tab\there"]
CELLS = {
    "whole": st.integers(-(10**12), 10**12),
    "real": st.integers(-(10**8), 10**8).map(lambda hundredths: hundredths / 100),
    "label": st.sampled_from(LABELS),
    "truth": st.booleans(),
    "day": st.dates(dt.date(1950, 1, 1), dt.date(2050, 1, 1)),
}
STYLES = st.fixed_dictionaries(
    {
        "sep": st.sampled_from(",;\t| "),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "marks": st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " ")]),
        "missing": st.sampled_from(["", "NA", "#N/A", ".", "null"]),
        "day": st.sampled_from(["%Y-%m-%d", "%d %b %Y", "%Y/%m/%d"]),
        "title": st.sampled_from([[], [["Results"], []], [["# simulated"]]]),
        "row_names": st.booleans(),
        "gap": st.booleans(),
        "gzip": st.booleans(),
    }
)


@st.composite
def tables(draw):
    """The first column is complete, since a row of nothing but empty cells is no row."""
    kinds = draw(st.lists(st.sampled_from(list(CELLS)), min_size=1, max_size=5))
    row = st.tuples(CELLS["whole"], *(CELLS[kind] | st.none() for kind in kinds))
    return ["first", *(f"{kind}_{at}" for at, kind in enumerate(kinds))], draw(
        st.lists(row, min_size=3, max_size=12)
    )


def spell(cell, style):
    if cell is None:
        return style["missing"] or ("NA" if style["sep"] == " " else "")
    if isinstance(cell, float):
        decimal, group = style["marks"]
        return f"{cell:,.2f}".translate({ord("."): decimal, ord(","): group})
    return cell.strftime(style["day"]) if isinstance(cell, dt.date) else str(cell)


def save(names, rows, style):
    lines = [names, *([spell(cell, style) for cell in row] for row in rows)]
    if style["row_names"]:
        lines = [[f"r{at}" if at else "Unnamed: 0", *line] for at, line in enumerate(lines)]
    if style["gap"]:
        lines.insert(2, [])
    text = io.StringIO()
    csv.writer(text, delimiter=style["sep"], quoting=style["quoting"], lineterminator="\n").writerows(
        style["title"] + lines
    )
    data = text.getvalue().replace("\n", style["end"]).encode(style["encoding"])
    return gzip.compress(data) if style["gzip"] else data


@settings(max_examples=150, phases=[Phase.generate])
@given(tables(), STYLES)
def test_a_random_table_in_a_random_dialect(read, table, style):
    assume(style["sep"] != " " or "tab" not in repr(table))  # there, a tab separates as a space does
    frame, _ = read(save(*table, style))
    assert (frame.columns, frame.rows()) == table


FRAGMENTS = st.sampled_from(
    [",", ",", "\n", "\n", "\r\n", '"', '""', "a", "1", " ", '"a,b"', '"a\nb"', "1,2\n"]
)


@settings(max_examples=1000)
@given(st.lists(FRAGMENTS, max_size=14).map("".join), st.sampled_from([24, 1 << 18]))
def test_what_the_quick_scan_passes_reads_as_it_does_row_by_row(text, block):
    def cells(found):
        schema = {"a": pl.String, "b": pl.String}
        frame = pl.read_csv(found.data[found.start :], has_header=False, schema=schema).filter(found.filled)
        rows = [[(cell or "").strip() for cell in row] for row in frame.rows()]
        return rows, [found.line_of(row) for row in range(len(rows))]

    body = (("x,y\n" * 4 + text).encode(), Dialect(","), 4, 2)
    usual, records._BLOCK = records._BLOCK, block
    try:
        quick = records.scan(*body)
    finally:
        records._BLOCK = usual
    if quick is not None:
        assert cells(quick) == cells(rewrite(*body, []))


NOISE = [
    *",,;\t|\n\n\n\r\"' #.-%$(){}:/é",
    "1",
    "23",
    "4.5",
    "a",
    "NA",
    "2020-01-02",
    "1/2/20",
    "9:30",
    "Total",
    "sep=",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(NOISE), max_size=30).map("".join))
def test_any_text_gives_a_table_or_an_input_error(read, text):
    with contextlib.suppress(InputError):
        frame, _ = read(text)
        assert 0 < frame.height <= text.count("\n") + text.count("\r") + 1
