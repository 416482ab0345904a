"""Codes, and the value labels that say what they mean."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from dirdep._base.errors import listing
from dirdep._base.message import advice
from dirdep._files.names import loose


class ValueLabels:
    """Of one column. `measure` is SPSS's: nominal, ordinal, scale or unknown."""

    def __init__(self, name: str, labels: Mapping[Any, str], measure: str, na: Iterable[str]) -> None:
        self._name, self._measure, self._na = name, measure, set(map(loose, na))
        self._labels = {_spelt(code): label.strip() for code, label in labels.items() if label.strip()}
        self.is_order_guessed = False
        self.notices: list[str] = []

    def applied(self, codes: pl.Series, as_text: bool, as_codes: bool) -> pl.Series:
        found = codes.drop_nulls().unique().sort()
        meanings = {code: self._labels.get(_spelt(code)) for code in found}
        absent = [
            code
            for code, label in meanings.items()
            if self._na & {loose(_spelt(code)), loose(label or _spelt(code))}
        ]
        if absent:
            codes = codes.set(codes.is_in(absent).fill_null(False), None)
            meanings = {code: label for code, label in meanings.items() if code not in absent}
        labelled = {code: label for code, label in meanings.items() if label}
        if not labelled or as_codes:
            return codes
        is_category = as_text or self._measure == "nominal" or codes.dtype == pl.String
        if len(labelled) < len(meanings) and not is_category:
            self._note_the_few(labelled)
            return codes
        counts = Counter(label or _spelt(code) for code, label in meanings.items())
        levels = [
            f"{label} ({_spelt(code)})" if label and counts[label] > 1 else label or _spelt(code)
            for code, label in meanings.items()
        ]
        text = codes.replace_strict(list(meanings), levels, default=None, return_dtype=pl.String)
        if as_text or (is_category and self._measure != "ordinal"):
            return text.cast(pl.Categorical)
        self.is_order_guessed = len(levels) > 2 and self._measure != "ordinal"
        return text.cast(pl.Enum(list(dict.fromkeys(levels))))

    def _note_the_few(self, labelled: dict[Any, str]) -> None:
        """Such labels name the ends of a scale, or reasons for no answer."""
        pairs = listing((f"{_spelt(code)} = {label}" for code, label in labelled.items()), 3)
        self.notices.append(
            f"Column {self._name!r} has labels for only some values ({pairs}), and was read as numbers. "
            + advice(
                "If one means missing, use {na:LABEL}; for labels, {categorical}.", categorical=[self._name]
            )
        )


def _spelt(code: Any) -> str:
    return str(int(code)) if isinstance(code, float) and code.is_integer() else str(code).strip()
