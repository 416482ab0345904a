"""Mutated sample files must give a table or an InputError, quickly and in little memory.

python tests/fuzz.py [CASES] [FIRST SEED]

A case depends only on its seed, so `python tests/fuzz.py 1 SEED` repeats it. The data are simulated.
"""

import datetime as dt
import faulthandler
import io
import random
import re
import resource
import sqlite3
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyreadstat

import dirdep

MOST_SECONDS, MOST_BYTES = 3, 1 << 30  # of processor time for a case; of memory for the process
TABLE = pd.DataFrame(
    {
        "x": [1.234, None, -3.5, 1e6, 0.25, 7],
        "n": [4, 2000, 9, 7, -999, 1],
        "site": ["Zürich", "a,b", None, 'say "hi"', "two\nlines", "a"],
        "size": pd.Categorical(["L", "S", None, "S", "L", "L"], ["S", "L"], ordered=True),
        "at": pd.date_range("2024-01-28 13:05", periods=6, freq="26h"),
        "span": pd.to_timedelta([5, 15, 25, 35, 1, 2], "h"),
    }
)
TEXTS = [
    TABLE.to_csv(),
    TABLE.to_csv(sep=";", decimal=",", index=False, date_format="%d.%m.%Y %H:%M", lineterminator="\r\n"),
    TABLE.to_csv(sep=" ", na_rep="NA", date_format="%m/%d/%y"),
    TABLE.set_axis(pd.MultiIndex.from_product([["a", "b"], ["u", "v", "w"]]), axis=1).to_csv(),
    "A survey\n\nprice\tshare\tday\tclock\tok\n€\t%\t\t\t\n"
    + "1.234,50 €\t12%\t31-Jan-24\t1:05 pm\tyes\n(2,00 €)\t7,5 %\tFeb 3, 2024\t26:00:00\tno\n" * 3
    + "Total\t1\t\t\t\n\nSource: simulated\n",
    "when,quarter,span,mass\n" + "2024-01-31T13:05:00+05:30,2024 Q1,P1DT2H0M0.5S,39.2 mm\n" * 4,
    "@relation r\n@attribute x real\n@attribute size {S,'L'}\n@attribute at date 'dd.MM.yyyy HH:mm'\n@data\n"
    + "1.5,S,'31.01.2024 13:05'\n{0 2, 1 L}, {3}\n?,L,? % a note\n" * 2,
    "x,,at,\nu,v,u,v\n" + "".join(f'{n} g,€{n}K,"1,{n}",{n}\n{n}.5 kg,€{n}M,{n},0.5\n' for n in range(2, 7)),
    TABLE.to_json(orient="records", lines=True, date_format="iso"),
    *(TABLE.to_json(orient=one, date_format="iso") for one in ("columns", "split", "table", "values")),
]
PIECES = [
    *",;\t| \n\r\"'#.-+%$(){}[]:/\\eE0\0é٣²\ufeff\u2028",
    *("NA", "Total", "sep=", "//", "null", "true", "inf", "1e999", "9" * 20, "9" * 400, "24:60", "9999:59"),
    *(
        "0000-00-00",
        "9999-12-31",
        "2024-02-30",
        "+99:99",
        "99999999999 days 1:00",
        "\\ud800",
        '""',
        "{}",
        "[]",
    ),
]
OPTIONS = [
    *({"sep": sep} for sep in (",", ";", "space", "é")),
    *({name: count} for name in ("skip_rows", "header_rows", "skip_footer") for count in (0, 1, 3)),
    *({name: ["x", "at", "span"]} for name in ("numeric", "categorical", "columns")),
    *({"date_order": order} for order in ("dmy", "ymd")),
    {"decimal": ","},
    {"quote": "none"},
    {"encoding": "utf-16"},
    {"row_names": True},
    {"na": ["-999", "a"]},
    {"not_na": ["NA", ""]},
    {"ordered": {"size": ["S", "L"]}},
]


def mutate_text(text, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        parts = re.split(rng.choice([r"(\n)", r"([,;\t\n])", r"(\d+)", r"(\W)"]), text)
        at, other = rng.randrange(len(parts)), rng.choice(parts)
        piece = rng.choice(PIECES)
        choices = [piece, parts[at] + piece, "", other, parts[at] * rng.choice([2, 5, 300]), piece * 3000]
        parts[at] = rng.choices(choices, [5, 5, 3, 3, 2, 0.3])[0]
        text = "".join(parts[: at + 1] if rng.random() < 0.05 else parts)[:200_000]
    return text


def mutate_bytes(data, rng, start=0, end=None):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5]) if data else 0):
        data[rng.randrange(start, end or len(data))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
    return bytes(data)


def text_case(rng):
    data = mutate_text(rng.choice(TEXTS), rng).encode(
        rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace"
    )
    return mutate_bytes(data, rng) if rng.random() < 0.1 else data


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def workbook(file):
    book = openpyxl.Workbook()
    rows = [
        [1.234, dt.timedelta(hours=30), dt.date(2024, 1, 31), "a"],
        ["2,5", dt.time(3), "1.2.2024", "=A2"],
    ]
    for row in [["x", "span", "at", "size"], *rows * 2]:
        book.active.append(row)
    book.save(file)


WORKBOOK = zipfile.ZipFile(io.BytesIO(written(workbook)))


def workbook_case(rng):
    """The XML mostly stays well-formed, so that the case gets past the parser."""
    chosen = rng.choice(["xl/worksheets/sheet1.xml"] * 8 + ["xl/workbook.xml", "xl/_rels/workbook.xml.rels"])
    parts = re.split(r'((?<==")[^"]*|(?<=>)[^<]+)', WORKBOOK.read(chosen).decode())
    for _ in range(rng.choice([1, 2, 4])):
        values = [
            rng.choice(parts[1::2]),
            rng.choice(PIECES),
            *["-1e9", "1e15", "0", "3e6", "XFD1048576", "A0", "ZZ900", "e", "b", "d"],
        ]
        parts[rng.randrange(1, len(parts), 2)] = rng.choices(values, [5, 5] + [1] * 10)[0]
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in WORKBOOK.namelist():
            archive.writestr(name, "".join(parts) if name == chosen else WORKBOOK.read(name))
    return file.getvalue()


ZONED = TABLE.assign(at=TABLE["at"].dt.tz_localize("+05:30"))
COLUMNAR = [
    written(ZONED.to_parquet),
    written(ZONED.to_feather),
    written(pl.DataFrame(TABLE).write_ipc_stream),
]


def columnar_case(rng):
    return mutate_bytes(rng.choice(COLUMNAR), rng, start=8)


def saved(write):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "t"))
        return path.read_bytes()


def database(path):
    with closing(sqlite3.connect(path)) as connection:
        SURVEY.to_sql("t", connection)


SURVEY = TABLE.drop(columns=["span", "size"])
LABELS = {"variable_value_labels": {"n": {4: "four", 9: "nine"}}}
PACKAGES = [
    *(
        saved(partial(pyreadstat.write_sav, SURVEY, **LABELS, **{how: True}))
        for how in ("compress", "row_compress")
    ),
    *(saved(partial(pyreadstat.write_dta, SURVEY, **LABELS, version=version)) for version in (11, 15)),
    saved(partial(pyreadstat.write_xport, SURVEY)),
    saved(database),
]


def package_case(rng):
    data = mutate_bytes(rng.choice(PACKAGES), rng)
    return data[: rng.randrange(len(data))] if rng.random() < 0.1 else data


def fault_of(seed):
    rng = random.Random(seed)
    data = rng.choices([text_case, workbook_case, columnar_case, package_case], [7, 1.5, 1.5, 1.5])[0](rng)
    options = rng.choice(OPTIONS) if rng.random() < 0.3 else {}
    start = time.process_time()
    try:
        table = dirdep.read_table(io.BytesIO(data), **options)
        assert table.height > 0 < table.width
    except dirdep.InputError:
        pass
    except (Exception, pl.exceptions.PanicException):
        return f"{options} {data[:100]!r}\n{traceback.format_exc(-3)}"
    if (spent := time.process_time() - start) > MOST_SECONDS:
        return f"{spent:.1f} s for {options} {data[:100]!r}"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{peak:,} bytes of memory" if peak > max(MOST_BYTES, PEAK_AT_START) else None


PEAK_AT_START = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux hands down the parent's


def main(cases=5000, first=0):
    warnings.simplefilter("ignore", dirdep.DataWarning)
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (6 * MOST_BYTES, 6 * MOST_BYTES))
    faults = 0
    for seed in range(first, first + cases):
        print(seed, end="\r", file=sys.stderr, flush=True)  # a crash leaves its seed standing
        faulthandler.dump_traceback_later(300, exit=True)
        if fault := fault_of(seed):
            faults += 1
            print(f"seed {seed}: {fault}", flush=True)
    print(f"{cases:,} cases, {faults} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
