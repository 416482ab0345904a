"""The options that mean the same in every function, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, TypeAlias, get_args

from dirdep._base.errors import InputError, check_choice, check_count
from dirdep._base.message import advice, setting
from dirdep._base.randomness import Seed, generator
from dirdep._base.threads import thread_count
from dirdep._data.related import Steps

Scale: TypeAlias = Literal["rank", "standard", "range", "none"]
Ties: TypeAlias = Literal["average", "random"]
Estimator: TypeAlias = Literal["symmetric", "published", "corrected"]
Missing: TypeAlias = Literal["drop", "level", "raise"]
TargetOrder: TypeAlias = Literal["given", "average"]
By: TypeAlias = Literal["t", "r2", "q", "sobol"]

MEASURES: tuple[By, ...] = get_args(By)
LABELS: dict[By, str] = {"t": "T", "r2": "R²", "q": "Q", "sobol": "the Sobol index"}


@dataclass(frozen=True)
class Options:
    """Their names, types and defaults, which every public signature repeats. `measure` documents them."""

    k: int = 1
    scale: Scale = "rank"
    ties: Ties = "average"
    estimator: Estimator = "symmetric"
    missing: Missing = "drop"
    rng: Seed = None
    n_jobs: int | None = -1
    target_order: TargetOrder = "given"
    groups: Any = None
    window: int | None = None
    keeps_numeric_ids: bool = True  # not an argument: only `explain` leaves them out

    @classmethod
    def of(cls, arguments: Mapping[str, Any], corrects: bool = False) -> Self:
        """The options among a function's arguments. `corrects` says that it has the corrected estimator."""
        if not corrects and isinstance(name := arguments.get("estimator"), str) and name == "corrected":
            raise InputError(
                setting("estimator", "corrected")
                + " is only for measure, psi, confidence_interval, compare_regressions and importance. "
                + advice("Use {estimator} here.", estimator="symmetric")
            )
        return cls(**{field.name: arguments[field.name] for field in fields(cls) if field.name in arguments})

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", check_count("k", self.k))
        check_choice("scale", self.scale, get_args(Scale))
        check_choice("ties", self.ties, get_args(Ties))
        check_choice("estimator", self.estimator, get_args(Estimator))
        check_choice("missing", self.missing, get_args(Missing))
        check_choice("target_order", self.target_order, get_args(TargetOrder))
        thread_count(self.n_jobs)
        if self.rng is not None:
            generator(self.rng)
        if self.window is not None and not isinstance(self.window, Steps):
            object.__setattr__(self, "window", check_count("window", self.window, least=0))
            if self.groups is not None:
                raise InputError(
                    advice(
                        "{groups} and {window} cannot be combined. For several series, pass only {groups}: "
                    )
                    + "that keeps all the rows of each series apart."
                )

    @property
    def threads(self) -> int:
        return thread_count(self.n_jobs)
