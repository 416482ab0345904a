from typing import Annotated, Literal

from typer import Option

import dirdep
from dirdep._cli.loading import load
from dirdep._cli.options import Features, Method, Reading
from dirdep._cli.output import Output


def cluster(
    *,
    features: Features,
    groups: Annotated[
        int | None, Option(metavar="N", help="The number of groups.  [default: as the data suggest]")
    ] = None,
    dissimilarity: Annotated[
        Literal["product", "mean"],
        Option(help="Two groups are close if either predicts the other; or if each does."),
    ] = "product",
    linkage: Annotated[
        Literal["joint", "average", "complete", "single"],
        Option("--method", help="Measure whole groups, or link by pairs of columns, which is quicker."),
    ] = "joint",
    method: Method,
    output: Output,
    reading: Reading,
) -> None:
    """Group the columns by how well they predict each other.

    \b
    Example:
      dirdep cluster penguins.csv
    """
    table = load(reading, features).X
    result = dirdep.cluster(
        table, n_groups=groups, dissimilarity=dissimilarity, method=linkage, **method.keywords()
    )
    output.write(result)
