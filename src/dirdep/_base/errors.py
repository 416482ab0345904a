"""The error and the warning that users see, and the checks that raise them.

Plain text is shown as it is. To name an option, add `advice`, so that the command can show its flag:

    raise InputError(f"Column {name!r} has gaps. " + advice("Use {missing}.", missing="level"))

The library says `missing="level"`, and the command `--missing level`. `message.py` has the rules.
"""

import difflib
import numbers
import sys
import warnings
from collections.abc import Hashable, Iterable, Sequence
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any

from dirdep._base import message


class InputError(ValueError):
    """Bad input. The message names the argument or column, and the fix."""

    __module__ = "dirdep"


class DataWarning(UserWarning):
    """Something about the data that changes how a result should be read."""

    __module__ = "dirdep"
    _in_result = False  # the result's own text repeats it


def caution(text: str) -> str:
    """Warn of something that is also among the result's `cautions`."""
    warning = DataWarning(text)
    warning._in_result = True
    warn(warning)
    return text


_NOT_THE_CALLER = ("dirdep", "contextlib")


def warn(text: str | DataWarning) -> None:
    """Issue a DataWarning that points at the caller's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_CALLER:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, DataWarning, stacklevel=level)


def listing(names: Iterable[Hashable], most: int = 8) -> str:
    """Quote the first few names, for a message."""
    names = list(names)
    shown = ", ".join(repr(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def unknown_column(name: Hashable, known: Sequence[Hashable], argument: str) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    by_text = {str(other).casefold(): other for other in known}
    close = difflib.get_close_matches(str(name).casefold(), by_text, n=1, cutoff=0.5)
    hint = f"Did you mean {by_text[close[0]]!r}?" if close else f"The columns are {listing(known)}."
    return InputError(message.argument(argument) + f": there is no column {name!r}. {hint}")


def check_choice(argument: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            message.argument(argument) + f" must be one of {listing(choices, len(choices))}, not {value!r}."
        )


def check_count(argument: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(
            message.argument(argument) + f" must be a whole number of at least {least}, not {value!r}."
        )
    return int(value)


def check_share(argument: str, value: Any, may_be_one: bool = False) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not (0 < value < 1 or (may_be_one and value == 1)):
        limit = "at most" if may_be_one else "below"
        raise InputError(
            message.argument(argument) + f" must be a number above 0 and {limit} 1, not {value!r}."
        )
    return float(value)


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"This needs {module}, which is not installed. "
            f'In the dirdep checkout, run: pip install ".[{extra}]" (the extra dirdep[{extra}]).'
        ) from error
