"""A progress bar on stderr, which shows only once the work has taken a while."""

import threading
import time
from typing import Any, Self

_QUIET_SECONDS = 0.5


class Progress:
    """Reports stages of work, each from 0 to 1. Disabled, it does nothing. Threads may share it."""

    def __init__(self, enabled: bool = False) -> None:
        self._enabled = enabled
        self._started = time.monotonic()
        self._lock = threading.Lock()
        self._label, self._done = "", 0.0
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._timer = threading.Timer(_QUIET_SECONDS, self.advance, [0.0])  # a long stage may report nothing
        if self._enabled:
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        with self._lock:
            self._enabled = False
            if self._bar is not None:
                self._bar.stop()

    def stage(self, label: str) -> None:
        if self._enabled:
            self._label, self._done = label, 0.0
            self.advance(0.0)

    def advance(self, share: float) -> None:
        if not self._enabled:
            return
        with self._lock:
            self._done += share
            if not self._enabled or time.monotonic() - self._started < _QUIET_SECONDS:
                return
            if self._bar is None:
                self._bar = _start_bar(self._label)
            self._bar.update(self._bar.task_ids[0], description=self._label, completed=self._done)


SILENT = Progress()


def _start_bar(label: str) -> Any:
    from rich import console, progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    # No stage counts as finished, since the bar is reused for the next.
    bar.add_task(label, total=1.0 + 1e-6)
    bar.start()
    return bar
