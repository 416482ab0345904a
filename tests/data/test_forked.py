"""A forked child has Polars' frames, but not its threads."""

import multiprocessing
import os
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

import dirdep
from dirdep._data.frames import read_features
from dirdep.sklearn import ForwardSelector

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork"),
    pytest.mark.filterwarnings("ignore:.*fork"),
]
PART = pl.DataFrame(
    {
        "number": [2.5, None, 1.0, float("nan")],
        "small": pl.Series([3, 1, None, 2], dtype=pl.UInt8),
        "large": pl.Series([2**100, 1, None, 2], dtype=pl.Int128),
        "flag": [True, None, False, True],
        "text": ["b", None, "a", "B"],
        "category": pl.Series(["b", None, "a", "b"], dtype=pl.Categorical),
        "enum": pl.Series(["low", None, "high", "low"], dtype=pl.Enum(["low", "unused", "high"])),
        "day": [date(2020, 1, 3), None, date(1999, 1, 1), date(2021, 1, 1)],
        "zoned": pl.Series([datetime(2020, 1, 3, 4), None] * 2).dt.replace_time_zone("Asia/Tokyo"),
        "time": [time(4), None, time(2), time(23)],
        "span": [timedelta(1), None, timedelta(hours=1), timedelta(0)],
        "money": [Decimal("1.5"), None, Decimal("0.2"), Decimal("7")],
        "bytes": [b"a", None, b"b", b"a"],
        "nothing": [None] * 4,
        "lists": [[1], [2], None, []],
    }
)
TABLE = pl.concat([PART] * 50, rechunk=False)


def in_a_child(job):
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(job()))
    child.start()
    theirs.close()
    try:
        assert ours.poll(120), "the child hangs"
        return ours.recv()
    finally:
        child.kill()


def test_every_type_is_read_as_in_the_parent():
    def read():
        columns = read_features(TABLE, "X")
        return [
            (c.name, c.values.astype(float), c.categorical, list(c.labels), c.text, c.dated) for c in columns
        ]

    np.testing.assert_equal(in_a_child(read), read())


def test_a_selector_works():
    table, y = TABLE.select("text", "category", "flag"), np.arange(200) % 4

    def select():
        return ForwardSelector(2, stop="never", missing="level").fit_transform(table, y).tolist()

    with pytest.warns(dirdep.DataWarning):
        assert select() == in_a_child(select)


def test_a_lazy_frame_is_refused():
    query = TABLE.lazy().select("text").sort("text")
    query.collect()

    def measure():
        with pytest.raises(dirdep.InputError) as refusal:
            dirdep.measure(query, np.arange(200))
        return str(refusal.value)

    assert 'get_context("spawn")' in in_a_child(measure)
