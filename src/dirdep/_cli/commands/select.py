from typing import Annotated, Literal

from typer import Option

import dirdep
from dirdep._cli.loading import load
from dirdep._cli.options import By, Features, Method, Names, Reading, Target, names_option
from dirdep._cli.output import Output


def select(
    *,
    target: Target,
    features: Features,
    include: Annotated[Names, names_option("Start from these columns, and keep them.")] = None,
    max_features: Annotated[int | None, Option(metavar="N", help="Select at most this many.")] = None,
    stop: Annotated[
        Literal["parsimonious", "no_gain", "never"],
        Option(
            help="Keep the fewest that do about as well as more; all that raise the measure; or rank all."
        ),
    ] = "parsimonious",
    by: By = "t",
    method: Method,
    output: Output,
    reading: Reading,
) -> None:
    """Find the columns that predict the target, best first.

    \b
    Example:
      dirdep select penguins.csv --target body_mass_g --exclude year
    """
    data = load(reading, features, target, include=include)
    selection = dirdep.select(
        data.X, data.y, include=data.include, max_features=max_features, stop=stop, by=by, **method.keywords()
    )
    output.write(selection)
