"""Notices about columns that were read faithfully, but may not mean what their type suggests."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

import polars as pl

from dirdep._base.errors import listing
from dirdep._base.message import advice
from dirdep._files.numbers import DecimalClues, parse_numbers, units_of
from dirdep._files.units import AMOUNT, FEW_AMOUNTS, is_compound

_CODE_NAMES = {"id", "uid", "zip", "zipcode", "postcode", "code", "fips", "identifier"}
_MISSING_CODES = (-99, -999, -9999, -99999, 999, 9999, 99999)
_FEWEST_ROWS = 10
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE_LIKE = rf"(?i)\b\d\d?:\d\d\b|^{_MONTH}\w*[-. ]+\d|^\d+[-. ]+{_MONTH}|^\d+[-/]\d+[-/]\d+$|^\d{{4}}-?W\d"


def about_numbers(name: str, values: pl.Series, cells: pl.Series) -> list[str]:
    low: Any = values.min()
    high: Any = values.max()
    if low is None or low == high or values.dtype.is_decimal():
        return []
    notices = [_missing_code(name, values, code) for code in (low, high) if code in _MISSING_CODES]
    if low % 1 == 0 == high % 1 and (looks_like := _not_a_measurement(name, values, cells, low, high)):
        notices.append(
            f"{_doubting(name)}{looks_like}, and was read as a number. If it is no measurement, "
            + advice(
                "leave it out or use {categorical}; {numeric} confirms it.",
                categorical=[name],
                numeric=[name],
            )
        )
    return [notice for notice in notices if notice]


def _doubting(name: Hashable) -> str:
    return f"Column {name!r} looks like "


def without_notices_of_ids(notices: Iterable[str], ids: Iterable[Hashable]) -> list[str]:
    """A result leaves such features out, or cautions if it uses them. That they are numbers is no news."""
    starts = tuple(map(_doubting, ids))
    return [notice for notice in notices if not notice.startswith(starts)]


def _not_a_measurement(name: str, values: pl.Series, cells: pl.Series, low: float, high: float) -> str | None:
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower()))
    count = values.count()
    if words & _CODE_NAMES:
        guess = "an ID or a code"
    elif low >= 1500 and high <= 2100:  # years are measurements, even one after another
        return None
    elif count >= _FEWEST_ROWS and high - low + 1 == count and values.drop_nulls().n_unique() == count:
        guess = "a row number or an ID"
    elif cells.dtype == pl.String and cells.str.contains(r"^\s*0[0-9]+\s*$").any():
        guess = "a code (it has leading zeros)"
    else:
        return None
    return guess if values.dtype.is_integer() or (values % 1 == 0).all() else None


def _missing_code(name: str, values: pl.Series, code: float) -> str | None:
    """A code such as -999 stands far from all other values."""
    others = values.filter(values != code).cast(pl.Float64).abs()
    if not (others < abs(code) / 3).all() or not len(others):
        return None
    return f"Column {name!r} has {code:g}, far from its other values. " + advice(
        "If that means missing, use {na}.", na=[f"{code:g}"]
    )


def about_labels(name: str, spellings: pl.Series, labels: pl.Series, declared: bool) -> list[str]:
    """`labels` are the distinct `spellings`, trimmed, and null where they mean missing."""
    notices = []
    present = labels.drop_nulls()
    distinct = present if present.equals(spellings) else present.unique(maintain_order=True)
    if len(distinct) < len(present):
        same = spellings.filter(labels == present.filter(present.is_duplicated())[0])
        notices.append(
            f"Column {name!r} has labels that look the same, such as {listing(same, 2)}. They were merged."
        )
    folded = distinct.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+|\.$", "")
    if not folded.equals(distinct) and folded.n_unique() < len(distinct):
        same = distinct.filter(folded == folded.filter(folded.is_duplicated())[0])
        notices.append(
            f"Column {name!r} has labels that differ only in case, spaces or a last dot, "
            f"such as {listing(same, 2)}. "
            "They were kept apart. If they are the same, correct the file."
        )
    for word in spellings.filter(labels.is_null()).str.strip_chars():
        # Namibia and North America among codes; sodium among elements.
        among_codes = word == "NA" and len(distinct) > 1 and distinct.str.contains("^[A-Z]{2}$").all()
        if among_codes or word in ("Na", "Nan", "Nat", "Null"):
            notices.append(
                f"Column {name!r} has {word!r}, which was taken as missing. "
                + advice("If it is a label, use {not_na}.", not_na=[word])
            )
    return notices if declared else notices + _dates_as_labels(name, distinct)


def about_amounts(name: str, labels: pl.Series, clues: DecimalClues) -> list[str]:
    """For distinct labels that are amounts in several units."""
    most = 0.8 * len(labels)
    if len(labels) < 2 or labels.str.contains(AMOUNT).sum() < most:
        return []
    advised = "To have numbers, write them in one unit; " + advice(
        "{categorical} confirms that they are labels.", categorical=[name]
    )
    if len(labels) > FEW_AMOUNTS and (example := next(filter(is_compound, labels), None)):
        return [f"Column {name!r} has amounts such as {example!r}, and was read as labels. " + advised]
    units = units_of(labels)
    examples = labels.filter(units.is_first_distinct() & units.is_not_null())
    if len(examples) < 2 or units.count() < most:
        return []
    found = f"Column {name!r} mixes units, as in {listing(examples.head(2))}, and was read as labels. "
    if parse_numbers(labels, clues, any_unit=True).unit is not None:
        return [found + advice("To convert them to one, use {numeric}.", numeric=[name])]
    # Seats and classes, such as 12A, have neither a space nor decimals.
    if len(labels) > max(FEW_AMOUNTS, 3 * len(examples)) and labels.str.contains(r"^\D|\d[ .,]").any():
        return [found + advised]
    return []


def _dates_as_labels(name: str, distinct: pl.Series) -> list[str]:
    if len(distinct) <= 5 or not distinct.head(1000).str.contains(_DATE_LIKE).all():
        return []
    return [
        f"Column {name!r} looks like dates or times, such as {distinct[0]!r}, but was read as "
        "unordered labels. To have them ordered, write them as 2024-01-31 13:05."
    ]
