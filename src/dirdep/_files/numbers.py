"""Text to numbers: decimal commas, thousands, signs, percentages and currencies."""

from typing import NamedTuple

import polars as pl

from dirdep._base.message import advice
from dirdep._files.spellings import UNIT, number_pattern
from dirdep._files.units import Scale, common_scale

_ANY_UNIT = rf"{UNIT}|[\p{{L}}°][\p{{L}}/²³]*(?:\.? ?(?:{UNIT}))?"
_MOST_UNITS = 30

_LOOKALIKES = dict(zip("−–－＋．，％０１２３４５６７８９", "---+.,%0123456789", strict=True))


class Parsed(NamedTuple):
    """Values, null where the text does not fit, and how they were read."""

    values: pl.Series
    detail: str = ""
    notice: str = ""
    question: str = ""  # what only the user can settle
    unit: str | None = None  # the one that several were converted to

    @property
    def fitting(self) -> int:
        return len(self.values) - self.values.null_count()


class DecimalClues(NamedTuple):
    declared: str | None
    shown: str | None  # by the file's other columns
    sep: str | None

    @property
    def mark(self) -> str | None:
        """The decimal mark to expect. Semicolons often go with commas, so there nothing is assumed."""
        return self.declared or self.shown or (None if self.sep == ";" else ".")


def plain_numbers(text: pl.Series) -> pl.Series:
    """Integers if every number is one, else floats; null where the text is no plain number."""
    real = text.cast(pl.Float64, strict=False)
    whole = text.cast(pl.Int64, strict=False)
    return whole if whole.null_count() == real.null_count() else real


def whole_if_possible(values: pl.Series) -> pl.Series:
    whole = values.cast(pl.Int64, strict=False)
    return whole if whole.cast(pl.Float64).equals(values) else values


def bare_numbers(text: pl.Series, mark: str | None) -> Parsed:
    """The quick way, for numbers that have nothing but this decimal mark and, if it shows, thousands."""
    has = {one: text.str.contains(one, literal=True) for one in ".,"}
    decimal, group = (",", ".") if mark == "," else (".", ",")
    details = ["decimal comma"] if mark == "," and has[","].any() else []
    if mark is None:
        text = text.set((has["."] | has[","]).fill_null(False), None)
    elif has[group].any():
        is_sound = ~has[group]
        if (has[group] & has[decimal]).any():
            is_sound |= text.str.contains(
                rf"^-?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{decimal}][0-9]+)?$"
            )
        if (has[group] & is_sound).any():
            details.append("thousands separator")
        text = text.set(~is_sound.fill_null(True), None).str.replace_all(group, "", literal=True)
    text = text.str.replace(",", ".", literal=True) if mark == "," else text
    return Parsed(plain_numbers(text), ", ".join(details))


def units_of(text: pl.Series) -> pl.Series:
    """Null where the text is no amount, and empty where it is a bare number."""
    _, digits, unit = _split(text, _ANY_UNIT)
    return unit.set(digits.is_null(), None)


def parse_numbers(text: pl.Series, clues: DecimalClues, any_unit: bool = False) -> Parsed:
    sign, digits, unit = _split(text, _ANY_UNIT if any_unit else UNIT)
    units = unit.filter(digits.is_not_null() & any_unit).unique()
    is_short = any_unit and text.str.contains(r"\d[kKM]$").any()
    scale = common_scale(list(units), is_short) if len(units) <= _MOST_UNITS else None
    by_mark = {mark: _with_mark(sign, digits, unit, mark, scale) for mark in clues.declared or ".,"}
    parsed = _choose_mark(text, by_mark, clues)
    if scale is None or not parsed.fitting:
        return parsed
    at = (unit.replace_strict(scale.factors, default=0.0) * parsed.values.is_not_null()).arg_max() or 0
    notice = f"mixes units, which were converted: {text[at]!r} was read as {parsed.values[at]:,}"
    notice += f" {scale.unit}." if scale.unit else "."
    return parsed._replace(notice=notice + (" It " + parsed.notice if parsed.notice else ""), unit=scale.unit)


def _choose_mark(text: pl.Series, by_mark: dict[str, Parsed], clues: DecimalClues) -> Parsed:
    best = max(by_mark.values(), key=lambda parsed: parsed.fitting)
    if clues.declared or by_mark["."].fitting != by_mark[","].fitting:
        return best
    differ = by_mark["."].values != by_mark[","].values
    if not differ.any():
        return by_mark["."]
    example = text.filter(differ)[0]
    # If every value has the mark, the two readings differ by a factor, and the ranks are the same.
    same_order = bool((differ | (best.values == 0)).all())
    mark, sure = _settle("," if "," in example else ".", same_order, clues)
    if mark is None:
        return best._replace(
            question=f"has values such as {example!r}, which may have decimals or thousands. "
            + advice("Use {decimal} ", decimal=".")
            + advice("or {decimal} to give the decimal mark.", decimal=",")
        )
    if sure:
        return by_mark[mark]
    value, other = by_mark[mark].values.filter(differ)[0], "," if mark == "." else "."
    return by_mark[mark]._replace(
        notice=f"has {example!r}, which was read as {value:g}. "
        + advice("Use {decimal} if that is wrong.", decimal=other)
    )


def _settle(written: str, same_order: bool, clues: DecimalClues) -> tuple[str | None, bool]:
    """The decimal mark of a column such as 1.234 or 1,234, and whether that goes without saying."""
    if clues.shown:
        return clues.shown, clues.shown == written
    if clues.sep == ";":
        return (written if same_order else None), False
    if written == ".":
        return ".", True
    return ("." if clues.sep == "," else None), False


def _split(text: pl.Series, unit: str) -> tuple[pl.Series, pl.Series, pl.Series]:
    text = text.str.replace_many(_LOOKALIKES).str.replace_all(r"\s", " ").str.replace(r"^\((.*)\)$", "-${1}")
    text = text.str.replace(r"^([^+-]*[0-9])-$", "-${1}")
    text = text.str.replace(r"(\.[0-9]+)[dD]([+-][0-9]+)$", "${1}e${2}")  # Fortran's exponent
    parts = text.str.extract_groups(
        rf"^(?<sign>[+-]?) ?(?:(?<before>{UNIT}) ?)?(?<late_sign>-?)"
        rf"(?<digits>[0-9.,](?:[0-9.,'’ ]*[0-9.,])?(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity)|∞)"
        rf" ?(?<after>{unit})?$"
    ).struct.unnest()
    units = parts["before"].fill_null("") + parts["after"].fill_null("")
    return parts["sign"] + parts["late_sign"], parts["digits"].str.replace("∞", "inf"), units


def _with_mark(sign: pl.Series, digits: pl.Series, unit: pl.Series, mark: str, scale: Scale | None) -> Parsed:
    fits = digits.str.contains(rf"^(?:{number_pattern(mark)}|(?i:inf|infinity))$").fill_null(False)
    grouping = r"[, '’]" if mark == "." else r"[. '’]"
    values = plain_numbers(
        (sign + digits.str.replace_all(grouping, "").str.replace(",", ".")).set(~fits, None)
    )
    details = []
    if mark == "," and digits.filter(fits).str.contains(",").any():
        details.append("decimal comma")
    if digits.filter(fits).str.contains(grouping).any():
        details.append("thousands separator")
    units = unit.filter(fits & (unit != ""))
    if scale:
        factors = unit.replace_strict(scale.factors, default=None, return_dtype=pl.Float64)
        # Nothing needs no unit. Rounding makes 1.1 kg equal to 1100 g.
        values = (values * factors.set((values == 0).fill_null(False), 1)).round_sig_figs(14)
        values = whole_if_possible(values)
        details += [f"in {scale.unit}"] if scale.unit else []
    elif len(units):
        usual = units.mode().sort()[0]
        # A bare 5 among percentages may be 5% or 500%, and euros among dollars are no amounts of them.
        bare_is_clear = (values == 0) if usual == "%" else fits
        values = values.set(~((unit == usual) | ((unit == "") & bare_is_clear)).fill_null(False), None)
        values = values / 100 if usual == "%" else values
        details.append("percent, divided by 100" if usual == "%" else f"in {usual}")
    return Parsed(values, ", ".join(details))
