"""Numbers that act as codes: each value has an effect of its own, unlike that of the next."""

from dirdep._base.message import advice
from dirdep._cautions.case import Case, may_be_codes
from dirdep._cautions.ties import Ties

_FEWEST_ROWS_EACH = 1.3
_SIGNIFICANT = 4.0
_ALIKE = 0.15  # of the target's variance, beyond what adjacent values explain


def about_codes(case: Case, ties: Ties) -> str:
    column, gains = case.columns[ties.at], ties.gains
    if ties.n < _FEWEST_ROWS_EACH * ties.levels or not ties.beyond_chance(_SIGNIFICANT):
        return ""
    if min(gains.mean(), gains @ ties.sizes / ties.n) < _ALIKE or not may_be_codes(column.values):
        return ""
    if 1 - ties.adjacent.mean() > (1 - ties.within.mean()) / 2:
        return ""
    as_labels = (
        "read the column as labels"
        if case.exact
        else advice("use {categorical!r}", categorical=[column.name])
    )
    return (
        f"{case.target.name!r} is alike within each of the {case.chosen.levels[ties.at]:,} values of column "
        f"{column.name!r}, though hardly between adjacent ones, as with codes. "
        + advice("If they mark subjects or sites, use {groups!r}. If they are kinds, ", groups=column.name)
        + as_labels
        + "."
    )
