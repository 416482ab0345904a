"""Give a column its type, from all of its cells."""

import re
from dataclasses import dataclass, field

import polars as pl

from dirdep._base.errors import InputError, listing
from dirdep._base.message import advice, argument, setting
from dirdep._base.text import counted
from dirdep._files import cautions
from dirdep._files.column import Column, as_text
from dirdep._files.dates import parse_dates, simplest
from dirdep._files.names import excerpt, loose
from dirdep._files.numbers import DecimalClues, Parsed, bare_numbers, parse_numbers
from dirdep._files.options import ReadOptions
from dirdep._files.raw import RawTable
from dirdep._files.spellings import (
    MISSING,
    MISSING_UNLESS_LABEL,
    TRUE_AND_FALSE,
    choices_in,
    is_missing,
)
from dirdep._files.units import AMOUNT, FEW_AMOUNTS

_SPACES = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff"
_BARE_NUMBER = re.compile(r"[\s+\-0-9.,eE]+")
_PROBE = 1000
_FEW_STRAYS = 0.2  # of the cells
_FEW_WORDS = 3
_FEW_SPELLINGS = 20


@dataclass
class Readings:
    """A wide table has the same few spellings, such as 0/0, 0/1 and 1/1, in thousands of columns."""

    parsed: dict[tuple[str, ...], Parsed | None] = field(default_factory=dict)
    labels: dict[tuple[str, ...], pl.Series] = field(default_factory=dict)  # of those that needed no notice


class ColumnReader:
    """Types one column. The names in `options` must be exact. A table's columns share `readings`."""

    def __init__(
        self, name: str, position: int, raw: RawTable, options: ReadOptions, readings: Readings
    ) -> None:
        self._readings = readings
        self._name, self._position, self._raw, self._options = name, position, raw, options
        self._tally = raw.tally(position)
        self._forced = name in options.numeric
        self._clues = DecimalClues(options.decimal, raw.decimal, raw.sep)
        self._na = {word.strip().lower() for word in options.na}
        self._not_na = {word.strip().lower() for word in options.not_na}

    def read(self, cells: pl.Series) -> Column:
        column = self._typed(cells.alias(""))  # Polars would take a name such as ^a$ for a pattern
        column.values = column.values.alias(self._name)
        column.notices += self._raw.notices(self._position)
        return column

    def _typed(self, cells: pl.Series) -> Column:
        name, options = self._name, self._options
        if cells.dtype.is_float():
            cells = cells.fill_nan(None) if cells.is_nan().any() else cells
        if name in options.ordered:
            return self._ordered(as_text(cells), list(options.ordered[name]))
        if name in options.categorical:
            return self._labels(as_text(cells))
        if cells.dtype in (pl.Categorical, pl.Enum) and not self._forced:
            return self._stored_category(cells)
        if cells.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Null):
            column = self._from_text(cells.cast(pl.String))
        else:
            column = Column(_from_decimals(cells) if cells.dtype.is_decimal() else cells)
            if self._raw.sep and self._clues.mark == "," and cells.dtype.is_float():
                column.detail = "decimal comma"
        if column.values.dtype.is_numeric():
            if self._na:
                codes = pl.Series(list(self._na)).str.replace(",", ".").cast(pl.Float64, strict=False)
                is_code = column.values.cast(pl.Float64).is_in(codes.drop_nulls().implode())
                column.values = column.values.set(is_code.fill_null(False), None)
            if not self._forced and self._tally is None:
                column.notices += cautions.about_numbers(name, column.values, cells)
        return column

    def _present(self, spellings: pl.Series, usual: frozenset[str]) -> pl.Series:
        """Trimmed, and null where the spelling means missing."""
        missing = (usual - self._not_na) | self._na | {""}
        if len(spellings) < _FEW_SPELLINGS:  # each call of Polars would cost more than all of this
            words = [(word or "").strip(_SPACES) for word in spellings]
            return pl.Series([None if word.lower() in missing else word for word in words], dtype=pl.String)
        text = spellings.str.strip_chars(_SPACES)
        return text.set(text.str.to_lowercase().is_in(list(missing)).fill_null(False), None)

    def _from_text(self, cells: pl.Series) -> Column:
        known, lists = self._choices(cells)
        several = [ticked for ticked in lists if len(ticked) > 1]
        if not several:
            return self._parsed(cells)
        name, example = self._name, known.filter(known.str.contains("[,;]"))[0]
        found = f"Column {name!r} has {example!r}, which was read as "
        is_no_number = known.str.contains(",.*,|, |;").any()
        if is_no_number or self._clues.mark == "." == self._raw.decimal:
            column = self._labels(cells)
            fix = "" if is_no_number else advice(" If it is a number, use {numeric}.", numeric=[name])
            column.notices.append(found + "several choices. Each combination is a label." + fix)
            return column
        column = self._parsed(cells)
        # Unlike decimals, choices come in order, and stand alone or first too.
        later = {last for _, last in several}
        recur = len(later) > 1 and (len(several) < len(lists) or later & {first for first, _ in several})
        if recur and all(first < last for first, last in several) and column.values.dtype.is_numeric():
            fix = advice("If it is several choices, use {categorical}.", categorical=[name])
            column.notices.append(found + f"{example.replace(',', '.')}. " + fix)
        return column

    def _choices(self, cells: pl.Series) -> tuple[pl.Series, list[list[int]]]:
        """The spellings and their numbers, if the column may hold several choices to a cell."""
        first = (cell for cell in cells.head(_FEW_SPELLINGS) if cell and not self._is_missing(cell))
        if self._forced or choices_in(first) is None or not cells.str.contains("[,;]").any():
            return cells, []
        known = self._known(_distinct(cells))[1]
        lists = choices_in(known) or []
        is_declared = self._options.decimal == "," and not known.str.contains(",.*,|, |;").any()
        return known, [] if is_declared else lists

    def _is_missing(self, cell: str) -> bool:
        return is_missing(cell) or cell.strip().lower() in self._na | MISSING_UNLESS_LABEL

    def _parsed(self, cells: pl.Series) -> Column:
        stored = self._raw.stored(self._position)
        if stored is not None and (beside := self._beside_stored(cells, stored)) is not None:
            return beside
        if (quick := self._plain_column(cells)) is not None:
            return quick
        spellings = self._raw.spellings(self._position)
        spellings = _distinct(cells) if spellings is None else spellings
        key = tuple(spellings) if len(spellings) < _FEW_SPELLINGS and not self._forced else None
        if key is not None and key in self._readings.labels:
            return Column(_labelled(cells, spellings, self._readings.labels[key]))
        known, text = self._known(spellings)
        parsed = self._parse(text) if len(text) else None
        if parsed is None:
            doubts = self._about_amounts(text)
            column = self._labels(cells, spellings, None if doubts else key)
            column.notices += doubts
            return column
        column = self._column(_respell(cells, known, parsed.values), parsed)
        if parsed.values.dtype == pl.Boolean and parsed.values.n_unique() == 2:
            column.words = (min(text.filter(~parsed.values)), min(text.filter(parsed.values)))
        elif parsed.values.dtype == pl.Boolean:
            column.lone_word = min(text)
        return self._with_strays(column, cells, known.filter(parsed.values.is_null()), parsed.fitting)

    def _beside_stored(self, cells: pl.Series, stored: pl.Series) -> Column | None:
        """Stored values stay as they are, and only the other cells are parsed. None if text prevails."""
        words = cells.set(stored.is_not_null(), None)
        known, text = self._known(_distinct(words))
        if not len(text):
            return Column(stored)
        numbers = stored.dtype.is_numeric()
        if numbers and not self._forced:
            other = self._parse(text)
            if other and not other.values.dtype.is_numeric() and words.count() > stored.count():
                return None
            if _parse_truth(self._known(_distinct(cells).head(20))[1]) is not None:
                return None
        if numbers:
            parsed = parse_numbers(text, self._clues, any_unit=self._forced)
        else:
            parsed = parse_dates(text, self._options.date_order)
        values, fits = _filled(stored, _respell(words, known, parsed.values))
        strays = known.filter(parsed.values.is_null()) if fits else known
        fitting = len(known) - len(strays) + stored.drop_nulls().n_unique()
        return self._with_strays(self._column(values, parsed), cells, strays, fitting)

    def _known(self, spellings: pl.Series) -> tuple[pl.Series, pl.Series]:
        """The spellings that do not mean missing, as they are and trimmed."""
        text = self._present(spellings, MISSING | MISSING_UNLESS_LABEL)
        return spellings.filter(text.is_not_null()), text.drop_nulls()

    def _column(self, values: pl.Series, parsed: Parsed) -> Column:
        notices = [f"Column {self._name!r} " + parsed.notice] if parsed.notice else []
        question = parsed.question and f"Column {self._name!r} " + parsed.question
        return Column(values, parsed.detail, notices, question, unit=parsed.unit)

    def _plain_column(self, cells: pl.Series) -> Column | None:
        """Bare numbers with the file's decimal mark, without the search for distinct spellings."""
        if self._not_na or not any(_BARE_NUMBER.fullmatch(cell or "") for cell in cells.head(_PROBE)):
            return None
        if not self._na:  # trimming every cell, and looking it up, is what takes long
            values, detail, *_ = bare_numbers(cells, self._clues.mark)
            others = cells.filter(values.is_null()).drop_nulls()
            is_nan = values.dtype.is_float() and values.is_nan().any()
            if not is_nan and not self._present(others, MISSING).count():
                return Column(values, detail)
        text = self._present(cells, MISSING)
        values, detail, *_ = bare_numbers(text, self._clues.mark)
        return Column(values, detail) if values.null_count() == text.null_count() else None

    def _parse(self, text: pl.Series) -> Parsed | None:
        """The reading that fits most of these distinct spellings, if any fits some."""
        if self._forced:
            return parse_numbers(text, self._clues, any_unit=True)
        if len(text) >= _FEW_SPELLINGS:
            return self._best_reading(text)
        if (key := tuple(text)) not in self._readings.parsed:
            self._readings.parsed[key] = self._best_reading(text)
        return self._readings.parsed[key]

    def _best_reading(self, text: pl.Series) -> Parsed | None:
        if len(text) < _FEW_SPELLINGS and (truth := _parse_truth(text)) is not None:
            return Parsed(truth)
        if not text.str.contains(r"\d").any():
            return None
        # A probe spread over the whole column spares long columns of text a hopeless parse.
        probe = text.gather_every(len(text) // _PROBE + 1)
        parsers = (
            lambda part: parse_numbers(part, self._clues),
            lambda part: parse_dates(part, self._options.date_order),
        )
        tried = []
        for parser in parsers:
            tried.append((parser(probe), parser))
            if tried[-1][0].fitting == len(probe):
                break
        parsed, parser = max(tried, key=lambda pair: pair[0].fitting)
        if parsed.fitting < _FEW_STRAYS * len(probe) and self._share_a_unit(probe):
            parsed = parse_numbers(text, self._clues, any_unit=True)
            notice = f"has numbers with a unit, such as {text[0]!r}, and was read as numbers."
            return parsed._replace(notice=parsed.notice or notice)
        if not parsed.fitting:
            return None
        parsed = parsed if len(probe) == len(text) else parser(text)
        if parsed.fitting < len(text) > FEW_AMOUNTS and parsed.values.dtype.is_numeric():
            amounts = parse_numbers(text, self._clues, any_unit=True)
            if amounts.unit is not None and amounts.fitting >= (1 - _FEW_STRAYS) * len(text):
                return amounts
        return parsed

    def _share_a_unit(self, text: pl.Series) -> bool:
        if len(text) <= FEW_AMOUNTS or not text.str.contains(AMOUNT).any():
            return False
        return parse_numbers(text, self._clues, any_unit=True).fitting >= (1 - _FEW_STRAYS) * len(text)

    def _about_amounts(self, text: pl.Series) -> list[str]:
        return cautions.about_amounts(self._name, text.gather_every(len(text) // _PROBE + 1), self._clues)

    def _count(self, marked: pl.Series) -> int:
        return int((marked if self._tally is None else self._tally["count"].filter(marked)).sum())

    def _first(self, marked: pl.Series) -> str:
        at = marked.arg_max() or 0
        return self._raw.place(at if self._tally is None else self._tally["first"][at])

    def _with_strays(self, column: Column, cells: pl.Series, strays: pl.Series, fitting: int) -> Column:
        if not len(strays):
            return column
        name, is_stray = self._name, cells.is_in(strays.implode()).fill_null(False)
        count = self._count(is_stray)
        share = count / (count + self._count(column.values.is_not_null()))
        numbers = column.values.dtype.is_numeric()
        what = "numbers" if numbers else "dates or times"
        found = f"{self._first(is_stray)} has {excerpt([strays[0].strip()])}"
        if count > 1:
            found += f" (one of {counted(count, 'cell')} that do not fit)"
        if self._forced:
            column.notices.append(f"Column {name!r}: {found}. Such cells were taken as missing.")
        elif share <= _FEW_STRAYS or (len(strays) <= _FEW_WORDS and fitting > len(strays)):
            words = [word.strip() for word in strays.head(_FEW_WORDS + 1)]
            simple = len(words) <= _FEW_WORDS and max(map(len, words)) <= 30
            fix: str = (
                setting("numeric", [name])
                if numbers and not simple
                else setting("na", words if simple else ["WORD"])
            )
            column.question = (
                f"Column {name!r} holds {what}, but {found}. Correct the file, or use "
                + fix
                + " to take such cells as missing, "
                + advice("or {categorical} to take the column as labels.", categorical=[name])
            )
            if self._raw.header_rows and count <= _FEW_WORDS and is_stray.head(count).all():
                rows = "that row is" if count == 1 else f"the first {count} rows are"
                column.question += f" If {rows} part of the header, " + advice(
                    "use {header_rows}.", header_rows=self._raw.header_rows + count
                )
        else:
            column = self._labels(cells)
            if share < 1 - _FEW_STRAYS and fitting > 1:
                fix = (
                    advice(" To take the words as missing, use {numeric}.", numeric=[name]) if numbers else ""
                )
                column.notices.append(
                    f"Column {name!r} mixes {what} and words, so it was read as labels: {found}." + fix
                )
            else:
                column.notices += self._about_amounts(strays.str.strip_chars())
        return column

    def _labels(
        self, cells: pl.Series, spellings: pl.Series | None = None, key: tuple[str, ...] | None = None
    ) -> Column:
        spellings = _distinct(cells) if spellings is None else spellings
        signs = frozenset(["-", "--", "−"] if spellings.str.strip_chars().is_in(["+", "++"]).any() else [])
        labels = self._present(spellings, MISSING - signs).str.normalize("NFC")
        labels = labels.str.replace_all("\r\n", "\n", literal=True)
        declared = self._name in self._options.categorical
        notices = cautions.about_labels(self._name, spellings, labels, declared)
        if key is not None and not notices:
            self._readings.labels[key] = labels
        return Column(_labelled(cells, spellings, labels), notices=notices)

    def _stored_category(self, cells: pl.Series) -> Column:
        if not self._na:
            return Column(cells)
        is_present = self._present(cells.cast(pl.String), frozenset()).is_not_null()
        return Column(pl.select(pl.when(is_present).then(cells)).to_series())

    def _ordered(self, cells: pl.Series, levels: list[str]) -> Column:
        by_spelling = {loose(level): level for level in levels}
        if len(by_spelling) < max(len(levels), 2):
            raise InputError(
                argument("ordered")
                + f": column {self._name!r} needs two or more labels, each once, lowest first."
            )
        spellings = _distinct(cells)
        labels = pl.Series([by_spelling.get(loose(text)) for text in spellings], dtype=pl.Enum(levels))
        unknown = spellings.filter(labels.is_null() & self._present(spellings, MISSING).is_not_null())
        if len(unknown):
            place = self._first(cells == unknown[0])
            raise InputError(
                argument("ordered")
                + f": the order for column {self._name!r} lacks {listing(unknown)} (first at {place}). "
                "List every label, lowest first."
            )
        return Column(_respell(cells, spellings, labels))


def _from_decimals(cells: pl.Series) -> pl.Series:
    """As floats, unless that would make different values equal."""
    floats = cells.cast(pl.Float64)
    has_many_digits = (cells.to_physical().abs() > 10**15).any()
    return cells if has_many_digits and floats.n_unique() < cells.n_unique() else floats


def _filled(stored: pl.Series, parsed: pl.Series) -> tuple[pl.Series, bool]:
    """The stored values with the parsed ones in their gaps, and whether the two are of one kind."""
    types = {stored.dtype.base_type(), parsed.dtype.base_type()}
    if stored.dtype.is_numeric():
        common = pl.Int64 if types == {pl.Int64} else pl.Float64
        return stored.cast(common).fill_null(parsed.cast(common)), True
    for kinds, wide in (
        ({pl.Date, pl.Datetime}, pl.Datetime("us")),
        ({pl.Time, pl.Duration}, pl.Duration("us")),
    ):
        if types <= kinds:
            return simplest(stored.cast(wide).fill_null(parsed.cast(wide))), True
    return stored, False


def _distinct(cells: pl.Series) -> pl.Series:
    if len(cells) <= _PROBE:  # quicker, as in a wide table
        return pl.Series([cell for cell in dict.fromkeys(cells) if cell is not None], dtype=cells.dtype)
    return cells.unique(maintain_order=True).drop_nulls()


def _labelled(cells: pl.Series, spellings: pl.Series, labels: pl.Series) -> pl.Series:
    return cells if labels.equals(spellings) else _respell(cells, spellings, labels)


def _respell(cells: pl.Series, spellings: pl.Series, values: pl.Series) -> pl.Series:
    """Each cell's value, where `values` are those of the distinct `spellings`."""
    if len(spellings) == len(cells):
        return values
    positions = pl.int_range(len(spellings), dtype=pl.UInt32, eager=True)
    found = cells.replace_strict(spellings, positions, default=None, return_dtype=pl.UInt32)
    return values.gather(found.cast(pl.UInt32))


def _parse_truth(text: pl.Series) -> pl.Series | None:
    words = [word.lower() for word in text]
    if not words or (len(set(words)) == 1 and len(words[0]) == 1) or set(words) <= {"0", "1"}:
        return None
    for true, false in TRUE_AND_FALSE:
        if set(words) <= true | false:
            return pl.Series([word in true for word in words])
    return None
