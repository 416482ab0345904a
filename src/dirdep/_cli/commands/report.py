import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from dirdep._base.errors import DataWarning, InputError, listing
from dirdep._cli import messages
from dirdep._cli.loading import load
from dirdep._cli.options import Features, Method, Names, Reading, Target, names_option
from dirdep._cli.output import show
from dirdep._cli.related_rows import RelatedRows
from dirdep._cli.repeat import changed, command_line
from dirdep._files.names import split_list
from dirdep._files.writing import check_destination, write_whole


@dataclass
class Walk:
    include: Annotated[Names, names_option("Start from these columns, and keep them.")] = None
    max_features: Annotated[int | None, Option(metavar="N", help="Select at most this many.")] = None
    start: Annotated[
        Literal["single", "pair"], Option(help="pair finds two columns that only matter together.")
    ] = "single"


def report(
    *,
    target: Target,
    output: Annotated[
        str, Option("-o", "--output", metavar="FILE", help="The .html file to write; - is standard output.")
    ],
    features: Features,
    walk: Walk,
    related: RelatedRows,
    method: Method,
    reading: Reading,
) -> None:
    """Write one web page on what predicts the target, to read offline or to send.

    \b
    Example:
      dirdep report penguins.csv --target body_mass_g -o report.html
    """
    _check_output(output, reading.file)
    data = load(reading, features, target, include=walk.include, related=related)
    if len(data.target) > 1:
        raise InputError(f"A report is about one target, not {listing(data.target)}. Make one for each.")

    from dirdep._files.summary import summarise
    from dirdep._report.findings import analyse
    from dirdep._report.page import Origin, render

    X, y = data.X, data.table.columns[data.target[0]].values
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        findings = analyse(
            X, y, {**vars(walk), "include": data.include}, data.related(related) | method.keywords()
        )
    cautions = list(dict.fromkeys(str(warning.message) for warning in caught))
    for caution in cautions:
        messages.note(caution)
    options: dict[str, Any] = {"target": target}
    for group in (features, walk, related, method, reading):
        options |= changed(group)
    options.pop("jobs", None)  # it suits one machine, and changes no result
    origin = Origin(
        file="standard input" if reading.file == "-" else Path(reading.file).name,
        summary=summarise(data.table),
        excluded=[name for typed in features.exclude or () for name in split_list(typed)],
        only_named=bool(features.features),
        notes=[messages.in_flags(note) for note in (*data.table.notices, *cautions)],
        command=command_line("report", reading.file, {**options, "output": output}),
    )
    page = render(findings, origin)
    if output == "-":
        show(page, for_programs=True)
    else:
        write_whole(output, page, [reading.file])
        messages.note(f"Wrote {output!r}.")


def _check_output(output: str, file: str) -> None:
    if output != "-":
        check_destination(output, [file])
        if Path(output).suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"--output: a report is a web page, so its name must end in .html, unlike {output!r}."
            )
