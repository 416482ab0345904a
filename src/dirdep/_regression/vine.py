"""A canonical vine of pyvinecopulib pair copulas, with the target as its last variable.

In that position only d of the d(d + 1)/2 pairs involve the target. A prediction tries hundreds of target
values for each row, so it evaluates those d pairs for each value and the others just once.
"""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from scipy.stats import kendalltau

from dirdep._base.errors import import_extra

Family: TypeAlias = Literal["gaussian", "student", "clayton", "gumbel", "frank", "joe", "nonparametric"]
FitMethod: TypeAlias = Literal["tau", "likelihood"]

FAMILIES: tuple[Family, ...] = get_args(Family)
FIT_METHODS: tuple[FitMethod, ...] = get_args(FitMethod)

# At a correlation of 1 there is no density, and nearer to it the weights underflow between two targets.
_STRONGEST = 0.9999


def _tau(u: np.ndarray, v: np.ndarray) -> float:
    return float(kendalltau(u, v).statistic) if min(np.ptp(u), np.ptp(v)) > 1e-9 else 0.0


def falling(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Which columns of u fall as v rises. Turning those round makes a vine blind to their direction."""
    return np.array([_tau(column, v) < 0 for column in u.T])


@dataclass(frozen=True)
class Pair:
    """The copula of u and v. Some families only rise, so a falling pair is fitted to 1 − u and v."""

    bicop: Any
    mirrored: bool

    @classmethod
    def fit(cls, u: np.ndarray, v: np.ndarray, family: Family, method: FitMethod) -> "Pair":
        pv = import_extra("pyvinecopulib", "regression")
        if np.ptp(v) <= 1e-9:
            return cls(pv.Bicop(), False)
        kind = getattr(pv.BicopFamily, "tll" if family == "nonparametric" else family)
        pair = cls(pv.Bicop.from_family(kind), _tau(u, v) < 0)
        by_tau = method == "tau" and family != "nonparametric"
        controls = pv.FitControlsBicop(family_set=[kind], parametric_method="itau" if by_tau else "mle")
        pair.bicop.fit(pair._points(u, v), controls)
        if family in ("gaussian", "student"):
            parameters = pair.bicop.parameters.copy()
            parameters[0] = np.clip(parameters[0], -_STRONGEST, _STRONGEST)
            pair.bicop.parameters = parameters
        # On points along a line the nonparametric estimate has no bandwidth, and comes out as NaN.
        if family == "nonparametric" and not np.isfinite(pair.bicop.parameters).all():
            return cls.fit(u, v, "gaussian", "tau")
        return pair

    def _points(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return np.array([1 - u if self.mirrored else u, v]).T

    def log_density(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return np.log(np.clip(self.bicop.pdf(self._points(u, v)), 1e-300, 1e300))

    def residual(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """The conditional rank of v given u: what is left of v once u is known."""
        return self.bicop.hfunc1(self._points(u, v))


@dataclass(frozen=True)
class Tree:
    """One predictor, joined to the target and to each predictor that comes after it."""

    root: int
    to_target: Pair
    to_later: dict[int, Pair]


def fit_vine(u: np.ndarray, v: np.ndarray, family: Family, method: FitMethod) -> list[Tree]:
    """Take the predictors in turn, each time the one most concordant with what is left of the target."""
    trees: list[Tree] = []
    left = dict(enumerate(u.T))
    while left := {index: column for index, column in left.items() if np.ptp(column) > 1e-9}:
        root = max(left, key=lambda index: round(abs(_tau(left[index], v)), 12))
        known = left.pop(root)
        # A monotone copy of the root adds nothing, and has no copula density with it.
        pairs = {
            index: Pair.fit(known, column, family, method)
            for index, column in left.items()
            if abs(_tau(known, column)) < 1 - 1e-12
        }
        trees.append(Tree(root, Pair.fit(known, v, family, method), pairs))
        v = trees[-1].to_target.residual(known, v)
        left = {index: pair.residual(known, left[index]) for index, pair in pairs.items()}
    return trees


def log_density(trees: list[Tree], u: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The log conditional density of the target at each of `levels` (columns) given each row of `u`."""
    left = dict(enumerate(u.T))
    v = np.tile(levels, len(u))
    total = np.zeros(len(v))
    for tree in trees:
        known = left[tree.root]
        repeated = np.repeat(known, len(levels))
        total += tree.to_target.log_density(repeated, v)
        if tree is not trees[-1]:
            v = tree.to_target.residual(repeated, v)
            left = {index: pair.residual(known, left[index]) for index, pair in tree.to_later.items()}
    return total.reshape(len(u), len(levels))
