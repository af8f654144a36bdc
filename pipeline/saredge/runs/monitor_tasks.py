"""Many scenes at once, and telling a broken scene from a broken run."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import dask
from dask.system import CPU_COUNT

from saredge.errors import InputError, redacted
from saredge.outputs.site_store import StoreError
from saredge.tiling.compute import active_client, report
from saredge.tiling.events import unpublished

Job = TypeVar("Job")

_QUEUED_PER_THREAD = 2
_CLUSTER_MODULES = ("distributed", "concurrent", "asyncio", "tornado")


@dataclass(frozen=True)
class Failure:
    status: str
    reason: str


_LOST = Failure("pending", "its workers were lost. The next run tries again.")


def run_each(
    work: Callable[[Job], Any], jobs: Sequence[Job], *, side_by_side: bool, stage: str
) -> dict[int, Any]:
    """The result or the `Failure` of each job, by its position."""
    outcomes: dict[int, Any] = {}
    if not jobs:
        return outcomes
    failed = 0
    report(stage, 0, len(jobs))
    for index, outcome in (_side_by_side if side_by_side else _in_turn)(work, jobs):
        outcomes[index] = outcome
        report(stage, len(outcomes), len(jobs))
        if isinstance(outcome, Failure):
            failed += 1
            report(f"{stage} that failed", failed, len(jobs))
    return outcomes


def _in_turn(work: Callable[[Job], Any], jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
    client = active_client()
    for index, job in enumerate(jobs):
        outcome = _unless_lost(partial(_attempt, work, job))
        if client and client.status != "running":
            raise ConnectionError("the scheduler was lost. Finished scenes are kept; run again.")
        yield index, outcome


def _side_by_side(work: Callable[[Job], Any], jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
    waiting = iter(enumerate(jobs))
    running: dict[Any, int] = {}
    with ExitStack() as stack:
        if client := active_client():
            from distributed import wait

            submit: Any = partial(client.submit, pure=False)
        else:
            pool = dask.config.get("pool", None) or stack.enter_context(futures.ThreadPoolExecutor(CPU_COUNT))
            submit, wait = pool.submit, futures.wait
        try:
            while True:
                # Asked anew each time, because a cluster may grow.
                threads = sum(client.nthreads().values()) if client else pool._max_workers
                room = _QUEUED_PER_THREAD * max(threads, 1) - len(running)
                for index, job in islice(waiting, max(room, 0)):
                    running[submit(_attempt_alone, work, job)] = index
                if not running:
                    return
                for future in wait(list(running), return_when="FIRST_COMPLETED").done:
                    yield running.pop(future), _unless_lost(future.result)
        finally:
            for future in running:
                future.cancel()


def _unless_lost(result: Callable[[], Any]) -> Any:
    try:
        return result()
    except Exception as error:
        if type(error).__name__ != "KilledWorker":
            raise
        return _LOST


def _attempt(work: Callable[[Job], Any], job: Job) -> Any:
    try:
        return work(job)
    except InputError as error:
        return Failure("failed", str(error))
    except (StoreError, MemoryError):
        raise
    except Exception as error:  # A damaged file can fail in any way, deep inside a library.
        if type(error).__module__.startswith(_CLUSTER_MODULES):
            raise
        return Failure("failed", redacted(f"{type(error).__name__}: {error}"))


def _attempt_alone(work: Callable[[Job], Any], job: Job) -> Any:
    with _SYNCHRONOUS.held(), unpublished():
        return _attempt(work, job)


class _SharedSetting:
    """Dask's settings belong to the process, so the first thread in sets one and the last out resets it."""

    def __init__(self, **settings: Any) -> None:
        self._settings, self._lock, self._users, self._undo = settings, threading.Lock(), 0, ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._undo.enter_context(dask.config.set(self._settings))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


_SYNCHRONOUS = _SharedSetting(scheduler="synchronous")
