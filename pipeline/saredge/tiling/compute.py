"""The one place where graphs are run, so that every pass is named and can be watched."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import dask
from dask.callbacks import Callback

if TYPE_CHECKING:
    from distributed import Client

Watcher = Callable[[str, int, int], None]
"""Called with a stage's name, the tasks done and the tasks in all."""

_POLL_SECONDS = 0.25
_watchers: ContextVar[tuple[Watcher, ...]] = ContextVar("watchers", default=())


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Report the progress of every pass that this thread runs inside the block."""
    token = _watchers.set((*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


def report(stage: str, done: int, total: int) -> None:
    for watcher in _watchers.get():
        watcher(stage, done, total)


def active_client() -> "Client | None":
    """The `distributed.Client` that Dask would use now, if any."""
    owner = getattr(dask.base.get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "scheduler_info") else None


def compute(*collections: Any, stage: str) -> tuple[Any, ...]:
    """Like `dask.compute`, reporting progress under the name `stage`."""
    if not _watchers.get():
        return dask.compute(*collections)
    if client := active_client():
        return _compute_on_cluster(client, collections, stage)
    return _run_locally(dask.compute, collections, stage)


def persist(*collections: Any, stage: str) -> tuple[Any, ...]:
    """Like `dask.persist`, reporting progress under the name `stage`. The results stay on the workers."""
    if not _watchers.get():
        return dask.persist(*collections)
    if client := active_client():
        kept = dask.persist(*collections)
        _compute_on_cluster(client, tuple(dask.delayed(id)(each) for each in kept), stage)
        return kept
    return _run_locally(dask.persist, collections, stage)


def _run_locally(run: Callable[..., Any], collections: tuple[Any, ...], stage: str) -> tuple[Any, ...]:
    def after_task(_key: Any, _result: Any, _graph: Any, state: dict[str, Any], _worker: Any) -> None:
        done = len(state["finished"])
        report(stage, done, done + sum(len(state[queue]) for queue in ("ready", "waiting", "running")))

    report(stage, 0, 1)
    results = run(*collections, callbacks=[*Callback.active, (None, None, None, after_task, None)])
    report(stage, 1, 1)
    return results


def _compute_on_cluster(client: "Client", collections: tuple[Any, ...], stage: str) -> tuple[Any, ...]:
    from distributed import wait

    report(stage, 0, 1)
    future = client.compute(dask.delayed(tuple)(list(collections)))
    most = 1
    try:
        while not future.done():
            with suppress(TimeoutError):
                wait(future, timeout=_POLL_SECONDS)
            left = _tasks_left(client)
            most = max(most, left)
            report(stage, min(most - left, most - 1), most)
        results = future.result()
    finally:
        future.release()
    report(stage, most, most)
    return results


def _tasks_left(client: "Client") -> int:
    """Unfinished tasks on the scheduler. Only a guide to progress where several jobs share it."""

    def count(dask_scheduler: Any) -> int:
        states = ("waiting", "queued", "no-worker", "processing")
        return sum(group.states[state] for group in dask_scheduler.task_groups.values() for state in states)

    return client.run_on_scheduler(count)
