from dataclasses import dataclass
from typing import Annotated, Any, Literal

from typer import Option

import dirdep
from dirdep._base.errors import InputError
from dirdep._cli.options import By, Features, Method, Names, Reading, names_option
from dirdep._cli.output import Output
from dirdep._cli.related_rows import RelatedRows
from dirdep._cli.searching import Scheduler, search_data

_WALK = ("max_features", "stop", "start")
_STABILITY = ("subsamples", "fraction", "threshold")


@dataclass
class Search:
    """None stands for a flag that was not given, so that one which would do nothing can be refused."""

    max_features: Annotated[int | None, Option(metavar="N", help="Select at most this many.")] = None
    stop: Annotated[
        Literal["parsimonious", "no_gain", "never"] | None,
        Option(
            help="Keep the fewest that do about as well as more; all that raise the measure; or rank all.  "
            "[default: parsimonious]"
        ),
    ] = None
    start: Annotated[
        Literal["single", "pair"] | None,
        Option(help="pair finds two columns that only matter together.  [default: single]"),
    ] = None
    stability: Annotated[
        bool, Option("--stability", help="Count how often each column is selected on subsamples of the rows.")
    ] = False
    subsamples: Annotated[int | None, Option(metavar="N", help="How many subsamples.  [default: 50]")] = None
    fraction: Annotated[
        float | None, Option(metavar="SHARE", help="Of the rows in each subsample.  [default: 0.5]")
    ] = None
    threshold: Annotated[
        float | None, Option(metavar="SHARE", help="Of the subsamples that must select one.  [default: 0.6]")
    ] = None
    best_subset: Annotated[
        int | None, Option(metavar="SIZE", help="Try every set of up to this many columns.")
    ] = None
    max_subsets: Annotated[
        int | None, Option(metavar="N", help="Refuse to try more sets than this.  [default: 1000000]")
    ] = None

    def call(self) -> tuple[str, dict[str, Any]]:
        """The library's function, and its keywords."""
        given = {
            name: value for name, value in vars(self).items() if value is not None and value is not False
        }
        if self.best_subset is not None:
            _refuse(given, (*_WALK, "stability", *_STABILITY), "does not apply with --best-subset")
            return "best_subset", {"size": given.pop("best_subset"), **given}
        _refuse(given, ("max_subsets",), "only applies with --best-subset")
        if given.pop("stability", False):
            return "stability", given
        _refuse(given, _STABILITY, "only applies with --stability")
        return "select", given


def _refuse(given: dict[str, Any], names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if name in given:
            raise InputError(f"--{name.replace('_', '-')} {reason}.")


def select(
    *,
    target: Annotated[list[str], names_option("The column to predict, or several.", "--target", "-t")],
    features: Features,
    include: Annotated[Names, names_option("Start from these columns, and keep them.")] = None,
    search: Search,
    by: By = "t",
    target_order: Annotated[
        Literal["given", "average"], Option(help="Take several targets as given, or average over all orders.")
    ] = "given",
    scheduler: Scheduler = None,
    related: RelatedRows,
    method: Method,
    output: Output,
    reading: Reading,
) -> None:
    """Add columns one at a time by nearest neighbours, as the paper does.

    \b
    Example:
      dirdep select penguins.csv --target body_mass_g --exclude year
    """
    function, keywords = search.call()
    X, y, about_data = search_data(reading, features, related, scheduler, target, include)
    keywords |= {**about_data, "by": by, "target_order": target_order, "client": scheduler}
    result = getattr(dirdep, function)(X, y, **keywords, **method.keywords())
    output.write(result)
