"""Parts of a table's rows on a Dask cluster. Each worker thread holds a run of them, and sends one sum."""

from collections.abc import Callable, Sequence
from typing import Any

from dirdep._base.blas import one_blas_thread
from dirdep._base.threads import spans
from dirdep._compute.dask_executor import DaskExecutor
from dirdep._model.parts import LocalParts, added


class DaskParts:
    """The executor makes a lost worker's run again, from its recipe."""

    def __init__(self, executor: DaskExecutor, runs: Sequence[Any]) -> None:
        self._executor, self._runs = executor, runs

    def _placed(self, how: Callable[..., Any], function: Callable[..., Any], arguments: tuple) -> list[Any]:
        return [self._executor.place(how, run, task=function, arguments=arguments) for run in self._runs]

    def gather(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        return [one for run in self._executor.fetch(self._placed(_each, function, arguments)) for one in run]

    def sum(self, function: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
        return added(self._executor.fetch(self._placed(_sum, function, arguments)))

    def map(self, function: Callable[..., Any], *arguments: Any) -> "DaskParts":
        # A wide table's bin edges are too large to go in a task.
        place, share = self._executor.place, self._executor.share
        runs = [place(_each, run, share(arguments), task=function) for run in self._runs]
        return DaskParts(self._executor, runs)


class DaskHolder(DaskExecutor):
    def __call__(self, parts: Sequence[Any]) -> DaskParts:
        runs = spans(len(parts), -(-len(parts) // self.slots))
        return DaskParts(
            self, [self.place(_kept, self.share(list(parts[slice(*run)]), once=True)) for run in runs]
        )


def _kept(run: list[Any]) -> list[Any]:
    return run


def _each(run: list[Any], arguments: tuple, task: Callable[..., Any]) -> list[Any]:
    return LocalParts(run, 1).gather(task, *arguments)


def _sum(run: list[Any], arguments: tuple, task: Callable[..., Any]) -> tuple[Any, ...]:
    with one_blas_thread():
        return LocalParts(run, 1).sum(task, *arguments)
