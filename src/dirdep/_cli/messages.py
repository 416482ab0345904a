"""Notes and errors on standard error, in the command's own words."""

import ast
import contextlib
import functools
import re
import sys

from dirdep._base.text import printable
from dirdep._cli.quoting import quoted

# The library's keywords that a message may name. Each is the flag of the same name, unless renamed here.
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
}
_KEYWORDS = (
    "k|scale|ties|estimator|missing|rng|n_jobs|given|target_order|include|max_features|stop|by|level|families|"
    "sep|quote|decimal|encoding|sheet|skip_rows|header_rows|skip_footer|row_names|date_order|na|not_na|"
    "numeric|categorical|ordered|client|size|n_resamples|n_groups|groups|window|"
    "start|max_subsets|subsamples|fraction|threshold|fdr"
)
_STRING = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_MENTION = re.compile(
    rf"(?<![\w-])(?P<keyword>{_KEYWORDS})=(?P<value>{_STRING}|\[(?:{_STRING}|[, ])*\]|-?\w+(?:\.\d+)?)"
    rf"|^(?P<subject>{_KEYWORDS}|X(?=:)|y(?=:))(?=:| must )"
    rf"|(?<!\w)(?:{_STRING})"  # a quoted name or cell is passed over, whatever it holds
)

_waiting: list[str] = []


def in_flags(message: str) -> str:
    """Reword `missing="level"` as `--missing level`."""
    return _MENTION.sub(_as_flag, message.replace("ordered={COLUMN: [LABELS]}", "--ordered COL=A,B"))


def _as_flag(mention: re.Match[str]) -> str:
    keyword = mention["keyword"] or mention["subject"]
    if keyword is None:
        return mention[0]
    flag = _RENAMED.get(keyword, f"--{keyword.replace('_', '-')}")
    if mention["subject"]:
        return flag
    try:
        value = ast.literal_eval(mention["value"])
    except (ValueError, SyntaxError):
        return f"{flag} {mention['value']}"
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    if isinstance(value, list):
        value = ",".join('"{}"'.format(item.replace('"', '""')) if "," in item else item for item in value)
    return f"{flag} {quoted(str(value))}"


def _say(label: str, message: str) -> None:
    if sys.stderr is None:
        return
    with contextlib.suppress(OSError):
        for line in message.split("\n"):
            print(f"{label}: {printable(in_flags(line))}", file=sys.stderr, flush=True)


def note(message: str) -> None:
    _say("Note", message)


def warning(issued: Warning | str, *_: object, **__: object) -> None:
    """Show a warning as a note. A caution waits, since the printed result may tell it."""
    if getattr(issued, "_in_result", False):
        _waiting.append(str(issued))
    else:
        note(str(issued))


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
