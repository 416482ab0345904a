"""Find the table in the text: titles above it, and its header."""

import re
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._base.text import counted
from dirdep._files.dialect import Dialect, Row, first_rows, usual_width
from dirdep._files.limits import check_width
from dirdep._files.names import excerpt
from dirdep._files.options import WHITESPACE, ReadOptions
from dirdep._files.spellings import is_missing, is_value

_UNITS = re.compile(
    r"[(\[].*[)\]]|[kcmµμn]?(m|g|s|l|V|A|W|Hz|Pa)[²³23]?|[%$€£]|°.?|deg.?|min|h|ppm|\w{1,4}/\w{1,4}"
)
_IMPORT_ID = re.compile(r"\s*\{\s*.ImportId.\s*:")
_YEAR = re.compile(r"(19|20)\d\d")
_MOST_LEVELS = 4


@dataclass
class Layout:
    names: list[str]  # as written; empty where a column has none
    header_line: int | None
    sample: list[Row]  # the first rows of data
    start: int  # the byte at which the data start
    header_rows: int = 0


def find_layout(
    data: bytes, dialect: Dialect, start: int, options: ReadOptions, notices: list[str]
) -> Layout:
    rows = [row for row in first_rows(data, dialect, start) if row.filled]
    if not rows:
        raise InputError(
            advice("The file has no table: its first rows are all empty. Pass them with {skip_rows:N}.")
        )
    width = usual_width(rows)
    check_width(width)
    shape = _Shape(rows, width)
    top = 0 if options.skip_rows is not None else shape.top()
    header_rows, levels = options.header_rows, None
    if header_rows is None:
        top, levels = _merged_levels(rows, top, shape) or (top, _header_levels(rows[top:], shape))
    if top:
        notices.append(
            f"Skipped {counted(top, 'line')} above the table, starting with {excerpt(rows[0].cells)}. "
            + advice("If the table starts elsewhere, use {skip_rows:N}.")
        )
    if levels:
        return _layout_below_levels(rows[top:], levels, shape, notices)
    if header_rows is None:
        header_rows = _count_header_rows(rows[top:], shape, notices)
    body = rows[top + header_rows :]
    if not header_rows:
        return Layout([""] * width, None, body, rows[top].start)
    last = rows[min(top + header_rows, len(rows)) - 1]
    return Layout(_header_names(rows[top], body, dialect), rows[top].line, body, last.end, header_rows)


class _Shape:
    """Which columns hold values, judged from the later rows, and so which rows look like data."""

    def __init__(self, rows: list[Row], width: int) -> None:
        self.rows, self.width = rows, width
        late = [row.cells[:200] for row in rows[max(1, len(rows) // 3) :] if len(row.cells) == width]
        columns = [
            [cell for cell in column if not is_missing(cell)] for column in zip(*late[-40:], strict=True)
        ]
        self.typed = [at for at, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) > len(cells)]
        self.used = max((row.filled for row in rows if len(row.cells) == width), default=width)

    def typed_cells(self, row: Row) -> list[str]:
        return [row.cells[at].strip() for at in self.typed if at < len(row.cells)]

    def words(self, row: Row) -> list[str]:
        return [cell for cell in self.typed_cells(row) if not is_value(cell) and not is_missing(cell)]

    def is_data(self, row: Row) -> bool:
        values = sum(map(is_value, self.typed_cells(row)))
        return values > len(self.words(row)) and len(row.cells) >= self.width and not row.commented

    def _names(self, row: Row) -> int:
        """How many columns the row would name. A column of row names has a blank name, or none."""
        unnamed_first = not row.cells[0].strip() or (1 < len(row.cells) == self.width - 1)
        return min(row.filled + unnamed_first, self.used)

    def top(self) -> int:
        """The position of the header, or of the first row of data if there is no header."""
        first_data = next(
            (at for at, row in enumerate(self.rows) if self.is_data(row) and 2 * row.filled > self.used), None
        )
        above = list(enumerate(self.rows[:first_data]))
        wide = [(at, row) for at, row in above if 2 * self._names(row) > self.used]
        plain = [(at, row) for at, row in wide if not row.commented or row.cells[0].strip() == "#"]
        # A comment is the header only where it stands right above the data, and names every column.
        last = [(at, row) for at, row in wide if at + 1 == first_data and row.filled - self.used in (0, 1)]
        plain = [(at, row) for at, row in plain if not row.commented or (at, row) in last] or plain
        if not plain and not last:
            full = (
                at
                for at, row in above
                if len(row.cells) == self.width and row.filled > 1 and not row.commented
            )
            return next(full, first_data or 0)
        if first_data is None:
            return next((at for at, row in plain if self._names(row) >= self.used - 1), plain[0][0])
        return max(plain or last, key=lambda item: self._header_rank(*item))[0]

    def _header_rank(self, at: int, row: Row) -> tuple[int, bool, bool, bool, int]:
        before_gap = self.rows[at + 1].line > row.line + 1
        wordy = len(self.words(row)) == len([cell for cell in self.typed_cells(row) if cell])
        return self._names(row), len(row.cells) <= self.width, wordy, not before_gap, -at


def _merged_levels(rows: list[Row], top: int, shape: _Shape) -> tuple[int, list[list[str]]] | None:
    """The first row and the names by level, if headings span several columns as merged cells do."""
    for first, count in ((top - 2, 3), (top - 1, 3), (top, 3), (top - 1, 2), (top, 2)):
        header = rows[max(first, 0) : first + count]
        if first < 0 or first + count >= len(rows) or any(len(row.cells) != shape.width for row in header):
            continue
        *upper, own = ([cell.strip() for cell in row.cells] for row in header)
        words = shape.words(header[-1])
        values = [cell for cell in shape.typed_cells(header[-1]) if cell and cell not in words]
        are_years = all(map(_YEAR.fullmatch, values)) and len(set(values)) < len(values)
        if not (are_years or (words and not values and not _are_units(words))):
            continue
        levels = [own]
        for headings in reversed(upper):
            levels.insert(0, _spanned(headings, levels[0], own))
        # Headings that no name needs are left out, like any title.
        keys = [column for column in zip(*levels, strict=True) if any(column)]
        is_needed = len({key[1:] for key in keys if any(key[1:])}) < len(keys) or first == top
        spans = all(level != written for level, written in zip(levels, upper, strict=False))
        if spans and is_needed and header[0].filled > 1 and len(set(keys)) == len(keys):
            return first, levels
    return None


def _spanned(headings: list[str], below: list[str], names: list[str]) -> list[str]:
    """Each heading reaches to the next. The last may be followed by columns that have none."""
    starts = [at for at, heading in enumerate(headings) if heading]
    spanned, earlier = headings.copy(), set(names[: starts[-1]] if starts else ())
    for start, end in pairwise([*starts, len(headings)]):
        if start == starts[-1]:
            end = max((at + 1 for at in range(start, end) if names[at] in earlier), default=end)
        for at in range(start + 1, end):
            if not (below[start] and below[at]):
                break
            spanned[at] = headings[start]
    return spanned


def _header_levels(rows: list[Row], shape: _Shape) -> list[list[str]] | None:
    """The names by level, if they stand in several rows as those of a pandas MultiIndex do."""
    first = [cell.strip() for cell in rows[0].cells]
    repeats = len(set(first) - {""}) < rows[0].filled
    if not shape.typed or len(first) != shape.width or not any(first[at] for at in shape.typed):
        return None
    # Row names leave the corner blank beside every level, even one of numbers such as years.
    corner = not first[0] and all(row.cells[0].strip() for row in rows[_MOST_LEVELS:][:20])
    if not (repeats or corner) or not shape.words(rows[0]) or _survey_rows(rows):
        return None
    count = 1
    for row in rows[1 : min(_MOST_LEVELS, len(rows) - 1)]:
        words = shape.words(row)
        wordy = bool(words) and not any(map(is_value, shape.typed_cells(row)))
        if len(row.cells) != shape.width or (count == 1 and _are_units(words)):
            break
        beside_corner = corner and not row.cells[0].strip()
        if not (
            (wordy and repeats) or (beside_corner and (wordy or (repeats and row.filled == len(first) - 1)))
        ):
            break
        count += 1
    return [[cell.strip() for cell in row.cells] for row in rows[:count]] if count > 1 else None


def _layout_below_levels(
    rows: list[Row], parts: list[list[str]], shape: _Shape, notices: list[str]
) -> Layout:
    levels = len(parts)
    names = ["_".join(filter(None, column)) for column in zip(*parts, strict=True)]
    notices.append(
        f"Lines {rows[0].line} to {rows[levels - 1].line} were joined into names such as {names[-1]!r}. "
        + advice("If the header is one row, use {header_rows}.", header_rows=1)
    )
    below = rows[levels]
    names_the_index = not any(map(str.strip, below.cells[below.filled :])) and below.filled < shape.width
    if names_the_index and not any(map(is_value, below.cells)) and not any(names[1 : below.filled]):
        names[: below.filled] = below.cells[: below.filled]
        levels += 1
    return Layout(names, rows[0].line, rows[levels:], rows[levels - 1].end, levels)


def _are_units(words: list[str]) -> bool:
    return 2 * sum(1 for word in words if _UNITS.fullmatch(word)) > len(words)


def _survey_rows(rows: list[Row]) -> int:
    """The length of a header from Qualtrics, which ends in a row of its own IDs; else 0."""
    for count, row in enumerate(rows[1:3], 2):
        if 2 * sum(bool(_IMPORT_ID.match(cell)) for cell in row.cells) > row.filled:
            return count
    return 0


def _count_header_rows(rows: list[Row], shape: _Shape, notices: list[str]) -> int:
    first = rows[0]
    if count := _survey_rows(rows):
        notices.append(
            f"Skipped {counted(count - 1, 'row')} below the names, with a survey's questions or their IDs. "
            + advice("To read them as data, use {header_rows}.", header_rows=1)
        )
        return count
    if shape.typed and not shape.words(first) and any(map(is_value, shape.typed_cells(first))):
        blank_corner = not first.cells[0].strip() and all(row.cells[0].strip() for row in rows[1:])
        counts = [_counts_up(shape.typed_cells(row)) for row in rows[:4]]
        if (counts[0] and not any(counts[1:])) or (blank_corner and first.filled == shape.width - 1):
            notices.append(
                f"Line {first.line} was taken as the header. "
                + advice("If it is data, use {header_rows}.", header_rows=0)
            )
            return 1
        notices.append(
            f"Line {first.line} looks like data, so the columns are named column_1, column_2 and so on. "
            + advice("If it is the header, use {header_rows}.", header_rows=1)
        )
        return 0
    if shape.is_data(first):
        notices.append(
            f"Line {first.line} was taken as the header. "
            + advice("If it is data, use {header_rows}.", header_rows=0)
        )
    if len(rows) > 2 and not any(map(is_value, rows[1].cells)):
        only_dashes = shape.typed and all(re.fullmatch(r"[-–: ]*", cell) for cell in rows[1].cells)
        if only_dashes or _are_units(shape.words(rows[1])):
            notices.append(
                f"Skipped line {rows[1].line}, which looks like units: {excerpt(rows[1].cells)}. "
                + advice("If it is data, use {header_rows}.", header_rows=1)
            )
            return 2
    return 1


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are pandas' default names 0, 1, 2, or a run of years."""
    if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,6}", cell) for cell in cells):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(cells)}
    years = all(1800 <= int(cell) <= 2100 for cell in cells)
    return (cells[0] == "0" and steps == {1}) or (years and len(steps) == 1 and min(steps) > 0)


def _header_names(header: Row, body: list[Row], dialect: Dialect) -> list[str]:
    names = [cell.strip() for cell in header.cells]
    width = usual_width(body) if body else len(names)
    if header.commented and (names[0] != "#" or (dialect.sep == WHITESPACE and len(names) > width)):
        bare = re.sub(r"^(#|//)\s*", "", names[0])
        if not bare or not re.match("of ", bare):
            names[:1] = [bare] if bare else []
    while len(names) > width and not names[-1]:
        names.pop()
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    if body and len(names) == width - 1 and any(map(str.strip, columns[width - 1])):
        if len(set(columns[0])) == len(body):
            return ["", *names]  # R's write.table gives the row names no name
        return names
    ends_in_blanks = not any(cell.strip() for column in columns[len(names) : width] for cell in column)
    return names + [""] * (width - len(names)) if ends_in_blanks else names
