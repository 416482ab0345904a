"""How people spell missing values, truth and numbers. The patterns suit both Python and Polars."""

import re
from collections.abc import Iterable

# Lower case. Spreadsheet errors count as missing, as they hold no value.
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "<na>", "(null)", "\\n", ".", "..", "?"}
    | {"-", "--", "---", "–", "—", "−"}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
    | {"#spill!", "#calc!", "#field!", "#blocked!", "#connect!", "#busy!", "#unknown!", "#external!"}
    | {"#python!", "#timeout!", "#getting_data"}
)
# Among labels, these may well be labels: "None", "Mild", "Severe".
MISSING_UNLESS_LABEL = frozenset(["none", "nil", "missing"])

TRUE_AND_FALSE = (
    ({"true", "t"}, {"false", "f"}),
    ({"yes", "y"}, {"no", "n"}),
    ({"true", "yes", "1", "wahr", "vrai", "verdadero"}, {"false", "no", "0", "falsch", "faux", "falso"}),
)

UNIT = (
    r"(?:US|CA|AU|NZ|HK|[ACR])?\$|[€£¥₹₩₽₺₪¢%]|zł|Kč|kr\.?"
    "|USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN"
)


def number_pattern(decimal: str) -> str:
    """An unsigned number with this decimal mark, whose thousands are grouped properly or not at all."""
    point, group = (r"\.", "[, '’]") if decimal == "." else (",", r"[. '’]")
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    return rf"(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?"


_NUMBERS = {mark: re.compile(number_pattern(mark)) for mark in ".,"}
_CLEAR_POINT = re.compile(r"-?[0-9]+\.([0-9]{1,2}|[0-9]{4,})")  # the usual case, found quickly
_CHOICES = re.compile(r"\s*(0|[1-9][0-9]?([,;] ?[1-9][0-9]?)*)\s*")
_DECORATION = re.compile(rf"^(?:[\s(+\-−–]|{UNIT})+|(?:[\s)\-]|{UNIT}){{1,8}}$")
_MOMENT = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T].*)?|\d+:\d\d(:[\d.,]+)?( ?[ap]m)?|"
    r"\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}",
    re.IGNORECASE,
)


def _decimal_marks(cell: str) -> list[str]:
    """The decimal marks under which the cell is a number."""
    if _CLEAR_POINT.fullmatch(cell):
        return ["."]
    if len(cell) > 60:
        return []
    bare = re.sub(r"\s", " ", _DECORATION.sub("", cell))
    return [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(bare)]


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_value(cell: str) -> bool:
    """Whether the cell is a number, a date or a truth value, as a name seldom is."""
    cell = cell.strip()
    return bool(_decimal_marks(cell) or _MOMENT.fullmatch(cell)) or cell.lower() in ("true", "false", "inf")


def shown_decimal(columns: Iterable[Iterable[str]]) -> str | None:
    """The decimal mark that the number columns show beyond doubt, if they agree on one."""
    shown, by_lists = set[str](), set[str]()
    for column in columns:
        cells = [cell for cell in column if not is_missing(cell)]
        marks = list(map(_decimal_marks, cells))
        if sum(map(bool, marks)) >= 0.8 * len(marks):
            clear = {found[0] for found in marks if len(found) == 1}
            (by_lists if "," in clear and choices_in(cells) else shown).update(clear)
    shown = shown or by_lists
    return shown.pop() if len(shown) == 1 else None


def choices_in(cells: Iterable[str]) -> list[list[int]] | None:
    """Each cell's numbers, if all could be the ticked answers to one question, such as 2 and 1,3."""
    found = []
    for cell in cells:
        if not _CHOICES.fullmatch(cell):
            return None
        found.append(list(map(int, re.findall("[0-9]+", cell))))
        if len(set(found[-1])) < len(found[-1]):
            return None
    return found
