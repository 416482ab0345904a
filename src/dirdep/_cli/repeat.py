"""Write options back as a command line that a shell reads as the same."""

import dataclasses
import os
from collections.abc import Iterator
from typing import Any

from dirdep._cli.quoting import quoted


def command_line(command: str, file: str, options: dict[str, Any]) -> str:
    path = os.path.join(".", file) if file.startswith("-") and file != "-" else file
    words = [word for name, value in options.items() for word in _flag(name, value)]
    return " ".join(map(quoted, ["dirdep", command, path, *words]))


def changed(group: Any) -> dict[str, Any]:
    """The options of a group that are not at their defaults."""
    fields = [field for field in dataclasses.fields(group) if field.default is not dataclasses.MISSING]
    return {f.name: getattr(group, f.name) for f in fields if getattr(group, f.name) != f.default}


def _flag(name: str, value: Any) -> Iterator[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        yield f"--{flag}" if value else f"--no-{flag}"
        return
    for item in map(str, value if isinstance(value, list) else [value]):
        yield from [f"--{flag}={item}"] if item.startswith("-") else [f"--{flag}", item]
