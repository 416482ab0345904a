from dirdep._cli import messages
from dirdep._cli.loading import read_columns
from dirdep._cli.options import Features, Reading
from dirdep._cli.output import TextOutput


def inspect(*, features: Features, output: TextOutput, reading: Reading) -> None:
    """Show how a file and each of its columns are read.

    \b
    Example:
      dirdep inspect penguins.csv --categorical year
    """
    from dirdep._files.summary import summarise

    summary = summarise(read_columns(reading, features).table)
    for notice in summary.notices:
        messages.note(notice)
    output.write(summary)
