"""The saved model: JSON with a format version. docs/saved-model.md describes it.

The file holds the model as plain tables, so it does not depend on the bases or the settings that made it.
"""

import hashlib
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from dirdep._base.errors import InputError
from dirdep._data.bins import Variable
from dirdep._explain.effect import Effect
from dirdep._explain.effects import SavedEffects
from dirdep._explain.inputs import Input
from dirdep._explain.interactions import Interaction
from dirdep._explain.outcome import Outcome
from dirdep._explain.predictor import Predictor
from dirdep._explain.result import ExplainedColumn, Explanation
from dirdep._files.writing import write_whole
from dirdep._model.cells import Cells
from dirdep._model.forecast import Forecast, Tables

FORMAT, VERSION = "dirdep model", 1
# What version 1 stores of each record. A field that is added later needs a new version, and a migration.
_RECORDS: dict[str, tuple[type, str]] = {
    "explanation": (
        Explanation,
        "selected t low high columns fdr n n_dropped targets left_out _dropped_for cautions base_rates "
        "interactions scores labels sets horizon",
    ),
    "column": (
        ExplainedColumn,
        "feature selected qvalue alone share stand_ins share_low share_high direction size",
    ),
    "interaction": (Interaction, "features qvalue share"),
    "effect": (
        Effect,
        "features values estimate low high counts quantity sentence labels part cycles times survival",
    ),
    "predictor": (Predictor, "inputs variables owners selected forecast centres outcome width"),
    "input": (Input, "name categorical labels origin flags"),
    "variable": (Variable, "column kind marks period start part"),
    "outcome": (Outcome, "column least means greatest codes class_of_label share_of_class horizon"),
    "forecast": (Forecast, "cuts tables"),
    "tables": (Tables, "cells values intercept"),
    "cells": (Cells, "variables offsets starts"),
}
_NAMES = {kind: name for name, (kind, _) in _RECORDS.items()}


def save(explanation: Explanation, path: str | os.PathLike[str]) -> None:
    predictor, effects = explanation._model()
    pairs = [
        tuple(map(predictor.place_of, one.features))
        for one in explanation.interactions
        if len(one.features) == 2
    ]
    wanted = [
        *((place,) for place in range(len(predictor.inputs))),
        *(order for pair in pairs for order in (pair, pair[::-1])),
    ]
    saved = {places: effects.of(places) for places in wanted if None not in places}  # type: ignore[arg-type]
    body = _encoded({"explanation": explanation, "predictor": predictor, "effects": saved})
    document = {"format": FORMAT, "version": VERSION, "sha256": _digest(body), "model": body}
    write_whole(path, json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n")


def load(path: str | os.PathLike[str]) -> Explanation:
    """Open a model that `Explanation.save` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Explanation
        It prints and predicts as the saved one did. It has the effects of its columns and interactions at
        their usual values, but no rows: other effects, and a report, need the table.

    Examples
    --------
    >>> import dirdep
    >>> dirdep.load("price.json").predict(rows)  # doctest: +SKIP
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the path of a saved model, not {path!r:.60}.")
    name = repr(os.fspath(path))
    try:
        document = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{name} is not a saved model, or it is cut off or damaged: it is not valid JSON."
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is not a saved model. Write one with save, or with dirdep explain --save.")
    if type(version := document.get("version")) is int and version > VERSION:
        raise InputError(
            f"{name} is in format version {version}, and this dirdep reads up to version "
            f"{VERSION}. Upgrade dirdep."
        )
    try:
        if version != VERSION or _digest(document["model"]) != document["sha256"]:
            raise ValueError
        model = _decoded(document["model"])
        _check_bounds(predictor := model["predictor"])
        return model["explanation"]._with_model(predictor, SavedEffects(model["effects"]))  # type: ignore[no-any-return]
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"{name} is damaged, or was changed after it was saved. Save the model again."
        ) from None


def _digest(body: Any) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def _check_bounds(predictor: Predictor) -> None:
    """The kernels trust their indices, so no file may lead them out of an array."""
    if any(len(variable.marks) > 254 or variable.marks.ndim != 1 for variable in predictor.variables):
        raise ValueError
    for tables in predictor.forecast.tables:
        variables, offsets, starts = tables.cells.variables, tables.cells.offsets, tables.cells.starts
        if variables.shape != (len(starts) - 1, 3) or offsets.shape != (len(variables), 3, 256):
            raise ValueError
        if variables.size and not (
            variables[:, 0].min() >= 0 and -1 <= variables.min() <= variables.max() < len(predictor.variables)
        ):
            raise ValueError
        own = np.array([predictor.variables[first].size - 1 for first in variables[:, 0]], int)
        reach = np.where(variables[:, 1] < 0, own, offsets.max(axis=2).astype(np.int64).sum(axis=1))
        if (
            starts.min() < 0
            or (starts[:-1] + reach >= tables.values.shape[1]).any()
            or offsets.dtype != np.uint32
        ):
            raise ValueError


def _encoded(value: Any) -> Any:
    """Anything that JSON lacks becomes an object with one key, which names its kind."""
    if name := _NAMES.get(type(value)):
        return {
            name: {field.lstrip("_"): _encoded(getattr(value, field)) for field in _RECORDS[name][1].split()}
        }
    if isinstance(value, np.ndarray | np.datetime64 | np.timedelta64):
        array = np.asarray(value)
        cells = (array.astype(np.int64) if array.dtype.kind in "mM" else array).ravel().tolist()
        plain = array.dtype.kind in "iumM" or (array.dtype.kind == "f" and np.isfinite(array).all())
        return {
            "array": {
                "type": array.dtype.name,
                "shape": list(array.shape),
                "cells": cells if plain else _encoded(cells),
            }
        }
    if isinstance(value, dict):
        return {"pairs": [[_encoded(key), _encoded(item)] for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return {"tuple": _encoded(list(value))} if isinstance(value, tuple) else list(map(_encoded, value))
    if isinstance(value, np.generic):
        return _encoded(value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    return value if value is None or isinstance(value, int | float) else str(value)


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_decoded, value))
    if not isinstance(value, dict):
        return value
    ((kind, body),) = value.items()
    if kind == "array":
        cells = _decoded(body["cells"])
        array = (
            np.fromiter(cells, object, len(cells))
            if body["type"] == "object"
            else np.array(cells, body["type"])
        )
        return array.reshape(body["shape"])[()]
    if kind == "pairs":
        return {_decoded(key): _decoded(item) for key, item in body}
    if kind in ("tuple", "float"):
        return tuple(_decoded(body)) if kind == "tuple" else float(body)
    record, fields = _RECORDS[kind]
    return record(**{field: _decoded(body[field.lstrip("_")]) for field in fields.split()})
