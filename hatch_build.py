"""Compile the common kernels while the package is built, so that a first run need not wait for them.

`pip install` from a checkout or a git URL builds on the machine that will run the code. The kernels are keyed
like any in the cache, so on another CPU, Python or Numba they are ignored. Numba does the work: no C compiler
is needed, and if it fails the package is built without them. HATCH_BUILD_NO_HOOKS=true skips this.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SHIPPED = "dirdep/_base/native/shipped"
NEEDED = ("narwhals", "numba", "numpy", "psutil", "scipy", "threadpoolctl")
MOST_SECONDS = 300

TABLES = """
import dirdep, numpy as np
from dirdep._base.native import shortcut
if not shortcut.is_tested():  # nothing could be shipped
    raise SystemExit
X = np.random.default_rng(0).normal(size=(5000, 16))
smooth = {f"x{index}": column for index, column in enumerate(X.T)}
mixed = smooth | {"x0": X[:, 0].round(1), "x1": (X[:, 1] > 0).astype(str), "x2": X[:, 2].round()}
mixed |= {f"x{index}": X[:, index].round().astype(str) for index in range(8, 12)}
y = X[:, :5].sum(axis=1)
targets = [y, y.round(1), (y > 0).astype(str), (y // 3).astype(str)]
small = {name: mixed[name][:300] for name in list(mixed)[:6]}
"""
# These run side by side. They start on different kernels, and each finds in the cache what the other made.
# .ci/installs checks that they reach all that the commands select, explain and report need.
REHEARSALS = [
    """
for target in targets:
    dirdep.select(smooth, target)
    dirdep.select(mixed, target)
    dirdep.select(small, target[:300])
many_levels = mixed | {"x0": (X[:, 0] * 99).round().astype(str)}
dirdep.select(many_levels, y, include=["x0", "x2"], max_features=3)
dirdep.independence_test(X[:300, :2], y[:300])
dirdep.reflection_test(X[:300, 0].round(), y[:300])
dirdep.explain(np.random.default_rng(1).normal(size=(1000, 2000)), y[:1000])  # wide: its pairs go by bits
""",
    """
dirdep.matrix(small)
dirdep.measure(X[:300, :2].round(), y[:300], ties="random")
dirdep.psi(X[:, 0].round(), y).cdf(0.5, 0.5)
dirdep.measure(np.resize(X[:, 0], 50_000), np.resize(y, 50_000), estimator="corrected")
for target in targets:
    dirdep.measure(X[:, :2], target)
    dirdep.explain(mixed, target)
""",
]


class CompileKernels(BuildHookInterface):
    def dependencies(self):
        return [line for line in self.metadata.core.dependencies if line.startswith(NEEDED)]

    def initialize(self, version, build_data):
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        source, scratch = Path(self.root, "src"), Path(self.scratch.name)
        shutil.copytree(source, scratch / "src", ignore=shutil.ignore_patterns("__pycache__", "shipped"))
        self.rehearse(scratch / "src", scratch / "cache")
        kernels = list(scratch.glob("cache/**/*.bin"))
        if version == "editable":
            shutil.rmtree(source / SHIPPED, ignore_errors=True)
            (source / SHIPPED).mkdir(exist_ok=True)
            for path in kernels:
                shutil.copy(path, source / SHIPPED)
        else:
            build_data["force_include"] |= {str(path): f"{SHIPPED}/{path.name}" for path in kernels}

    def rehearse(self, source, cache):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        environment["NUMBA_CACHE_DIR"] = str(cache)
        lines = [[sys.executable, "-W", "ignore", "-c", TABLES + script] for script in REHEARSALS]
        for process in [subprocess.Popen(line, cwd=source, env=environment) for line in lines]:
            try:
                process.wait(MOST_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
            if process.wait():
                self.app.display_warning("Some kernels were not compiled now, and will be on first use.")

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()
