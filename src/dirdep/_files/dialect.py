"""Split text into rows, and guess the separator from the first of them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from statistics import fmean
from typing import Any, NamedTuple

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._files.limits import MAX_CELL, check_width
from dirdep._files.options import SEPARATORS, WHITESPACE, ReadOptions
from dirdep._files.spellings import is_value

_SAMPLE_ROWS = 300
_SAMPLE_CELLS = 30_000
_FEWEST_ROWS = 8
# Also what comes along when a table is copied from a web page or a database's shell; but not #N/A.
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]?$)|//|```|-+\+[-+]+$|\(\d+ rows\)$)")


class Dialect(NamedTuple):
    sep: str
    quote: str | None = '"'

    def reader(self, lines: Iterable[str], strict: bool = False) -> Any:
        if self.sep == WHITESPACE:
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        quoting: Any = csv.QUOTE_MINIMAL if self.quote else csv.QUOTE_NONE
        return csv.reader(
            lines,
            delimiter=self.sep,
            quotechar=self.quote,
            quoting=quoting,
            skipinitialspace=True,
            strict=strict,
        )


class Row(NamedTuple):
    """A record, with the line (from 1) and the bytes at which it stands."""

    cells: list[str]
    line: int
    start: int
    end: int

    @property
    def filled(self) -> int:
        return len(self.cells) - list(map(str.strip, self.cells)).count("")

    @property
    def commented(self) -> bool:
        return bool(self.cells) and _COMMENT.match(self.cells[0]) is not None


def rows_from(data: bytes, dialect: Dialect, start: int = 0) -> Iterator[Row]:
    """Every record from byte `start` on. Quotes inside a cell are tolerated; one left open is not."""
    stream = io.BytesIO(data)
    stream.seek(start)
    first_line = line = data.count(b"\n", 0, start) + 1
    reader = dialect.reader(map(bytes.decode, stream))
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL))
    try:
        for cells in reader:
            end, next_line = stream.tell(), first_line + reader.line_num
            if next_line > line + 1 or end == len(data):
                _check_quotes(data[start:end].decode(), dialect, line)
            yield Row(cells, line, start, end)
            start, line = end, next_line
    except csv.Error:
        raise InputError(
            f"Line {line:,} has a cell of over {MAX_CELL:,} characters, which is the limit. "
            + advice("If a quotation mark there is never closed, use {quote}.", quote="none")
        ) from None


def _check_quotes(record: str, dialect: Dialect, line: int) -> None:
    """A stray quotation mark would swallow the rows up to the next one."""
    lines = io.StringIO(record).readlines()
    try:
        if len(list(dialect.reader([*lines, "\n"]))) > 1:
            if len(lines) > 1:
                tidy = (re.sub(r"""(["']) +""", r"\1", text) for text in lines)
                list(dialect.reader(lines if dialect.sep == WHITESPACE else tidy, strict=True))
            return
    except csv.Error:
        pass
    raise InputError(
        f"Line {line:,} opens a quotation mark that is not closed properly. The file may be cut off. "
        + advice("If its quotation marks are ordinary characters, use {quote}.", quote="none")
    )


def first_rows(data: bytes, dialect: Dialect, start: int, most: int = _SAMPLE_ROWS) -> list[Row]:
    """Enough rows to guess from. A fault after the first row is left for the full reading to name."""
    rows: list[Row] = []
    cells = 0
    try:
        for row in islice(rows_from(data, dialect, start), most):
            rows.append(row)
            cells += len(row.cells)
            if (cells > _SAMPLE_CELLS and len(rows) >= _FEWEST_ROWS) or row.end - start > 16 * MAX_CELL:
                break
    except InputError:
        if not any(row.filled for row in rows):
            raise
    return rows


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells, where a table's rows outweigh the short lines of a preamble."""
    plain = [row for row in rows if row.filled and not row.commented] or rows
    counts = Counter(len(row.cells) for row in plain[len(plain) // 3 :])
    return max(counts, key=lambda width: ((counts[width] - 1) * min(width, 10) ** 2, width), default=0)


def find_dialect(data: bytes, options: ReadOptions) -> tuple[Dialect, int]:
    """The dialect, and the byte after the lines that `skip_rows` or a "sep=" line take."""
    declared = re.match(rb'"?sep=([^\r\n])"?[,;\t]*\r?\n', data, re.IGNORECASE)
    start = max(_after_lines(data, options.skip_rows or 0), declared.end() if declared else 0)
    _refuse_endless_line(data, start)
    quote = None if options.quote == "none" else options.quote or _likely_quote(data[start : start + 8192])
    if sep := options.sep or (declared and declared[1].decode()):
        return Dialect(sep, quote), start
    candidates = [Dialect(sep, quote) for sep in SEPARATORS.values()]
    scores = [_score(data, candidate, start) for candidate in candidates]
    if max(scores) == 0:
        return Dialect("\t", quote), start  # one column, in which a comma is part of the cell
    return candidates[scores.index(max(scores))], start


def _after_lines(data: bytes, count: int) -> int:
    position = 0
    for _ in range(count):
        position = data.find(b"\n", position) + 1
        if position in (0, len(data)):
            raise InputError(advice("{skip_rows} skips the whole file.", skip_rows=count))
    return position


def _refuse_endless_line(data: bytes, start: int) -> None:
    """Refuse by counting, before a row of millions of cells is built."""
    if len(data) - start > 8 * MAX_CELL and data.find(b"\n", start, start + 8 * MAX_CELL) < 0:
        end = max(data.find(b"\n", start), 0) or len(data)
        check_width(1 + max(data.count(sep.encode(), start, end) for sep in SEPARATORS.values()))


def _likely_quote(head: bytes) -> str:
    wrapped = len(re.findall(rb"(?:^|[,;\t| ])'[^'\n]*'(?=[,;\t| \r]|$)", head, re.MULTILINE))
    return "'" if b'"' not in head and wrapped >= 2 and 2 * wrapped >= 0.9 * head.count(b"'") else '"'


def _score(data: bytes, dialect: Dialect, start: int) -> float:
    """High if the rows are equally long, and few cells still hold another separator."""
    if dialect.sep != WHITESPACE and data.find(dialect.sep.encode(), start, start + MAX_CELL) < 0:
        return 0
    try:
        rows = [row for row in first_rows(data, dialect, start) if row.filled]
    except InputError:
        return 0
    rows = [row for row in rows if not row.commented] or rows
    width = usual_width(rows)
    if width < 2 or _is_one_column(rows, dialect):
        return 0
    full = [row for row in rows if len(row.cells) == width]
    texts = [(row.cells[:50], data[row.start : row.end].decode()) for row in full[:20]]
    clean = fmean(_is_clean(cell, text) for cells, text in texts for cell in cells)
    # R's header lacks a name for the row names, and some programs leave out a row's last empty cells.
    near = 0.3 if dialect.sep == WHITESPACE else 0.8
    fits = [1 if len(row.cells) == width else near * (len(row.cells) > 1) for row in rows]
    below_preamble = fits[fits.index(1) :] if len(full) > 2 else fits
    return 0.8 * fmean(below_preamble) + 0.2 * fmean(fits) + clean / 2


def _is_clean(cell: str, record: str) -> bool:
    if not re.search(r'[,;\t|"]', cell) or is_value(cell):
        return True
    return '"{}"'.format(cell.replace('"', '""')) in record


def _is_one_column(rows: list[Row], dialect: Dialect) -> bool:
    """Whether one name stands over numbers with commas, or over text with spaces."""
    if dialect.sep == ",":
        return len(rows[0].cells) == 1 and all(is_value(",".join(row.cells)) for row in rows[1:])
    if dialect.sep == WHITESPACE:
        plain = not any(is_value(cell) for row in rows[:20] for cell in row.cells[:50])
        return plain and len({len(row.cells) for row in rows[1:]} | {max(len(rows[0].cells), 1)}) > 1
    return False
