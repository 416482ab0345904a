"""These programs store dates and times as numbers, which only a display format tells apart.

pyreadstat knows few of the formats, and cuts durations to 24 hours.
"""

import datetime as dt
import re

import polars as pl

from dirdep._files.dates import simplest

_DAY = 86_400
_UNIX, _SPSS, _SAS_AND_STATA = dt.date(1970, 1, 1), dt.date(1582, 10, 14), dt.date(1960, 1, 1)
# The format, the seconds in its unit, and where it counts from. A duration has no origin.
_SAS = (
    (r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|(IS|[EB])8601D[TNXZ]|NLDATM[A-Z]*|[A-Z]{3}DFDT", 1, _SAS_AND_STATA),
    (r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(IS|[EB])8601(T[MXZ]|LZ)|NLTIM[A-Z]+", 1, None),
    (
        r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|WEEKDAT[EX]|WORDDAT[EX]|JULIAN"
        r"|YEAR|(IS|[EB])8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|MY|WDX|WKX)",
        _DAY,
        _SAS_AND_STATA,
    ),
)
_FORMATS = {
    "SAS": _SAS,
    "SPSS": ((r"[AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS", 1, _SPSS), (r"[DM]?TIME", 1, None)),
    "Stata": (
        (r"%-?t[cC][Hh][HhMmSsAaPp:._]*", 0.001, None),
        (r"%-?t[cC].*", 0.001, _SAS_AND_STATA),
        (r"%-?t?d.*", _DAY, _SAS_AND_STATA),
    ),
}
_STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}  # in a year
_FARTHEST = 8000 * 365 * _DAY


def as_times(numbers: pl.Series, program: str, shown_as: str) -> pl.Series | None:
    """None if the format is of no date or time, or the numbers lie outside the calendar."""
    if program == "Stata" and (period := re.match("%-?t([wmqh])", shown_as)):
        return _first_days(numbers, _STATA_PERIODS[period[1]])
    for pattern, seconds, origin in _FORMATS[program]:
        if re.fullmatch(rf"(?:{pattern})[0-9.]*", shown_as if program == "Stata" else shown_as.upper()):
            since = numbers * seconds + (0 if origin is None else (origin - _UNIX).days * _DAY)
            if (since.abs() > 1.01 * _FARTHEST).any():
                return None
            # A float holds the seconds since 1582 to a few microseconds.
            micro = (since * 10_000).round().cast(pl.Int64) * 100
            return simplest(micro.cast(pl.Duration("us") if origin is None else pl.Datetime("us")))
    return None


def _first_days(periods: pl.Series, in_a_year: int) -> pl.Series | None:
    if not (periods / in_a_year + 1960).is_between(1, 9999).all():
        return None
    count = pl.lit(periods.floor().cast(pl.Int64))
    year, part = 1960 + count // in_a_year, count % in_a_year
    if in_a_year == 52:
        return pl.select(pl.date(year, 1, 1) + pl.duration(weeks=part)).to_series()
    return pl.select(pl.date(year, 1 + part * (12 // in_a_year), 1)).to_series()
