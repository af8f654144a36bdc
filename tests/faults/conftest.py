import subprocess
import sys
import time

import pytest
from distributed import Client

from saredge.cli import main


class Cluster:
    """A `dask scheduler` and its `dask worker` processes, on loopback."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], {}
        self._file = str(folder / "scheduler.json")
        self.scheduler = self._start("scheduler", "--port", "0")
        self.observer = Client(scheduler_file=self._file, set_as_default=False, timeout=60)
        self.address = self.observer.scheduler.address

    def _start(self, role, *flags):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", role, *common, "--scheduler-file", self._file, *flags]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_workers(self, count):
        started, flags = {}, ["--no-nanny", "--nthreads", "1", "--local-directory", str(self.folder)]
        for _ in range(count):
            name = f"worker-{len(self.processes)}"
            started[name] = self._start("worker", "--name", name, *flags)
        while started:
            assert all(process.poll() is None for process in started.values())
            time.sleep(0.05)
            for address, worker in self.observer.scheduler_info(n_workers=-1)["workers"].items():
                if worker["name"] in started:
                    self.workers[address] = started.pop(worker["name"])

    def signal_workers(self, number):
        for process in self.workers.values():
            process.send_signal(number)

    def kill_worker(self, address):
        process = self.workers.pop(address)
        process.kill()
        process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.observer.close()
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coast")
    assert main(["simulate", "-o", str(folder), "--size", "512", "-q"]) == 0
    return str(folder / "scene.tif")
