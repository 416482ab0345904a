from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from dirdep._base.errors import InputError, check_count
from dirdep._cli import messages
from dirdep._cli.explaining import Asking, keywords_of, note_window, opened
from dirdep._cli.options import Features, Jobs, Reading, Target, shows_progress
from dirdep._cli.output import show
from dirdep._cli.related_rows import RelatedRows
from dirdep._cli.repeat import changed, command_line
from dirdep._cli.searching import Scheduler
from dirdep._files.writing import check_destination, write_whole

if TYPE_CHECKING:
    from dirdep._explain.result import Explanation
    from dirdep._files.summary import Summary
    from dirdep._files.table import TableFile


@dataclass
class Search:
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
    asking: Asking,
    search: Search,
    related: RelatedRows,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
    pictures: Pictures,
    reading: Reading,
) -> None:
    """Write the answer of explain as one web page, to read offline or to send.

    \b
    Example:
      dirdep report penguins.csv --target body_mass_g -o report.html
    """
    _check_output(output, reading.file)
    source, file = opened(reading)
    keywords = keywords_of(file, target, features, asking, related)
    most, included = search.max_features, len(keywords["include"])
    if most is not None and check_count("max_features", most) < included:
        raise InputError(f"--max-features must be at least {included}, the number of included columns.")

    from dirdep._explain.explain import question_of
    from dirdep._report.findings import Twinning
    from dirdep._report.page import Origin
    from dirdep._report.report import report_for

    flags: dict[str, Any] = {"target": target}
    for group in (features, asking, search, related, pictures, reading):  # --jobs changes no result
        flags |= changed(group)

    def origin_of(found: "Explanation") -> Origin:
        return Origin(
            command_line("report", reading.file, {**flags, "output": output}),
            file="standard input" if reading.file == "-" else Path(reading.file).name,
            summary=None if file.columnar else _summary(file, found),
            reword=messages.in_flags,
        )

    question = question_of(keywords | {"X": source, "n_jobs": jobs})
    question = replace(question, most=most, all_pairs=search.start == "pair")
    twinning = Twinning(pictures.k, pictures.scale, pictures.ties, pictures.estimator, pictures.seed)
    made = report_for(source, question, shows_progress(), scheduler, twinning, origin_of)
    note_window(made.explanation, related)
    messages.note_cautions()
    if output == "-":
        show(made.html, for_programs=True)
    else:
        write_whole(output, made.html, [reading.file])
        messages.note(f"Wrote {output!r}.")


def _summary(file: "TableFile", found: "Explanation") -> "Summary":
    """It reads every cell again, so it is not for a columnar file, which may be beyond memory."""
    from dirdep._files.summary import summarise

    assert found._asked is not None
    question = found._asked[0]
    named = list(map(str, dict.fromkeys([question.y, *question.named_roles, *question.wants([])])))
    without = [str(name) for name in question.exclude]
    table = file.read(named, others=question.features is None, without=without)
    settled = {
        notice for name in found.left_out if name in table.columns for notice in table.columns[name].notices
    }
    summary = summarise(table)
    return replace(summary, notices=tuple(note for note in summary.notices if note not in settled))


def _check_output(output: str, file: str) -> None:
    if output != "-":
        check_destination(output, [file])
        if Path(output).suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"--output: a report is a web page, so its name must end in .html, unlike {output!r}."
            )
