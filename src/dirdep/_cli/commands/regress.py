from typing import Annotated, Any, Literal

from typer import Option

import dirdep
from dirdep._cli.loading import load
from dirdep._cli.options import Features, Method, Names, Reading, Target, names_option
from dirdep._cli.output import Output
from dirdep._files.names import split_list


def regress(
    *,
    target: Target,
    features: Features,
    families: Annotated[
        Names,
        names_option(
            "From gaussian, student, clayton, gumbel, frank, joe and nonparametric.  "
            "[default: all, or none with --predictions]"
        ),
    ] = None,
    predictions: Annotated[Names, names_option("Columns that hold your own models' predictions.")] = None,
    fit: Annotated[
        Literal["tau", "likelihood"], Option("--method", help="Fit by Kendall's tau or by likelihood.")
    ] = "tau",
    folds: Annotated[
        int | None, Option(metavar="N", help="Score the copulas by cross-validation with N folds.")
    ] = None,
    method: Method,
    output: Output,
    reading: Reading,
) -> None:
    """Compare regression models with the best that any model could do.

    \b
    Example:
      dirdep regress faithful.csv --target eruptions
    """
    # Like given columns, predictions are read but are no features.
    data = load(reading, features, target, given=predictions, given_flag="predictions")
    names: Any = [name.lower() for typed in families for name in split_list(typed)] if families else None
    own = data.frame(data.given) if data.given else None
    output.write(
        dirdep.compare_regressions(
            data.X, data.y, families=names, predictions=own, method=fit, folds=folds, **method.keywords()
        )
    )
