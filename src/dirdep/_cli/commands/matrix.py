from typing import Annotated

from typer import Option

import dirdep
from dirdep._base.errors import InputError
from dirdep._cli.options import By, Features, Method, Reading
from dirdep._cli.output import Output
from dirdep._cli.related_rows import RelatedRows
from dirdep._cli.searching import Scheduler, search_data


def matrix(
    *,
    features: Features,
    by: By = "t",
    pvalues: Annotated[
        bool, Option("--pvalues", help="Test each pair, and adjust the p-values for false discovery.")
    ] = False,
    resamples: Annotated[
        int | None, Option(metavar="N", help="Permutations for each pair that needs them.")
    ] = None,
    scheduler: Scheduler = None,
    related: RelatedRows,
    method: Method,
    output: Output,
    reading: Reading,
) -> None:
    """Measure how well each column predicts each other one.

    \b
    Example:
      dirdep matrix penguins.csv --exclude year
    """
    if resamples is not None and not pvalues:
        raise InputError("--resamples only applies with --pvalues.")
    table, _, keywords = search_data(reading, features, related, scheduler)
    keywords |= method.keywords()
    if resamples is not None:
        keywords["n_resamples"] = resamples
    result = dirdep.matrix(table, by=by, pvalues=pvalues, client=scheduler, **keywords)
    output.write(result)
