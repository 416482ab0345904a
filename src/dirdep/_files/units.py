"""Amounts in several units of one quantity, such as 850 g and 1.2 kg, or €500K and €1.2M."""

import re
from collections.abc import Collection
from typing import NamedTuple

from dirdep._files.spellings import UNIT

AMOUNT = rf"^[-+−]?(?:(?:{UNIT}) ?)?\d[^/]*(?:/\D+)?$"  # a first, quick sieve
FEW_AMOUNTS = 5  # so few spellings, as in 2D and 3D, are more likely labels

_DAY = 86_400
# The spellings of each unit, in lower case, and its size.
_QUANTITIES = [
    {spelling: size for spellings, size in units.items() for spelling in spellings.split()}
    for units in (
        {"ng": 1e-9, "µg μg ug mcg": 1e-6, "mg": 1e-3, "g gr gram grams": 1, "kg kgs kilo kilos": 1e3}
        | {"t tonne tonnes": 1e6, "oz": 28.349523125, "lb lbs": 453.59237},
        {"nm": 1e-9, "µm μm um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3}
        | {"in inch inches": 0.0254, "ft foot feet": 0.3048, "yd": 0.9144, "mi mile miles": 1609.344},
        {"mm²": 1e-6, "cm²": 1e-4, "m² sqm": 1, "ha": 1e4, "km²": 1e6}
        | {"ft² sqft": 0.09290304, "acre acres": 4046.8564224},
        {
            "µl μl ul": 1e-6,
            "ml cm³": 1e-3,
            "cl": 1e-2,
            "dl": 0.1,
            "l litre litres liter liters": 1,
            "m³": 1e3,
        },
        {"ns": 1e-9, "µs μs us": 1e-6, "ms": 1e-3, "s sec secs second seconds": 1}
        | {"m min mins minute minutes": 60, "h hr hrs hour hours": 3600, "d day days": _DAY}
        | {"wk wks week weeks": 7 * _DAY, "mo mos month months": 365.25 / 12 * _DAY}
        | {"y yr yrs year years": 365.25 * _DAY},
        {"b byte bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12}
        | {"kib": 2**10, "mib": 2**20, "gib": 2**30, "tib": 2**40},
        {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    )
]
_MAGNITUDES = {
    spelling: 10.0**power
    for power, spellings in {
        3: "k thousand tsd",
        6: "m mm mn mio million millions",
        9: "b bn mrd billion billions",
        12: "t tn trillion",
    }.items()
    for spelling in spellings.split()
}
_MONEY = rf"({UNIT})?(.*?)\.? ?({UNIT})?"


class Scale(NamedTuple):
    unit: str
    factors: dict[str, float]  # that turn each spelling into it


def common_scale(units: Collection[str], is_short: bool) -> Scale | None:
    """None unless the units are several, and measure one thing. A bare number has the unit ""."""
    if len(units) < 2:
        return None
    if scale := _magnitudes(units, is_short):
        return scale
    named = sorted(unit for unit in units if unit)
    for sizes in _QUANTITIES if len(named) > 1 else ():
        found = {unit: sizes.get(unit.lower().removesuffix("."), 0) for unit in named}
        # Case is forgiven, but not where it may tell milli from mega, or bits from bytes.
        if all(found.values()) and not {"Mg", "Mm", "Ms", "mHz", "Mb", "Gb", "Kb"} & found.keys():
            least = min(named, key=found.__getitem__)
            return Scale(least, {unit: size / found[least] for unit, size in found.items()})
    return None


def is_compound(text: str) -> bool:
    """Whether it is one amount in several units, such as 5 ft 3 in or 1h 30m."""
    if not re.fullmatch(r"(?:[0-9.]+ ?[^\W\d]+,? ?){2,4}", text):
        return False
    units = re.findall(r"[^\W\d]+", text.lower())
    return any(sizes.keys() >= set(units) for sizes in _QUANTITIES)


def _magnitudes(units: Collection[str], is_short: bool) -> Scale | None:
    """`is_short`: whether a K or an M follows its digits directly, as kelvins and moles do not."""
    parts = {unit: found.groups("") for unit in units if (found := re.fullmatch(_MONEY, unit))}
    currencies = {before + after for before, _, after in parts.values()} - {""}
    words = {word.lower() for _, word, _ in parts.values()} - {""}
    if not words or not words <= _MAGNITUDES.keys() or len(currencies) > 1 or "%" in currencies:
        return None
    # These alone may as well be metres, tonnes or the flats of a house.
    is_sure = currencies or is_short or words - {"k", "m", "mm", "b", "t"}
    factors = {unit: _MAGNITUDES.get(word.lower(), 1.0) for unit, (_, word, _) in parts.items()}
    return Scale("".join(currencies), factors) if is_sure and len(set(factors.values())) > 1 else None
