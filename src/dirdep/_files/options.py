"""The settings that override the reader's guesses."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from dirdep._base.errors import InputError, check_choice, check_count
from dirdep._base.message import advice, argument

WHITESPACE = " "
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": WHITESPACE}
_SEPARATOR_ALIASES = {**SEPARATORS, "\\t": "\t", "whitespace": WHITESPACE}


@dataclass
class ReadOptions:
    """The keywords of `read_table`, checked. None means: guess."""

    sep: str | None = None
    quote: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    skip_footer: int | None = None
    row_names: bool | None = None
    date_order: str | None = None
    na: Iterable[str] = ()
    not_na: Iterable[str] = ()
    numeric: Iterable[str] = ()
    categorical: Iterable[str] = ()
    ordered: Mapping[str, Iterable[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._check_marks()
        for name in ("skip_rows", "header_rows", "skip_footer"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least=0)
        if self.date_order is not None:
            check_choice("date_order", self.date_order, ("dmy", "mdy", "ymd"))
        if self.row_names not in (None, True, False):
            raise InputError(argument("row_names") + f" must be True, False or None, not {self.row_names!r}.")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        for name in ("na", "not_na", "numeric", "categorical"):
            setattr(self, name, as_texts(getattr(self, name)))
        if not isinstance(self.ordered, Mapping):
            raise InputError(
                argument("ordered") + " must map each column's name to its labels, lowest first."
            )
        self.ordered = {name: as_texts(levels) for name, levels in self.ordered.items()}

    def _check_marks(self) -> None:
        if self.sep is not None:
            self.sep = _SEPARATOR_ALIASES.get(str(self.sep).lower(), str(self.sep))
            if len(self.sep) != 1 or self.sep in '\r\n"':
                raise InputError(
                    argument("sep")
                    + f" must be one character, or one of {', '.join(SEPARATORS)}; not {self.sep!r}."
                )
        if self.quote is not None:
            check_choice("quote", self.quote, ('"', "'", "none"))
            if self.quote == self.sep:
                raise InputError(advice("{sep} must differ from the quotation mark."))
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))


def as_texts(values: object) -> tuple[str, ...]:
    """One value or several, as a tuple of strings."""
    if values is None:
        return ()
    if isinstance(values, str) or not isinstance(values, Iterable):
        return (str(values),)
    return tuple(map(str, values))


def _check_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            argument("encoding")
            + f" must be the name of a text encoding, such as utf-8 or cp1252, not {name!r}."
        ) from None
