"""Write files whole or not at all, never over the input; and CSV that is safe to open."""

import contextlib
import csv
import io
import math
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from dirdep._base.errors import InputError
from dirdep._base.text import Grid, printable

StrPath = str | os.PathLike[str]

_unfinished: set[Path] = set()


def check_destination(path: StrPath, inputs: Iterable[StrPath] = ()) -> Path:
    """Refuse, before any work is done, a path that cannot or must not be written. "-" is standard input."""
    path = Path(os.path.expanduser(path))
    if os.path.isdir(path):
        raise InputError(f"Cannot write {str(path)!r}: it is a folder. Name a file.")
    if not os.path.isdir(path.parent):
        raise InputError(f"Cannot write {str(path)!r}: there is no folder {str(path.parent)!r}.")
    for source in inputs:
        try:
            read = os.fstat(0) if source == "-" else os.stat(os.path.expanduser(source))
            same = path.is_file() and os.path.samestat(read, path.stat())
        except OSError:
            continue
        if same:
            raise InputError(f"Will not write over the input file {str(path)!r}. Choose another name.")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"Cannot write {str(path)!r}: permission denied.")
    return path


def write_whole(path: StrPath, content: str | bytes, inputs: Iterable[StrPath] = ()) -> None:
    """Write beside the destination and then rename, so that a failure leaves what was there."""
    path = check_destination(path, inputs)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a device or a pipe cannot be replaced
        else:
            _replace(path.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {str(path)!r}: {error.strerror}.") from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".dirdep-{secrets.token_hex(6)}.tmp")
    _unfinished.add(draft)
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
        _unfinished.discard(draft)


def discard_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for draft in list(_unfinished):
        with contextlib.suppress(OSError):
            draft.unlink()


def as_csv(grid: Grid) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_csv_cell(value) for value in row] for row in (grid.header, *grid.rows))
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if not isinstance(value, str):
        return value
    text = printable(value)
    # The apostrophe tells a spreadsheet that this is text and no formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
