"""The command. Nothing heavy is imported until a command runs."""

import sys


def main() -> None:
    from dirdep._cli import process

    process.prepare()
    from dirdep._cli.app import run

    sys.exit(run(sys.argv[1:]))
