"""An estimate below 0: noise, or a limit of the method."""

from collections.abc import Sequence

from dirdep._base.message import advice
from dirdep._data.sample import Sample
from dirdep._estimate.losses import Target

_TOO_LOW = "is further below 0 than noise would take it"


def negative_note(cautions: Sequence[str]) -> str:
    """For the conclusion of a result that has a negative estimate."""
    if any(_TOO_LOW in caution for caution in cautions):
        return ""
    return " An estimate below 0 is sampling noise around 0: read it as no dependence found."


def far_below_zero(sample: Sample, targets: Sequence[Target], t: float) -> str:
    if t >= 0:
        return ""
    units = int(sample.related.units().max()) + 1 if sample.related else sample.n
    # Bounds on n times the variance of T under independence, which ties in the target raise.
    untied = not sample.given and all(target.crowding < 2 for target in targets)
    if t > -3 * ((0.9 if untied else 2.0) / units) ** 0.5:
        return ""
    cause = (
        "the features blur the neighbours that the given columns found. Use fewer features, or more rows"
        if sample.given
        else "close rows differ more than distant ones, as in matched pairs or a pattern finer than the "
        + advice("rows can follow. Try a larger k, such as {k}, or name the pairs with {groups:COLUMN}", k=10)
    )
    return f"T = {t:.3f} {_TOO_LOW}. That is a limit of the method: " + cause + "."
