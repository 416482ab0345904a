from typing import Annotated, Literal

from typer import Option

import dirdep
from dirdep._cli.options import Features, Jobs, Names, Reading, Target, names_option, shows_progress
from dirdep._cli.output import Output
from dirdep._cli.related_rows import RelatedRows
from dirdep._cli.searching import Scheduler, search_data


def explain(
    *,
    target: Target,
    features: Features,
    include: Annotated[Names, names_option("Keep these columns, even if they look like IDs.")] = None,
    fdr: Annotated[
        float, Option(metavar="SHARE", help="Of the selected columns that may be false, on average.")
    ] = 0.1,
    missing: Annotated[
        Literal["level", "drop", "raise"],
        Option(help="Take a missing feature as a value, drop its row, or stop."),
    ] = "level",
    related: RelatedRows,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
    output: Output,
    reading: Reading,
) -> None:
    """Find the columns that predict the target, and how well they do. Start here.

    \b
    Example:
      dirdep explain penguins.csv --target body_mass_g
    """
    X, y, keywords = search_data(reading, features, related, scheduler, target, include)
    keywords |= {"missing": missing, "n_jobs": jobs, "progress": shows_progress(), "client": scheduler}
    output.write(dirdep.explain(X, y, fdr=fdr, **keywords))
