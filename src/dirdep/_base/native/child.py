"""Compile in another process, when NUMBA_DISABLE_JIT has switched Numba off in this one.

People set it to debug their own code. Kernels use vector instructions, and cannot run as Python.
"""

import os
import pickle
import subprocess
import sys
from typing import Any

from dirdep._base.errors import InputError
from dirdep._base.native.arguments import Kind
from dirdep._base.native.loader import MachineCode

_SCRIPT = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
kernel, kind = pickle.load(sys.stdin.buffer)
answer, sys.stdout = sys.stdout.buffer, sys.stderr
pickle.dump(kernel.compile_here(kind), answer)
answer.flush()
"""


def compile_in_child(kernel: Any, kind: Kind) -> MachineCode:
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _SCRIPT],
            input=pickle.dumps(sys.path) + pickle.dumps((kernel, kind)),
            env=os.environ | {"NUMBA_DISABLE_JIT": "0"},
            capture_output=True,
            check=True,
        )
        return pickle.loads(done.stdout)
    except (OSError, subprocess.CalledProcessError, pickle.PickleError) as error:
        raise InputError(
            "dirdep has to compile its kernels, but NUMBA_DISABLE_JIT is set. Run once without it."
        ) from error
