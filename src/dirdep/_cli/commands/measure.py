from typing import Annotated, Literal

from typer import Option

import dirdep
from dirdep._cli.loading import load
from dirdep._cli.options import Features, Method, Names, Reading, names_option
from dirdep._cli.output import Output
from dirdep._cli.related_rows import RelatedRows


def measure(
    *,
    target: Annotated[list[str], names_option("The column to predict, or several.", "--target", "-t")],
    features: Features,
    given: Annotated[Names, names_option("Measure what the features add to these columns.")] = None,
    target_order: Annotated[
        Literal["given", "average"],
        Option(help="With several targets: their order as given, or the mean over all."),
    ] = "given",
    test: Annotated[
        bool, Option("--test", help="Test for dependence and its symmetry, or for dependence beyond --given.")
    ] = False,
    test_method: Annotated[
        Literal["auto", "moments", "permutation", "series", "combined"] | None,
        Option(help="How to test; combined finds the most kinds of dependence. Implies --test."),
    ] = None,
    interval: Annotated[bool, Option("--interval", help="Give confidence intervals.")] = False,
    level: Annotated[float, Option(metavar="P", help="The confidence level of the intervals.")] = 0.95,
    related: RelatedRows,
    method: Method,
    output: Output,
    reading: Reading,
) -> None:
    """Measure how well the features predict the target.

    \b
    Example:
      dirdep measure penguins.csv --target body_mass_g --features flipper_length_mm,sex
    """
    data = load(reading, features, target, given=given, related=related)
    known = data.frame(data.given) if data.given else None
    keywords = {"target_order": target_order, **data.related(related), **method.keywords()}
    test = test or test_method is not None
    if test or interval:
        from dirdep._inference.assessment import assess

        keywords |= {"test": test, "method": test_method or "auto", "interval": interval, "level": level}
        output.write(assess(data.X, data.y, known, **keywords))
    else:
        output.write(dirdep.measure(data.X, data.y, known, **keywords))
