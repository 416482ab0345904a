"""The reference values: a brute-force implementation's, and the R package FOCI's."""

import json
import warnings
from pathlib import Path

import polars as pl

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text())


def table_of(name, request):
    if name == "tiny":
        return pl.DataFrame(REFERENCE["tiny"])
    if name == "bioclimatic.csv":  # its rows follow a map; pytest undoes the filter after each test
        warnings.filterwarnings("ignore", ".*runs smoothly along the rows")
    return pl.read_csv(request.getfixturevalue("climate_csv") if name == "bioclimatic.csv" else DATA / name)
