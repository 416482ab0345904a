"""One module to a command, with a function of the same name. Its docstring is its help.

A module is imported for every `--help`, so it reaches the library through `dirdep`'s lazy names.
"""

COMMANDS = (
    "explain",
    "predict",
    "select",
    "measure",
    "importance",
    "matrix",
    "cluster",
    "regress",
    "report",
    "inspect",
)
