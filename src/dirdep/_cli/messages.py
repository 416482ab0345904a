"""Notes and errors on standard error, in the command's own words."""

import contextlib
import functools
import sys
from collections.abc import Mapping

from dirdep._base.message import Mention, message_of, reworded
from dirdep._base.text import printable
from dirdep._cli.quoting import quoted

# Each of the library's keywords is the flag of the same name, unless renamed here.
_RENAMED = {
    "rng": "--seed",
    "n_jobs": "--jobs",
    "k": "-k",
    "y": "--target",
    "X": "--features",
    "client": "--scheduler",
    "size": "--best-subset",
    "n_resamples": "--resamples",
    "n_groups": "--groups",
    "groups": "--group-by",
    "method": "--test-method",  # the other methods are checked as flags, and named in no message
}
_PLACEHOLDERS = {"ordered": "COL=A,B"}

_waiting: list[str] = []


def in_flags(message: str) -> str:
    """With `--missing level` for `missing="level"`."""
    return reworded(message, _as_flag)


def _as_flag(mention: Mention) -> str:
    keyword, value = mention.keyword, mention.value
    if not keyword.isidentifier():  # a flag already, or a part of an argument such as X['a']
        return mention.text
    flag = _RENAMED.get(keyword, f"--{keyword.replace('_', '-')}")
    if mention.placeholder:
        return f"{flag} {_PLACEHOLDERS.get(keyword, mention.placeholder)}"
    if value is None or value is True:
        return flag
    if value is False:
        return f"--no-{flag[2:]}"
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {quoted(f'{name}={_typed(items)}')}" for name, items in value.items())
    return f"{flag} {quoted(_typed(value))}"


def _typed(value: object) -> str:
    if not isinstance(value, list):
        return str(value)
    return ",".join(
        '"{}"'.format(item.replace('"', '""')) if "," in item else item for item in map(str, value)
    )


def _say(label: str, message: str) -> None:
    if sys.stderr is None:
        return
    with contextlib.suppress(OSError):
        for line in in_flags(message).split("\n"):
            print(f"{label}: {printable(line)}", file=sys.stderr, flush=True)


def note(message: str) -> None:
    _say("Note", message)


def warning(issued: Warning | str, *_: object, **__: object) -> None:
    """Show a warning as a note. A caution waits, since the printed result may tell it."""
    if getattr(issued, "_in_result", False):
        _waiting.append(message_of(issued))
    else:
        note(message_of(issued))


def told(text: str) -> None:
    """The user sees this text, and so needs no note of the cautions in it."""
    _waiting[:] = [caution for caution in _waiting if caution not in text]


def note_cautions() -> None:
    while _waiting:
        note(_waiting.pop(0))


def error(message: str) -> None:
    told(message)
    note_cautions()
    _say("Error", message)


@functools.cache
def announce_compiling() -> None:
    """Say so, once, if a kernel has to be compiled."""
    from dirdep._base.jit import before_compiling

    message = "Compiling for this machine. This happens once; later runs start at once."
    before_compiling.append(functools.cache(lambda: note(message)))
