"""Parquet and Arrow files, and folders of parts, give what was in the writer's memory."""

import datetime as dt
import decimal
import io
import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dirdep import InputError
from dirdep._files.options import ReadOptions
from dirdep._files.table import TableFile


def arrow(opener, compression=None):
    def write(table, file):
        with opener(file, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
            writer.write_table(table, max_chunksize=2)

    return write


WRITERS = {
    "parquet": lambda table, file: pq.write_table(table, file, row_group_size=2),
    "parquet 2": lambda table, file: pq.write_table(table, file, compression="zstd", data_page_version="2.0"),
    "arrow": arrow(pa.ipc.new_file),
    "feather": arrow(pa.ipc.new_file, "lz4"),
    "stream": arrow(pa.ipc.new_stream),
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    def saved(table):
        table = pa.Table.from_pandas(table) if isinstance(table, pd.DataFrame) else pa.table(table)
        WRITERS[request.param](table, str(tmp_path / "table"))
        return tmp_path / "table"

    return saved


def test_categories_keep_their_order_or_stay_unordered(read, saved):
    levels = ["S", "NA", "unused", "L"]
    size = pd.Categorical(["L", None, "S", "NA"], levels, ordered=True)
    frame, notices = read(saved(pd.DataFrame({"size": size, "site": pd.Categorical([30, 1, 2, 1])})))
    assert frame.dtypes == [pl.Enum(levels), pl.Categorical]
    assert frame.rows() == [("L", "30"), (None, "1"), ("S", "2"), ("NA", "1")]
    assert not notices


@pytest.mark.parametrize("deltas", [False, True])
def test_a_stream_whose_dictionary_changes(read, deltas):
    chunks = [pa.array(labels).dictionary_encode() for labels in (["a", None], ["a", "b"], ["c", "a"])]
    table, file = pa.table({"label": pa.chunked_array(chunks)}), io.BytesIO()
    options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=deltas)
    with pa.ipc.new_stream(file, table.schema, options=options) as writer:
        writer.write_table(table)
    assert read(file.getvalue())[0]["label"].to_list() == ["a", None, "a", "b", "c", "a"]


def test_an_order_of_numbers_is_kept_or_its_loss_is_told(read, saved):
    path = saved(pd.DataFrame({"rank": pd.Categorical([1, 3, 2], [3, 2, 1], ordered=True)}))
    frame, notices = read(path)
    if path.read_bytes().startswith(b"PAR1"):
        assert "not kept the order of the categories in 'rank'" in notices
        frame, notices = read(path, ordered={"rank": [3, 2, 1]})
    assert (frame["rank"].to_physical().to_list(), notices) == ([2, 0, 1], "")


def test_an_order_without_a_dictionary_is_told_as_lost(read):
    frame = pd.DataFrame({"size": pd.Categorical(["L", "S"], ["S", "L"], ordered=True)})
    assert "not kept the order" in read(frame.to_parquet(use_dictionary=False))[1]


@pytest.mark.parametrize("zone", ["+05:30", "-03:30", "+01:00", "Asia/Kolkata", "Mars/Olympus", "Z"])
def test_any_time_zone(read, saved, capfd, zone):
    size = pa.array(pd.Categorical(["L", "S", "L"], ["S", "L"], ordered=True))
    spans = [dt.timedelta(hours=30), None, dt.timedelta(0)]
    at = pa.array([0, None, 3_600_000], pa.timestamp("ms", zone))
    frame, notices = read(saved({"size": size, "lists": [[1], [], [2]], "at": at, "span": spans}))
    assert frame["at"].dt.epoch("s").to_list() == [0, None, 3600]
    assert (frame["size"].to_physical().to_list(), frame["span"].to_list()) == ([1, 0, 1], spans)
    assert notices == "Left out column 'lists', which holds lists or records."
    assert not capfd.readouterr().err


ODD = {
    "list": pa.array([[1], [], None]),
    "record": pa.array([{"at": 0}] * 3, pa.struct({"at": pa.timestamp("s", "+05:30")})),
    "map": pa.array([[("a", 1)]] * 3, pa.map_(pa.string(), pa.int8())),
    "bytes": pa.array([b"\xff"] * 3),
    "long bytes": pa.array([b"\xff" * 20] * 3, pa.binary_view()),
    "uuid": pa.array([uuid.UUID(int=7).bytes] * 3, pa.uuid()),
    "long decimal": pa.array([decimal.Decimal(1)] * 3, pa.decimal256(50, 2)),
    "interval": pa.array([(1, 2, 3)] * 3, pa.month_day_nano_interval()),
    "list view": pa.array([[1]] * 3, pa.list_view(pa.int8())),
    "runs": pa.RunEndEncodedArray.from_arrays([2, 3], [1, 2]),
    "sparse": pa.UnionArray.from_sparse(
        pa.array([0, 1, 0], "int8"), [pa.array([1] * 3), pa.array(["a"] * 3)]
    ),
    "dense": pa.UnionArray.from_dense(
        pa.array([0] * 3, "int8"), pa.array([0, 1, 2], "int32"), [pa.array([1] * 3)]
    ),
}


ONLY_IN_ARROW = {"interval", "runs", "sparse", "dense", "list view"}


@pytest.mark.parametrize(
    ("saved", "kind"),
    [(form, kind) for form in WRITERS for kind in ODD if "parquet" not in form or kind not in ONLY_IN_ARROW],
    indirect=["saved"],
)
def test_a_type_that_cannot_be_read_costs_only_its_column(read, saved, capfd, kind):
    views = pa.array(["a", "b", "longer than twelve bytes"], pa.string_view())
    path = saved({"x": [1.5, None, 3.0], "odd": ODD[kind], "views": views, "n": [7, 8, 9]})
    frame, notices = read(path)
    assert frame.rows() == [(1.5, "a", 7), (None, "b", 8), (3.0, "longer than twelve bytes", 9)]
    assert notices.startswith("Left out column 'odd', which holds")
    with pytest.raises(InputError, match="Column 'odd' holds"):
        read(path, columns=["odd"])
    assert not capfd.readouterr().err


@pytest.mark.parametrize("opener", [pa.ipc.new_file, pa.ipc.new_stream])
@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("kind", ["sparse", "dense", "runs"])
def test_columns_after_an_odd_one_in_format_4(read, opener, kind, nested):
    odd = pa.StructArray.from_arrays([ODD[kind]], ["inner"]) if nested else ODD[kind]
    table, file = pa.table({"x": [1.5, 2.5, 3.5], "odd": odd, "n": [7, 8, 9]}), io.BytesIO()
    options = pa.ipc.IpcWriteOptions(metadata_version=pa.ipc.MetadataVersion.V4)
    with opener(file, table.schema, options=options) as writer:
        writer.write_table(table)
    assert read(file.getvalue())[0].rows() == [(1.5, 7), (2.5, 8), (3.5, 9)]


def test_decimals_of_negative_scale_and_dictionaries_of_views(read, capfd):
    hundreds = pa.array([decimal.Decimal(100), decimal.Decimal(300)], pa.decimal128(5, -2))
    views = pa.DictionaryArray.from_arrays([1, 0], pa.array(["north", "south"], pa.string_view()))
    file = io.BytesIO()
    arrow(pa.ipc.new_file, "zstd")(pa.table({"hundreds": hundreds, "views": views}), file)
    assert read(file.getvalue())[0].rows() == [(100, "south"), (300, "north")]
    assert not capfd.readouterr().err


@pytest.mark.parametrize("years", [(1500, 2020, 9999), (1970, 2020, 2200)])
def test_moments_as_spark_writes_them(read, tmp_path, years):
    times = [dt.datetime(year, 1, 1, 0, 0, 0, 7) for year in years]
    # Older versions of PyArrow write early years wrongly, so the days are put in afterwards.
    stand_ins = [times[1] + dt.timedelta(days) for days in (1, 2, 3)]
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False, "compression": "none"}
    pq.write_table(pa.table({"at": stand_ins}), tmp_path / "t", **options)
    data = (tmp_path / "t").read_bytes()
    for pair in zip(stand_ins, times, strict=True):
        data = data.replace(*((time.toordinal() + 1_721_425).to_bytes(4, "little") for time in pair))
    assert read(data)[0]["at"].to_list() == times


def test_infinite_dates_stay_first_and_last(read, saved, capfd):
    days = pa.array([19000, 2**31 - 1, -(2**31) + 1], pa.date32())
    moments = pa.array([0, 2**63 - 1, -(2**63) + 1], pa.timestamp("us"))
    frame, notices = read(saved({"day": days, "at": moments}))
    assert frame.select(pl.all().dt.year()).rows() == [(2022, 1970), (9999, 9999), (1, 1)]
    assert notices.count("has infinite dates") == 2
    assert not capfd.readouterr().err


def test_durations_as_fastparquet_writes_them(read, tmp_path):
    waits = pd.DataFrame({"wait": pd.to_timedelta([1, 30], unit="h")})
    as_times = pa.array([3600 * 10**6, 30 * 3600 * 10**6]).view(pa.time64("us"))
    noted = pa.Table.from_pandas(waits).schema.metadata
    pq.write_table(pa.table({"wait": as_times}, metadata=noted), tmp_path / "t")
    assert read(tmp_path / "t")[0]["wait"].to_list() == waits.wait.tolist()


def test_a_category_of_durations(read, saved):
    waits = pd.Categorical(pd.to_timedelta([30, 1, 30, 2], unit="h"), ordered=True)
    assert read(saved(pd.DataFrame({"wait": waits})))[0]["wait"].rank("dense").to_list() == [3, 1, 3, 2]


@pytest.mark.parametrize("write", ["write_parquet", "write_ipc", "write_ipc_stream"])
def test_what_only_polars_writes(read, tmp_path, write):
    size = pl.Series(["L", "S"], dtype=pl.Enum(["S", "M", "L"]))
    long = pl.Series([2**100, 1], dtype=pl.Int128)
    for table in (pl.DataFrame({"size": size}), pl.DataFrame({"size": size, "long": long})):
        getattr(table, write)(tmp_path / "t")
        frame, _ = read(tmp_path / "t")
        assert (frame.schema, frame.rows()) == (table.schema, table.rows())


def test_an_interval_as_databases_write_it(read, capfd):
    file = io.BytesIO()
    pq.write_table(
        pa.table({"odd": pa.array([bytes(12)], pa.binary(12)), "x": [5]}), file, store_schema=False
    )
    data = file.getvalue()
    start = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    old = b"\x18\x03odd\x00"
    footer = data[start:-8].replace(old, old[:-1] + b"\x25\x2a\x00", 1)  # converted_type INTERVAL
    frame, notices = read(data[:start] + footer + len(footer).to_bytes(4, "little") + b"PAR1")
    assert (frame.rows(), capfd.readouterr().err) == ([(5,)], "")
    assert "'odd', which holds spans of months and days" in notices


def test_rare_types_read_as_their_plain_counterparts(read, saved):
    table = {
        "half": np.array([0.5, 2, 1], np.float16),
        "month": pd.PeriodIndex(["2020-01", "2021-01", "2020-02"], freq="M"),
        "band": pd.arrays.IntervalArray.from_tuples([(0, 1), (10, 20), (2, 3)]),
        "long": [decimal.Decimal(10**20 + step) for step in (0, 2, 1)],
    }
    frame, _ = read(saved(pd.DataFrame(table)))
    assert frame.select(pl.all().rank("dense")).rows() == [(1,) * 4, (3,) * 4, (2,) * 4]


def test_bins_from_pandas_keep_their_order(read):
    file = io.BytesIO()
    pd.DataFrame({"bin": pd.cut([50, 1, 7], [0, 5, 10, 100])}).to_feather(file)
    assert read(file.getvalue())[0]["bin"].rank("dense").to_list() == [3, 1, 2]


def test_names_that_look_like_patterns(read, saved):
    size = pd.Categorical(["L", "S"], ["S", "L"], ordered=True)
    path = saved(
        pd.DataFrame({"^a.*$": ["1,5", "2,5"], "*": ["yes", "no"], "^x$": size, "ab": [0.5, np.nan]})
    )
    assert read(path)[0].rows() == [(1.5, True, "L", 0.5), (2.5, False, "S", None)]
    assert read(path, columns=["*"])[0].columns == ["*"]


def test_a_named_index_is_read_but_is_no_feature(read, saved):
    path = saved(pd.DataFrame({"key": [5, 1, 9], "x": [1.5, 2.5, 0.5]}).set_index("key"))
    assert read(path)[0].columns == ["x", "key"]
    table = TableFile(path, ReadOptions()).read()
    assert list(table.columns) == ["x"]
    assert "'key', which holds row names" in table.notices[0]
    assert list(TableFile(path, ReadOptions(row_names=False)).read().columns) == ["x", "key"]


def test_a_folder_from_dask(read, tmp_path):
    import dask.dataframe

    size = pd.Categorical(["L", "S", "M"] * 8, ["S", "M", "L"], ordered=True)
    table = pd.DataFrame({"x": np.arange(24) / 7, "size": size})
    dask.dataframe.from_pandas(table, npartitions=12).to_parquet(tmp_path, write_metadata_file=True)
    frame, notices = read(tmp_path)
    assert frame.schema == {"x": pl.Float64, "size": pl.Enum(["S", "M", "L"])}
    assert frame["x"].to_list() == table.x.tolist()
    assert "row names" in notices


def test_partition_columns_and_hidden_files(read, tmp_path):
    table = pl.DataFrame({"n": [10, 2, 2, 2], "_site": ["a", "b/c d", None, "a"], "x": [4.5, 3.5, 1.5, 2.5]})
    pq.write_to_dataset(table.to_arrow(), tmp_path, partition_cols=["n", "_site"])
    (tmp_path / "_temporary").mkdir()
    for name in ["_SUCCESS", ".DS_Store", "n=2/.part.crc", "part.crc", "_temporary/part.parquet", "README"]:
        (tmp_path / name).write_text("no table")
    frame, notices = read(tmp_path)
    assert frame.rows() == [(1.5, 2, None), (2.5, 2, "a"), (3.5, 2, "b/c d"), (4.5, 10, "a")]
    assert notices == "Passed over what is not Parquet in the folder: 'README'."
    assert read(tmp_path, columns=["n"])[0]["n"].to_list() == [2, 2, 2, 10]


def test_parts_that_differ(read, tmp_path):
    pl.DataFrame({"a": [1], "b": [None], "c": [0.5]}).write_parquet(tmp_path / "0.parquet")
    pl.DataFrame({"b": ["x"], "a": [2.5]}).write_parquet(tmp_path / "1.parquet")
    pl.DataFrame(schema={"other": pl.Int8}).write_parquet(tmp_path / "2.parquet")
    frame, notices = read(tmp_path)
    assert frame.rows() == [(1, None, 0.5), (2.5, "x", None)]
    assert "Some parts lack 'c'" in notices
    pl.DataFrame({"other": [1]}).write_parquet(tmp_path / "2.parquet")
    with pytest.raises(InputError, match="not parts of one table"):
        read(tmp_path)
    (tmp_path / "2.parquet").write_bytes(b"")
    with pytest.raises(InputError, match=r"'2\.parquet' is cut off"):
        read(tmp_path)
