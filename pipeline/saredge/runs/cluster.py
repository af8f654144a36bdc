"""Where a run's tasks execute."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

import dask
from dask.system import CPU_COUNT

from saredge.errors import InputError

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Resources:
    """Threads of this machine, or a running `distributed` scheduler. Flags outrank the environment."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers and self.scheduler:
            raise InputError(
                "--workers sets this machine's threads, and --scheduler uses a cluster. Give one."
            )

    def engaged(self) -> AbstractContextManager[None]:
        """Run the graphs inside the block on these resources."""
        if self.scheduler:
            return _cluster(self.scheduler, "--scheduler")
        if not self.workers and (address := os.environ.get("DASK_SCHEDULER_ADDRESS")):
            return _cluster(address, "DASK_SCHEDULER_ADDRESS")
        return _threads(self.workers or CPU_COUNT)


@contextmanager
def _threads(count: int) -> Iterator[None]:
    # A pool of our own can be waited for, so no task is still writing when a failed run is cleared away.
    pool = ThreadPoolExecutor(count, thread_name_prefix="saredge")
    try:
        with dask.config.set(scheduler="threads", pool=pool):
            yield
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str, origin: str) -> Iterator[None]:
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} (from {origin}). "
            f"Give a running one as tcp://HOST:PORT, or drop {origin} to use this machine."
        ) from error
    with client:
        yield
