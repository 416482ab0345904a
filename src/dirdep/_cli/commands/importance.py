from dataclasses import dataclass
from typing import Annotated, Literal

from typer import Option

import dirdep
from dirdep._cli.loading import load
from dirdep._cli.options import By, Features, Method, Reading, names_option
from dirdep._cli.output import Output
from dirdep._cli.related_rows import RelatedRows


@dataclass
class CorrectedMethod(Method):
    estimator: Annotated[
        Literal["symmetric", "published", "corrected"],
        Option(help="The other two are faster than corrected, but biased."),
    ] = "corrected"


def importance(
    *,
    target: Annotated[list[str], names_option("The column to predict, or several.", "--target", "-t")],
    features: Features,
    by: By = "t",
    level: Annotated[float, Option(metavar="P", help="The confidence level of the intervals.")] = 0.95,
    max_subsets: Annotated[
        int | None,
        Option(
            metavar="N", help="Sample this many subsets, if there are more.  [default: 256, or 12 a feature]"
        ),
    ] = None,
    related: RelatedRows,
    method: CorrectedMethod,
    output: Output,
    reading: Reading,
) -> None:
    """Divide the predictability among the features, by Shapley values.

    \b
    Example:
      dirdep importance penguins.csv --target body_mass_g
    """
    data = load(reading, features, target, related=related)
    keywords = data.related(related) | method.keywords()
    output.write(dirdep.importance(data.X, data.y, by=by, level=level, max_subsets=max_subsets, **keywords))
