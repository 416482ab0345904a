"""pip replaces an installation that has been used, and leaves its cache behind."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
from hatchling.builders.wheel import WheelBuilder

import dirdep
from dirdep._base.native import cache

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = """
import dirdep, numpy as np
from dirdep._base.native import shortcut
shortcut.is_tested = lambda: True
X = np.random.default_rng(0).normal(size=(500, 3))
print(dirdep.measure(X[:, :2], X.sum(axis=1)).t)
"""


def test_an_upgrade_that_changes_only_an_inlined_constant(tmp_path, monkeypatch):
    X = np.random.default_rng(0).normal(size=(500, 3))
    expected = dirdep.measure(X[:, :2], X.sum(axis=1)).t
    compiled_already = [path for folder in (cache.SHIPPED, *cache.folders()) for path in folder.glob("*.bin")]
    for name in ("PYTHONPATH", *(name for name in os.environ if name.startswith("NUMBA_"))):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HATCH_BUILD_NO_HOOKS", "true")

    project, home = tmp_path / "project", tmp_path / "venv"
    shutil.copytree(ROOT / "src", project / "src", ignore=shutil.ignore_patterns("__pycache__", "shipped"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, project)
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python, packages = shutil.which("python", path=paths["scripts"]), Path(paths["purelib"])
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    folder = packages / "dirdep" / "__pycache__" / f"kernels-{dirdep.__version__}"

    def install():
        (wheel,) = WheelBuilder(str(project)).build(directory=str(tmp_path), versions=["standard"])
        quick = ["--quiet", "--no-deps", "--no-index", "--no-compile", "--force-reinstall"]
        subprocess.run(
            [sys.executable, "-m", "pip", "--python", python, "install", *quick, wheel], check=True
        )

    def use():
        assert float(subprocess.check_output([python, "-c", SCRIPT], cwd=tmp_path)) == expected
        return set(os.listdir(folder))

    install()
    folder.mkdir(parents=True)
    for path in compiled_already:  # only to save time
        shutil.copy(path, folder)
    before = use()

    tree = project / "src/dirdep/_neighbours/tree.py"
    tree.write_bytes(re.sub(rb"(?m)^LEAF = \d+", b"LEAF = 16", tree.read_bytes()))
    install()
    assert set(os.listdir(folder)) == before
    after = use()
    replaced = {name.partition("-")[0] for name in after - before}
    assert replaced == {name.partition("-")[0] for name in before - after}
    assert "tree._grow" in replaced
    assert not any(name.startswith("ranks.") for name in replaced)
