"""Print the lowest version that pyproject.toml allows of each dependency that users get, as constraints."""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

FOR_DEVELOPERS = {"test", "dev", "bench"}

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = [lines for name, lines in project["optional-dependencies"].items() if name not in FOR_DEVELOPERS]
requirements = [Requirement(line) for lines in (project["dependencies"], *extras) for line in lines]
floors = {
    each.name: bound.version for each in requirements for bound in each.specifier if bound.operator == ">="
}
if unbounded := {each.name for each in requirements} - floors.keys():
    sys.exit(f"pyproject.toml gives no lowest version of {', '.join(sorted(unbounded))}.")
print(*(f"{name}=={version}" for name, version in floors.items()), sep="\n")
