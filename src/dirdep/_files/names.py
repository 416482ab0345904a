"""Column names: make them unique, and match the ones that people type."""

import csv
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from dirdep._base import message
from dirdep._base.errors import InputError, listing, unknown_column

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u2060\u00ad"))


def tidy(text: str) -> str:
    """The text as it looks: without invisible marks, and with single spaces."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def loose(text: str) -> str:
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def excerpt(cells: Sequence[str]) -> str:
    """Quote the start of a row, for a message."""
    text = ", ".join(cell for cell in cells[:30] if cell.strip())
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def split_list(text: str) -> list[str]:
    """A typed list, A,B or A,"B, C"."""
    parts = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [part.strip() for part in parts if part.strip()]


def unique_names(written: Sequence[str], notices: list[str]) -> list[str]:
    """Name the unnamed by position, and number the repeats."""
    written = [tidy(name) for name in written]
    taken, seen = set(written), set()
    last_number: dict[str, int] = {}
    names, renamed = [], []
    for position, name in enumerate(written, 1):
        new = stem = name or f"column_{position}"
        if name in seen or not name:
            while new in taken:
                last_number[stem] = last_number.get(stem, 1) + 1
                new = f"{stem}_{last_number[stem]}"
            taken.add(new)
            if name:
                renamed.append(new)
        seen.add(name)
        names.append(new)
    if renamed:
        notices.append(f"Some columns have the same name. The later ones are called {listing(renamed)}.")
    return names


def choose_sheet(
    wanted: str | int | None, names: list[str], default: str, what: str, notices: list[str]
) -> str:
    """One of a file's sheets or tables, by its name or its position from 1."""
    if wanted is None:
        if others := [name for name in names if name != default]:
            found = f"Read the {what} {default!r}. For another ({listing(others)}), "
            notices.append(found + message.advice("use {sheet:NAME}."))
        return default
    if isinstance(wanted, str) and (similar := [name for name in names if loose(name) == loose(wanted)]):
        return wanted if wanted in similar else similar[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        message.argument("sheet")
        + f": there is no {what} {wanted!r}. The {what}s, counted from 1, are {listing(names)}."
    )


class Matcher:
    """Finds columns by name, forgiving case and stray spaces where only one column fits."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._similar = defaultdict(list)
        for name in names:
            self._similar[loose(name)].append(name)

    def one(self, typed: str, argument: str) -> str:
        similar = self._similar.get(loose(typed), [])
        if tidy(typed) in similar:
            return tidy(typed)
        if len(similar) > 1:
            raise InputError(
                message.argument(argument)
                + f": {typed!r} could be any of {listing(similar)}. Match its case."
            )
        if not similar:
            raise unknown_column(typed, self._names, argument)
        return similar[0]

    def many(self, typed: Iterable[str], argument: str) -> list[str]:
        """Each item is a name or, failing that, a list of names with commas between."""
        found = []
        for item in typed:
            parts = [item] if loose(item) in self._similar else split_list(item) or [item]
            found += [self.one(part, argument) for part in parts]
        return list(dict.fromkeys(found))
