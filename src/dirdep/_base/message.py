"""Text that knows which arguments it names, so that the command can show its flags in their place.

To write an error, a warning, a notice or a caution that names an argument, join plain text and `advice`:

>>> line = 3
>>> f"Line {line} is the header. " + advice("If it is data, use {header_rows}.", header_rows=0)
'Line 3 is the header. If it is data, use header_rows=0.'
>>> advice("{sep} is wrong. Use {quote}, {groups!r} or {skip_rows:N}.", quote="none", groups="id")
'sep is wrong. Use quote="none", groups=\\'id\\' or skip_rows=N.'

The command shows `--sep is wrong. Use --quote none, --group-by id or --skip-rows N.` Three rules:

- The template of `advice` is a literal. Names, cells and counts go in the plain text beside it.
- Combine with `+` or `joined`. An f-string, `str()` and the methods of `str` give plain text, without flags.
- Where the keyword is a variable, use `argument` or `setting`.

The result is a `str` that pickles, so it goes wherever text does.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from string import Formatter
from typing import LiteralString, NamedTuple


class Mention(NamedTuple):
    """An argument: alone, with a value, or with a placeholder such as N."""

    text: str  # as the library spells it
    keyword: str
    value: object = None
    placeholder: str = ""


class Message(str):
    """The library's wording, with the parts that it was made from."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, *parts: str | Mention) -> "Message":
        flat = tuple(one for part in parts for one in (part.parts if isinstance(part, Message) else [part]))
        self = super().__new__(cls, "".join(part if isinstance(part, str) else part.text for part in flat))
        self.parts = flat
        return self

    def __add__(self, other: str) -> "Message":
        return Message(self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return Message(other, self) if isinstance(other, str) else NotImplemented


def argument(keyword: str) -> Message:
    """An argument's name."""
    return Message(Mention(keyword, keyword))


def setting(keyword: str, value: object, spell: Callable[[object], str] | None = None) -> Message:
    """An argument with a value."""
    return Message(Mention(f"{keyword}={(spell or _literal)(value)}", keyword, value))


def advice(template: LiteralString, /, **values: object) -> Message:
    """Each field of the template is an argument: with its value here, with a placeholder, or alone."""
    parts: list[str | Mention] = []
    for text, keyword, placeholder, conversion in Formatter().parse(template):
        parts.append(text)
        if keyword and placeholder:
            parts.append(Mention(f"{keyword}={placeholder}", keyword, placeholder=placeholder))
        elif keyword and keyword in values:
            parts.append(setting(keyword, values[keyword], repr if conversion else None))
        elif keyword:
            parts.append(argument(keyword))
    return Message(*parts)


def joined(separator: str, texts: Iterable[str]) -> Message:
    """As `str.join`."""
    return Message(*[part for text in texts for part in (separator, text)][1:])


def message_of(raised: BaseException | str) -> str:
    """The message of an error or a warning. `str` would give it as plain text."""
    match raised.args if isinstance(raised, BaseException) else [raised]:
        case [Message() as message]:
            return message
    return str(raised)


def reworded(text: str, spell: Callable[[Mention], str]) -> str:
    """The text, with each argument as `spell` gives it."""
    parts = text.parts if isinstance(text, Message) else [text]
    return "".join(part if isinstance(part, str) else spell(part) for part in parts)


def _literal(value: object) -> str:
    """As `repr`, with double quotes."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)
