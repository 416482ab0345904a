from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from dirdep._base.errors import InputError, listing
from dirdep._cli import messages
from dirdep._cli.loading import load
from dirdep._cli.options import Features, Jobs, Names, Reading, Target, names_option, shows_progress
from dirdep._cli.output import show
from dirdep._cli.related_rows import RelatedRows
from dirdep._cli.repeat import changed, command_line
from dirdep._files.names import split_list
from dirdep._files.writing import check_destination, write_whole


@dataclass
class Search:
    include: Annotated[Names, names_option("Keep these columns, even if they look like IDs.")] = None
    fdr: Annotated[
        float, Option(metavar="SHARE", help="Of the selected columns that may be false, on average.")
    ] = 0.1
    missing: Annotated[
        Literal["level", "drop", "raise"],
        Option(help="Take a missing feature as a value, drop its row, or stop."),
    ] = "level"
    max_features: Annotated[
        int | None, Option(metavar="N", help="Keep at most this many: those with the largest shares.")
    ] = None
    start: Annotated[
        Literal["single", "pair"],
        Option(help="pair tries every pair of columns, even in a table so large that this is slow."),
    ] = "single"


@dataclass
class Pictures:
    k: Annotated[int, Option("-k", "--k", metavar="N", help="For ψ and the matrix: neighbours per row.")] = 1
    scale: Annotated[
        Literal["rank", "standard", "range", "none"],
        Option(help="For ψ and the matrix: how to scale columns."),
    ] = "rank"
    ties: Annotated[
        Literal["average", "random"], Option(help="For ψ and the matrix: how to treat equally near rows.")
    ] = "average"
    estimator: Annotated[
        Literal["corrected", "symmetric", "published"],
        Option(help="For ψ and the matrix, which takes corrected as symmetric."),
    ] = "corrected"
    seed: Annotated[int, Option(metavar="N", min=0, help="The seed of --ties random.")] = 0


def report(
    *,
    target: Target,
    output: Annotated[
        str, Option("-o", "--output", metavar="FILE", help="The .html file to write; - is standard output.")
    ],
    features: Features,
    search: Search,
    related: RelatedRows,
    jobs: Jobs = -1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Search on a Dask cluster.")] = None,
    pictures: Pictures,
    reading: Reading,
) -> None:
    """Write the answer of explain as one web page, to read offline or to send.

    \b
    Example:
      dirdep report penguins.csv --target body_mass_g -o report.html
    """
    _check_output(output, reading.file)
    data = load(reading, features, target, include=search.include, related=related)
    if len(data.target) > 1:
        raise InputError(f"A report is about one target, not {listing(data.target)}. Make one for each.")

    from dirdep._data.options import Options
    from dirdep._files.summary import summarise
    from dirdep._report.findings import Question, Twinning, analyse
    from dirdep._report.page import Origin, overheard, render

    columns = data.table.columns
    X = {cells.name: columns[cells.name].as_shown if columns[cells.name].words else cells for cells in data.X}
    question = Question(search.fdr, data.include, search.max_features, search.start == "pair")
    twinning = Twinning(pictures.k, pictures.scale, pictures.ties, pictures.estimator, pictures.seed)
    with overheard() as warned:
        options = Options(missing=search.missing, n_jobs=jobs, **data.related(related))
        findings = analyse(X, data.y, question, options, twinning, shows_progress(), scheduler)
    messages.note_cautions()
    flags: dict[str, Any] = {"target": target}
    for group in (features, search, related, pictures, reading):  # the machine's own flags change no result
        flags |= changed(group)
    summary = summarise(data.table)
    settled = {notice for name in findings.explanation.left_out for notice in columns[str(name)].notices}
    origin = Origin(
        command=command_line("report", reading.file, {**flags, "output": output}),
        warned=warned,
        file="standard input" if reading.file == "-" else Path(reading.file).name,
        summary=replace(summary, notices=tuple(note for note in summary.notices if note not in settled)),
        excluded=[name for typed in features.exclude or () for name in split_list(typed)],
        only_named=bool(features.features),
        grouped=related.group_by is not None,
        key="".join(data.key),
        reword=messages.in_flags,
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
