"""The public surface only grows, and only on purpose.

After adding to it, run `python tests/test_public.py` to add the new lines to data/public.txt.
"""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

from typer.main import get_command

import dirdep
from dirdep._cli.app import build
from dirdep._data.options import Options

PROMISED = Path(__file__).parent / "data" / "public.txt"


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if not parameter.name.startswith("_") and parameter.name != "self":
            where = "*" if parameter.kind == parameter.KEYWORD_ONLY else place
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"{name}({where}: {parameter.name}{default})"


def members(name, kind):
    if dataclasses.is_dataclass(kind):  # the fields of a result are also its JSON keys
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind) if field.name[0] != "_")
    elif inspect.isfunction(kind.__init__):
        yield from arguments(name, kind)
    for owner in kind.__mro__:
        for member in vars(owner) if owner.__module__.startswith("dirdep") else ():
            if not member.startswith(("_", "set_")):
                yield f"{name}.{member}"
                if inspect.isroutine(getattr(kind, member)):
                    yield from arguments(f"{name}.{member}", getattr(kind, member))


def surface():
    lines = set()
    for module in map(import_module, ["dirdep", "dirdep.copulas", "dirdep.plots", "dirdep.sklearn"]):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            lines |= {full, *(members if inspect.isclass(value) else arguments)(full, value)}
    for name, command in get_command(build()).commands.items():
        lines |= {
            f"$ {name} {flag}" for option in command.params for flag in option.opts + option.secondary_opts
        }
    return lines


def test_nothing_promised_is_gone():
    assert sorted(set(PROMISED.read_text().splitlines()) - surface()) == []


def test_nothing_is_public_by_accident():
    assert sorted(surface() - set(PROMISED.read_text().splitlines())) == []


OWN_DEFAULTS = {
    ("explain", "missing"): "level",
    ("report", "missing"): "level",
    ("importance", "estimator"): "corrected",
}


def test_common_options_are_the_same_everywhere():
    common = inspect.signature(Options).parameters
    for name in dirdep.__all__:
        if inspect.isfunction(function := getattr(dirdep, name)):
            own = inspect.signature(function).parameters
            for option in own.keys() & common.keys():
                assert own[option].annotation == common[option].annotation, (name, option)
                default = OWN_DEFAULTS.get((name, option), common[option].default)
                assert own[option].default == default, (name, option)
                assert option in function.__doc__, (name, option)


if __name__ == "__main__":
    PROMISED.write_text("\n".join(sorted(surface() | set(PROMISED.read_text().splitlines()))) + "\n")
