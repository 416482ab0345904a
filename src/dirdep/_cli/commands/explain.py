from pathlib import Path
from typing import Annotated

from typer import Option

import dirdep
from dirdep._base.errors import InputError
from dirdep._cli import messages
from dirdep._cli.explaining import Asking, keywords_of, note_window, opened
from dirdep._cli.options import Features, Jobs, Reading, Target, shows_progress
from dirdep._cli.output import Output
from dirdep._cli.related_rows import RelatedRows
from dirdep._cli.searching import Scheduler
from dirdep._files.writing import check_destination


def explain(
    *,
    target: Target,
    features: Features,
    asking: Asking,
    related: RelatedRows,
    effects: Annotated[
        bool, Option("--effects", help="Also say how each column acts. JSON and CSV give the numbers.")
    ] = False,
    save: Annotated[
        str | None, Option(metavar="MODEL.json", help="Also write the model, for dirdep predict.")
    ] = None,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
    output: Output,
    reading: Reading,
) -> None:
    """Find the columns that predict the target, how each acts, and how well they do. Start here.

    \b
    Example:
      dirdep explain penguins.csv --target body_mass_g --effects
    """
    if save is not None:
        _check_save(save, output)
    source, file = opened(reading)
    keywords = keywords_of(file, target, features, asking, related)
    found = dirdep.explain(source, **keywords, n_jobs=jobs, progress=shows_progress(), client=scheduler)
    note_window(found, related)
    if save is not None:
        found.save(save)
        messages.note(f"Wrote {save!r}.")
    if effects:
        from dirdep._report.effects import with_effects

        found = with_effects(found)
    output.write(found)


def _check_save(save: str, output: Output) -> None:
    if save == "-":
        raise InputError("--save needs the name of a file, since standard output has the result.")
    path = check_destination(save, output.inputs).resolve()
    for flag, other in (("--output", output.output), ("--plot", output.plot)):
        if other is not None and Path(other).expanduser().resolve() == path:
            raise InputError(f"--save and {flag} name the same file. Give each its own.")
