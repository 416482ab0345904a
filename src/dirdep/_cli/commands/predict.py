from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument, Option

import dirdep
from dirdep._base.errors import InputError, listing
from dirdep._base.result import Result
from dirdep._base.text import Grid, counted
from dirdep._cli.explaining import opened
from dirdep._cli.options import Reading
from dirdep._cli.output import TextOutput
from dirdep._files.names import split_list
from dirdep._files.writing import check_destination


@dataclass(frozen=True, repr=False)
class Predictions(Result):
    """Each list has an entry for each row. `chances` goes by label, and `quantiles` by level."""

    target: Any
    prediction: list[Any]
    chances: dict[str, list[float]]
    quantiles: dict[str, list[Any]]
    _kind: str

    def _grid(self) -> Grid:
        columns = {"prediction": self.prediction}
        columns |= {f"chance_{label}": cells for label, cells in self.chances.items()}
        columns |= {f"quantile_{level}": cells for level, cells in self.quantiles.items()}
        return Grid(list(columns), list(zip(*columns.values(), strict=True)))

    def _meaning(self) -> str:
        rows = counted(len(self.prediction), "row")
        return f"The prediction is the {self._kind} of {self.target!r}, for {rows} in the order of the file."


def predict(
    *,
    model: Annotated[str, Argument(metavar="MODEL.json", help="What dirdep explain --save wrote.")],
    quantiles: Annotated[
        str | None, Option(metavar="P,Q", help="Also these quantiles; 0.05,0.95 is a 90% interval.")
    ] = None,
    output: TextOutput,
    reading: Reading,
) -> None:
    """Forecast the target for each row of a file, with a saved model.

    \b
    Example:
      dirdep explain penguins.csv --target body_mass_g --save mass.json
      dirdep predict mass.json new.csv --quantiles 0.05,0.95 -o mass.csv
    """
    levels = [] if quantiles is None else _levels(quantiles)
    if output.output is not None:
        check_destination(output.output, [model])
    found, (rows, file) = dirdep.load(model), opened(reading)
    predictor = found._model()[0]
    outcome, needed = (
        predictor.outcome,
        [name for one in predictor.inputs for name in one.flags or [one.name]],
    )
    if absent := [name for name in needed if name not in file.names]:
        raise InputError(f"The model needs {listing(absent)}, but the file has only {listing(file.names)}.")
    if levels and not outcome.is_ordered:
        raise InputError(f"--quantiles: the labels of {found.targets[0]!r} have no order, so they have none.")
    by_level = found.predict_quantiles(rows, levels).T.tolist() if levels else []
    by_label = found.predict_proba(rows).T.tolist() if found.labels else []
    mean = "mean" if outcome.is_number else "likeliest label"
    output.write(
        Predictions(
            found.targets[0],
            found.predict(rows).tolist(),
            dict(zip(map(str, found.labels), by_label, strict=True)),
            dict(zip(map(str, levels), by_level, strict=True)),
            mean if found.horizon is None else "median",
        )
    )


def _levels(typed: str) -> list[float]:
    try:
        levels = list(dict.fromkeys(map(float, split_list(typed))))
    except ValueError:
        levels = []
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError(f"--quantiles must be numbers between 0 and 1, such as 0.05,0.95, not {typed!r}.")
    return levels
