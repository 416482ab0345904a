"""Print a result, write it to a file, or draw it."""

import json
import os
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from dirdep._base.drawable import Drawable
from dirdep._base.errors import InputError
from dirdep._base.finding import Finding
from dirdep._base.result import Result
from dirdep._cli import messages
from dirdep._files.writing import as_csv, check_destination, write_whole


@dataclass
class TextOutput:
    format: Annotated[
        Literal["table", "json", "csv"] | None,
        Option(help="The form of the result.  [default: by the output's extension, else table]"),
    ] = None
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write the result here, and not to the screen."),
    ] = None
    inputs: list[str] = field(init=False, default_factory=list)

    def check(self, file: str) -> None:
        self.inputs = [file]
        if self.output == "-":
            self.output = None
        if self.output is not None:
            check_destination(self.output, self.inputs)
            suffix = Path(self.output).suffix.lower()
            if self.format is None and suffix in (".xlsx", ".xls", ".ods", ".parquet", ".pdf", ".png"):
                raise InputError(f"--output: results are not written as {suffix}. Use .csv, .json or .txt.")

    def write(self, result: Result) -> None:
        form = self.format or Path(self.output or "").suffix.lower().removeprefix(".")
        if form == "json":
            text = json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"
        elif form == "csv":
            text = as_csv(result._grid())
        else:
            if isinstance(result, Finding):
                messages.told(" ".join(result._conclusion()) if self.output is None else "")
                result = replace(result, cautions=tuple(map(messages.in_flags, result.cautions)))
            text = result._as_text(whole=self.output is not None) + "\n"
        if self.output is None:
            show(text, for_programs=form == "csv")
        else:
            write_whole(self.output, text, self.inputs)


@dataclass
class Output(TextOutput):
    """For a result that has a picture."""

    plot: Annotated[
        str | None, Option(metavar="FILE", help="Also draw the result, in a .png, .svg or .pdf file.")
    ] = None

    def check(self, file: str) -> None:
        super().check(file)
        if self.plot is None:
            return
        if Path(self.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: the file's name must end in .png, .svg or .pdf, not be {self.plot!r}.")
        path = check_destination(self.plot, self.inputs)
        if self.output is not None and path.resolve() == check_destination(self.output).resolve():
            raise InputError("--plot and --output name the same file. Give each its own.")

    def write(self, result: Result) -> None:
        super().write(result)
        if self.plot is not None:
            from dirdep.plots._canvas import as_bytes

            assert isinstance(result, Drawable)
            write_whole(self.plot, as_bytes(result.plot(), Path(self.plot).suffix.lower()[1:]), self.inputs)


def show(text: str, for_programs: bool) -> None:
    if sys.stdout is None:
        return
    try:
        if for_programs and not sys.stdout.isatty():
            sys.stdout.buffer.write(text.encode())  # UTF-8 whatever the locale, as in a file
        else:
            sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # Otherwise Python tries the same bytes again at exit, and complains.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write the result: {error.strerror}.") from None
