"""How many cores this process may keep busy. joblib counts alike, but is slow to import."""

import functools
import math
import os
from contextlib import suppress
from pathlib import Path

# joblib's own limit, and the share of the cores that it gives each of its workers.
_LIMITS = ("LOKY_MAX_CPU_COUNT", "NUMBA_NUM_THREADS")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [int(text) for name in _LIMITS if (text := os.environ.get(name, "").strip()).isdecimal()]
    return max(1, min([cores, *limits, *_quotas(Path("/"))]))


@functools.cache
def _quotas(root: Path) -> list[int]:
    """Those of this process's control group and of the groups above it, in cores."""
    groups = {Path()}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(group.lstrip("/"))
                groups |= {own, *own.parents}
    quotas, mount = [], root / "sys/fs/cgroup"
    for each in groups:
        version_1 = [mount / "cpu" / each / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in ([mount / each / "cpu.max"], version_1):
            with suppress(OSError, ValueError):  # no limit is written as "max", or as -1
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0:
                    quotas.append(math.ceil(quota / period))
    return quotas
