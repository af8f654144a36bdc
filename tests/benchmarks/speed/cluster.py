"""`python cluster.py serve ARGUMENTS...` runs a saredge command on two workers, and prints what it cost.

The scheduler has this process and the client another, so that each can be measured alone.
"""

import json
import subprocess
import sys
from time import process_time
from unittest.mock import patch

import dask
from distributed import LocalCluster, SchedulerPlugin
from distributed.comm import tcp

WORKERS = 2
WORKER_BYTES = 10**9
_NO_SPILLING = {f"distributed.worker.memory.{name}": False for name in ("target", "spill", "pause")}


class _Tally(SchedulerPlugin):
    tasks = workers_lost = 0

    def transition(self, key, start, finish, *args, **kwargs):
        self.tasks += (start, finish) == ("processing", "memory")

    def remove_worker(self, scheduler, worker, **kwargs):
        self.workers_lost += 1


def serve(arguments):
    tally = _Tally()
    with (
        dask.config.set(_NO_SPILLING),
        LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            memory_limit=WORKER_BYTES,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"plugins": [tally], "dashboard": False},
        ) as cluster,
    ):
        command = [sys.executable, "-P", __file__, "submit", *arguments]
        start = process_time()
        received = int(subprocess.check_output([*command, "--scheduler", cluster.scheduler_address]))
        costs = {"scheduler_seconds": process_time() - start, "client_bytes": received}
        print(json.dumps(costs | {"tasks": tally.tasks, "workers_lost": tally.workers_lost}))


def submit(arguments):
    from saredge.cli import main

    decode, sizes = tcp.from_frames, []

    def counting(frames, *args, **kwargs):
        sizes.extend(memoryview(frame).nbytes for frame in frames)
        return decode(frames, *args, **kwargs)

    with patch.object(tcp, "from_frames", counting):
        status = main(arguments)
    print(sum(sizes))
    sys.exit(status)


if __name__ == "__main__":
    {"serve": serve, "submit": submit}[sys.argv[1]](sys.argv[2:])
