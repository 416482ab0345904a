"""Messages keep the arguments that they name as data, from which the command spells its flags."""

import ast
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import typer

import dirdep
from dirdep._base.message import advice, argument, joined, message_of, setting
from dirdep._cli.app import build
from dirdep._cli.messages import in_flags

SOURCE = Path(dirdep.__file__).parent


@pytest.mark.parametrize(
    ("message", "library", "flags"),
    [
        (
            advice("Use {missing}, or {k}.", missing="level", k=5),
            'Use missing="level", or k=5.',
            "Use --missing level, or -k 5.",
        ),
        (
            argument("max_features") + " is 1; " + setting("rng", 0),
            "max_features is 1; rng=0",
            "--max-features is 1; --seed 0",
        ),
        (
            advice("{na} or {row_names}", na=["a b", "1,5"], row_names=False),
            'na=["a b", "1,5"] or row_names=False',
            "--na 'a b,\"1,5\"' or --no-row-names",
        ),
        (
            "Column k=1 {sep} needs " + setting("sep", ";"),
            'Column k=1 {sep} needs sep=";"',
            'Column k=1 {sep} needs --sep ";"',
        ),
        (
            advice("{groups!r}, {groups:COLUMN}", groups="{id}"),
            "groups='{id}', groups=COLUMN",
            '--group-by "{id}", --group-by COLUMN',
        ),
        (advice("{ordered:{COLUMN: [LABELS]}}"), "ordered={COLUMN: [LABELS]}", "--ordered COL=A,B"),
        (setting("ordered", {"size": ["S", "M"]}), 'ordered={"size": ["S", "M"]}', "--ordered size=S,M"),
        (joined("; ", [argument("X['a']"), "k=1", argument("y")]), "X['a']; k=1; y", "X['a']; k=1; --target"),
    ],
)
def test_keywords_become_flags(message, library, flags):
    assert message == library
    assert in_flags(message) == flags
    assert in_flags(message_of(pickle.loads(pickle.dumps(dirdep.InputError(message))))) == flags
    assert in_flags(library) == library


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"max_features": 1, "include": [0, 1]}, "--max-features is 1, but --include names 2"),
        ({"window": 60}, "--window 60 leaves"),
        ({"window": 2, "groups": np.arange(50) // 2}, "--group-by and --window cannot"),
        ({"groups": np.zeros(50)}, "--group-by has one label"),
    ],
)
def test_options_that_clash_are_named_by_their_flags(options, flags):
    X = np.random.default_rng(0).normal(size=(50, 4))
    with pytest.raises(dirdep.InputError) as refusal:
        dirdep.select(X[:, 1:], X[:, 0], **options)
    assert in_flags(message_of(refusal.value)).startswith(flags)


def test_cautions_are_text_that_pickles():
    x = np.tile(np.random.default_rng(0).normal(size=(200, 2)), (2, 1))
    with pytest.warns(dirdep.DataWarning, match="groups=COLUMN"):
        result = dirdep.measure(x[:, 0], x[:, 1])
    copy = pickle.loads(pickle.dumps(result))
    assert copy.cautions == result.cautions
    assert "--group-by COLUMN" in in_flags(copy.cautions[0])
    assert type(result.to_dict()["cautions"][0]) is str
    assert json.loads(json.dumps(result.cautions)) == list(result.cautions)


def nodes():
    for path in sorted(SOURCE.rglob("*.py")):
        place = path.relative_to(SOURCE)
        if place.parts[0] not in ("_cli", "sklearn", "copulas") and "correction" not in place.parts:
            yield from (
                (f"{place}:{node.lineno}", node)
                for node in ast.walk(ast.parse(path.read_bytes()))
                if isinstance(node, ast.stmt | ast.expr)
            )


def is_advice(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) == "advice"


def test_templates_are_literals_whose_values_are_all_used():
    for place, node in nodes():
        if is_advice(node):
            assert isinstance(node.args[0], ast.Constant), place
            assert all(f"{{{keyword.arg}" in node.args[0].value for keyword in node.keywords), place


def test_no_plain_text_gives_a_keyword_that_is_a_flag():
    commands = typer.main.get_command(build()).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    found, exempt = [], set()
    for place, node in nodes():
        if isinstance(node, ast.Expr | ast.Dict):  # docstrings, and the call that a report repeats
            quoted = [node.value] if isinstance(node, ast.Expr) else filter(None, node.keys)
            exempt.update(
                part for text in quoted if not isinstance(text, ast.Call) for part in ast.walk(text)
            )
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in exempt:
            words = re.findall(r"(?<![\w<-])(\w+)=", node.value)
            found += [f"{place} {word}=" for word in words if in_flags(argument(word)) in flags]
    assert not found
