"""Text to dates, times and durations."""

import polars as pl

from dirdep._base.message import advice
from dirdep._files.numbers import Parsed

_MONTHS = (
    "january|januar|janvier|enero february|februar|février|febrero march|märz|mrz|mars|marzo "
    "april|avril|abril may|mai|mayo june|juni|juin|junio july|juli|juillet|julio august|août|agosto "
    "september|sept|septembre|septiembre october|oktober|octobre|octubre november|novembre|noviembre "
    "december|dezember|décembre|diciembre"
)
_MONTH_NUMBERS = {
    spelling: str(number)
    for number, names in enumerate(_MONTHS.split(), 1)
    for name in names.split("|")
    for spelling in (name, name if name.startswith("jui") else name[:3])
}
_NAME = rf"(?<m>{'|'.join(sorted(_MONTH_NUMBERS))})\.?"
_DAY, _YEAR = r"(?<d>\d{1,2})(?:st|nd|rd|th|\.)?", r"(?<y>\d{4}|\d{2})"
_CLEAR_FORMS = (
    r"(?<y>\d{4})[-/.年] ?(?<m>\d{1,2})[-/.月] ?(?<d>\d{1,2})日?",
    rf"{_DAY}[-/ ]?{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY}[-/, ]+{_YEAR}",
    rf"(?<y>\d{{4}})[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
    rf"{_NAME}[-/, ]+(?<y>\d{{4}})",
    r"(?<y>(?:1[6-9]|2[01])\d\d)[-/m](?<m>\d\d)",
    r"(?<m>\d{1,2})/(?<y>(?:19|20)\d\d)",
    r"(?<y>\d{4})[- ]?q(?<q>[1-4])",
    r"q(?<q>[1-4])[- ](?<y>\d{4})",
)
_ORDERED_FORMS = {
    "dmy": rf"(?<d>\d{{1,2}})[-/.] ?(?<m>\d{{1,2}})[-/.] ?{_YEAR}",
    "mdy": rf"(?<m>\d{{1,2}})[-/.] ?(?<d>\d{{1,2}})[-/.] ?{_YEAR}",
    "ymd": r"(?<y>\d\d)[-/.](?<m>\d\d)[-/.](?<d>\d\d)",
}
_CLOCK = (
    r"(?:(?<days>\d{1,7})d)?(?<h>\d{1,4}):(?<min>[0-5]\d)(?::(?<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?<half>[ap])?(?:\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:(?<zone>[+-]\d\d):?(?<zone_min>\d\d)?)?"
)
_NAMED_ZONE = r" ([a-z]{2,3}t)$"
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_ISO_SPAN = (
    r"^(?<minus>-?)P(?:(?<d>-?[0-9]+)D)?"
    r"(?:T(?:(?<h>[0-9]+)H)?(?:(?<m>[0-9]+)M)?(?:(?<s>[0-9]+(?:\.[0-9]+)?)S)?)?$"
)
_PLAIN_CODE = r"^[A-Za-z]*[0-9]*[A-Za-z]*$"  # such as N14228, which no form of date fits
_ONE_DAY = 86_400_000_000  # microseconds
_FIRST_YEAR = 1969  # two-digit years are read as POSIX reads them


def parse_dates(text: pl.Series, order: str | None) -> Parsed:
    if (iso := _parse_iso(text)) is not None:
        return Parsed(iso)
    if text.str.contains(_PLAIN_CODE).all():
        return Parsed(pl.Series([None] * len(text), dtype=pl.Date))
    text = text.str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "")
    text = text.str.replace(
        r"^(\w+ \d+) (\d+:[\d:]+(?: [a-z]{3,4})?) (\d{4})$", "${1} ${3} ${2}"
    )  # C's ctime
    text = text.str.replace(r"^(\d+) days?,? (\d+:)", "${1}d${2}")  # pandas' durations
    if text.str.extract(_NAMED_ZONE).n_unique() == 1:
        text = text.str.replace(_NAMED_ZONE, "")  # one zone throughout cannot change the order
    parts = text.str.extract_groups(rf"^(?<day>.*?)(?:(?:^|t|,? | at ){_CLOCK})?$").struct.unnest()
    clock = _microseconds(parts)
    alone = clock.set(parts["day"].fill_null("-") != "", None)
    if 2 * alone.count() > len(text):
        return Parsed(simplest(alone.cast(pl.Duration("us"))))
    days = _parse_days(parts["day"], order)
    if not clock.fill_null(0).cast(pl.Boolean).any():
        return days
    return days._replace(
        values=days.values.cast(pl.Datetime("us")) + clock.fill_null(0).cast(pl.Duration("us"))
    )


def _parse_iso(text: pl.Series) -> pl.Series | None:
    """The usual case, many times as fast."""
    if text.str.contains(r"^\d{4}-\d\d-\d\d$").all():
        return text.str.to_date("%Y-%m-%d", strict=False)
    for between, utc in ((" ", ""), ("T", ""), ("T", "Z")):
        if text.str.contains(rf"^\d{{4}}-\d\d-\d\d{between}\d\d:\d\d:\d\d(\.\d+)?{utc}$").all():
            form = f"%Y-%m-%d{between}%H:%M:%S%.f"
            return simplest(text.str.strip_suffix(utc).str.to_datetime(form, time_unit="us", strict=False))
    if text.str.contains(_ISO_SPAN).all() and text.str.contains("T[0-9]").any():
        return simplest(_parse_iso_spans(text))
    return None


def _parse_iso_spans(text: pl.Series) -> pl.Series:
    parts = text.str.extract_groups(_ISO_SPAN).struct.unnest()
    units = {"d": 86_400e6, "h": 3600e6, "m": 60e6, "s": 1e6}
    span = pl.sum_horizontal(pl.col(unit).cast(pl.Float64) * length for unit, length in units.items())
    signed = pl.when(pl.col("minus") == "-").then(-span).otherwise(span)
    return parts.select(signed.round().cast(pl.Int64, strict=False).cast(pl.Duration("us"))).to_series()


def simplest(values: pl.Series) -> pl.Series:
    """Moments that are all midnight as dates, and durations that are all within a day as times."""
    micro = values.to_physical()
    if values.dtype == pl.Duration:
        return (micro * 1000).cast(pl.Time) if micro.is_between(0, _ONE_DAY - 1).all() else values
    return values.dt.date() if (micro % _ONE_DAY == 0).all() else values


def _microseconds(parts: pl.DataFrame) -> pl.Series:
    """Since midnight; in UTC where the text has an offset."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False)

    half = pl.col("half")
    hour = pl.when(half.is_null()).then(number("h")).otherwise(number("h") % 12 + (half == "p") * 12)
    hour = hour + 24 * number("days").fill_null(0)
    zone_sign = 1 - 2 * pl.col("zone").str.starts_with("-").cast(pl.Int8)
    offset = (number("zone") * 60 + zone_sign * number("zone_min").fill_null(0)).fill_null(0)
    seconds = (hour * 60 + number("min") - offset) * 60 + number("s").fill_null(0)
    return parts.select((seconds * 1e6).round().cast(pl.Int64)).to_series()


def _parse_days(text: pl.Series, order: str | None) -> Parsed:
    clear = pl.Series([None] * len(text), dtype=pl.Date)
    for form in _CLEAR_FORMS:
        clear = clear.fill_null(_by_form(text, form))
    if order is None:
        text = text.set(text.str.contains(r"^(\d\.\d+|\d+\.\d)\.\d\d$").fill_null(False), None)  # versions
    # With slashes or dots, hardly anyone puts a two-digit year first.
    orders = [order] if order else ["dmy", "mdy", *(["ymd"] if text.str.contains("-").any() else [])]
    readings = {name: clear.fill_null(_by_form(text, _ORDERED_FORMS[name])) for name in orders}
    best = max(readings, key=lambda name: readings[name].count())
    days = readings[best]
    parsed = Parsed(days, f"order {best}" if days.count() > clear.count() else "")
    for name, other in readings.items():
        if other.count() == days.count() and not other.equals(days):
            example = text.filter(other.ne_missing(days))[0]
            return parsed._replace(
                question=f"has dates such as {example!r}, in which day and month cannot be told apart. "
                + advice("Use {date_order} ", date_order=best)
                + advice("or {date_order}.", date_order=name)
            )
    if (days.is_not_null() & ~text.str.contains(r"\d{4}")).any():
        return parsed._replace(
            notice=f"has two-digit years, which were read as {_FIRST_YEAR} to {_FIRST_YEAR + 99}."
        )
    return parsed


def _by_form(text: pl.Series, form: str) -> pl.Series:
    if not text.str.contains(f"^{form}$").any():
        return pl.Series([None] * len(text), dtype=pl.Date)
    parts = text.str.extract_groups(f"^{form}$").struct.unnest()
    year = pl.col("y").cast(pl.Int32, strict=False)
    year = (
        pl.when(pl.col("y").str.len_chars() == 2)
        .then((year - _FIRST_YEAR) % 100 + _FIRST_YEAR)
        .otherwise(year)
    )
    month = pl.col("m").replace(_MONTH_NUMBERS) if "m" in parts else pl.col("q").cast(pl.Int8) * 3 - 2
    day = pl.col("d").fill_null("1") if "d" in parts else pl.lit("1")
    return parts.select(
        pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False)
    ).to_series()
