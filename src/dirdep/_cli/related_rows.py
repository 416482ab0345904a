"""The flags for rows that are not independent, and the library's keywords for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dirdep._base.errors import InputError, warn
from dirdep._base.text import counted
from dirdep._cli import messages

if TYPE_CHECKING:
    from dirdep._files.table import TableFile

MOST_COLUMNS_FOR_A_WINDOW = 20


@dataclass
class RelatedRows:
    group_by: Annotated[
        str | None,
        Option(metavar="COL", help="Rows that share this label, such as a patient's, are related."),
    ] = None
    time: Annotated[
        str | None, Option(metavar="COL", help="The rows are a series, in the order of this column.")
    ] = None
    window: Annotated[
        int | None,
        Option(
            metavar="N",
            min=0,
            help="Rows up to N rows apart are related, or with --time N distinct times.  "
            "[default with --time: as the data suggest]",
        ),
    ] = None

    def check(self, _file: str | None) -> None:
        if self.group_by is not None and (self.time is not None or self.window is not None):
            raise InputError(
                "--group-by cannot be combined with --time or --window. For several series, give only "
                "--group-by: that keeps all the rows of each series apart."
            )

    @property
    def picks_window(self) -> bool:
        return self.time is not None and self.window is None

    def key(self, file: "TableFile", target: Sequence[str]) -> list[str]:
        """The file's name for the column of groups or times, if there is one."""
        flag, typed = ("--time", self.time) if self.group_by is None else ("--group-by", self.group_by)
        if typed is None:
            return []
        if (name := file.match.one(typed, flag)) in target:
            raise InputError(f"{name!r} cannot be in both --target and {flag}.")
        return [name]

    def keywords(
        self, columns: Mapping[str, Any], key: Sequence[str], series: Sequence[str]
    ) -> dict[str, Any]:
        """The columns `series` decide the window, where none is given."""
        if not key:
            return {} if self.window is None else {"window": self.window}
        if self.group_by is not None:
            return {"groups": columns[key[0]].values}
        from dirdep._data.frames import read_features
        from dirdep._data.related import Steps
        from dirdep._data.times import memory_of, time_steps

        def read(name: str) -> Any:
            return read_features(columns[name].values, "--time")[0]

        steps, window = time_steps(read(key[0])), self.window
        if window is None:
            window, persists = memory_of([read(name) for name in series], steps)
            near = f"up to {counted(window, 'distinct time')} apart" if window else "at the same time"
            messages.note(f"Using --window {window}: rows {near} in {key[0]!r} count as related.")
            if persists:
                warn(
                    "The series is still correlated beyond that, as with a trend or a season, so whatever "
                    "shares that pattern will seem to predict it. To avoid that, analyse its changes."
                )
        return {"groups": steps, "window": Steps(window)}
