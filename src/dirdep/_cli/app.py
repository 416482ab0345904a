"""Assemble the commands, run one, and turn its failures into messages and exit codes."""

import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from dirdep import __version__
from dirdep._base.errors import DataWarning, InputError, MissingExtraError
from dirdep._base.message import message_of
from dirdep._cli import messages
from dirdep._cli.commands import COMMANDS
from dirdep._cli.option_groups import expand_groups


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"dirdep {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """How well can a column be predicted from the others, and from which? No model is assumed.

    \b
    Example:
      dirdep explain penguins.csv --target body_mass_g
    """


def build(names: Sequence[str] = COMMANDS) -> typer.Typer:
    # Plain help: it starts faster, and no name in an error is read as markup.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for name in names:
        command = getattr(import_module(f"dirdep._cli.commands.{name}"), name)
        app.command(name)(expand_groups(command))
    return app


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit code."""
    asked = [name for name in arguments[:1] if name in COMMANDS]  # the others would only take time to build
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", DataWarning)
            warnings.showwarning = messages.warning  # type: ignore[assignment]
            build(asked or COMMANDS)(list(arguments), prog_name="dirdep")
    except SystemExit as ending:
        # Typer reports a closed pipe as a failure, but the reader only had enough.
        return 0 if isinstance(ending.__context__, BrokenPipeError) else int(ending.code or 0)
    except (InputError, MissingExtraError, ConnectionError) as error:
        messages.error(message_of(error))
        return 2
    except MemoryError:
        messages.error("There is not enough memory. Use fewer columns, or a sample of the rows.")
        return 2
    finally:
        messages.note_cautions()
    return 0
