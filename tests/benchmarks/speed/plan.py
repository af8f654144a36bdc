"""Every measurement by name, in the order of taking."""

import compileall
import os
import platform
import shutil
import sys
import tomllib
from functools import cache, partial
from importlib.metadata import version
from math import ceil
from pathlib import Path

import psutil

import saredge
import saredge_ops
from saredge.edges import DETECTORS
from saredge.scenes.conversion import DEFAULT_CHUNK
from tests.benchmarks.speed import inside
from tests.benchmarks.speed.processes import fastest, measured

SLOW = ("orfeo-full", "others-full", "mosaic")
"""Sections that run only when named."""
FLOORS_ALLOWED = {
    "roa": 2.5,
    "roewa": 4,
    "glr": 4,
    "wavelet": 4,
    "auto": 8,
    "hmm": 8,
    "damrf": 12,
    "coastline": 8,
}
OTHERS = (*(name for name in DETECTORS if name not in FLOORS_ALLOWED), "coastline-otsu", "coastline-geodesic")
SCALED = ("roa", "coastline")
RADII = (2, 5, 15)
KERNEL_TARGETS = {"roa": 50, "roewa": 60, "wavelet": 30, "damrf": 5, "auto": 10, "em": 20}
CLUSTER_COPIES = 2
SMALL_CHUNK = 128

_HERE = Path(__file__).parent
_SAREDGE = Path(sys.executable).with_name("saredge")
_ORFEO = "otbcli_EdgeExtraction"


def plan(scenes):
    jobs, sizes = Jobs(scenes), scenes.sizes
    full = scenes.full
    tenth, square, modest, small = (
        partial(scenes.cut, size) for size in (sizes.tenth, sizes.square, sizes.modest, sizes.small)
    )

    def each(names, measure, *args, **kwargs):
        return {name: partial(measure, name, *args, **kwargs) for name in names}

    sections = {
        "machine": {"facts": machine},
        "floor": {"full": partial(fastest, partial(jobs.peer, "floor", full, DEFAULT_CHUNK), 2)},
        "full": each(FLOORS_ALLOWED, jobs.saredge, full),
        "others": each(OTHERS, jobs.on_cut, sizes.strip),
        "others-full": each(OTHERS, jobs.on_cut, sizes.full),
        "radii": {f"{radius}": partial(jobs.saredge, "roa", square, radius=radius) for radius in RADII},
        "orfeo": {"square": partial(jobs.orfeo, square)},
        "orfeo-full": {"full": partial(jobs.orfeo, full)},
        "peers": each(["otsu"], jobs.peer, full)
        | each(["swt2", "ratio"], jobs.peer, modest)
        | each(["wavelet", "roa"], jobs.saredge, modest),
        "tenth": each(SCALED, jobs.saredge, tenth),
        "mosaic": each(SCALED, jobs.saredge, partial(scenes.mosaic, 10)),
        "dates": {"few": partial(jobs.monitor, sizes.dates), "many": partial(jobs.monitor, 10 * sizes.dates)},
        "cluster": each(SCALED, jobs.on_cluster, partial(scenes.mosaic, CLUSTER_COPIES)),
        "one-core": each(SCALED, jobs.saredge, full, cores=1),
        "start": {"help": partial(fastest, partial(measured, [_SAREDGE, "--help"]), 5)}
        | {name: partial(fastest, partial(jobs.saredge, name, small), 2) for name in ("auto", "coastline")},
        "tasks": each(SCALED, jobs.tasks_per_chunk),
        "scheduler": {
            label: partial(jobs.on_cluster, "roa", modest, "--chunk", chunk)
            for label, chunk in (("few", 4 * SMALL_CHUNK), ("many", SMALL_CHUNK))
        },
        "kernels": each(KERNEL_TARGETS, jobs.kernel),
    }
    return {f"{section}/{name}": job for section, named in sections.items() for name, job in named.items()}


def arguments(name, scene, folder, radius=5):
    """The saredge command for an edge method, `coastline` or `coastline-METHOD`."""
    if name.startswith("coastline"):
        choice = ["coastline", "--method", name.partition("-")[2] or "auto", "-o", folder]
    else:
        choice = ["edges", "--method", name, "-o", folder / "edges.zarr"]
    return [*choice, scene, "--quiet", *(["--set", f"radius={radius}"] if name == "roa" else [])]


def machine():
    models = (line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line)
    libraries = ("numpy", "numba", "dask", "zarr", "rasterio", "scipy", "scikit-image", "pywavelets")
    return {
        "processor": next(models, platform.machine()).rpartition(": ")[2],
        "cores": min(len(os.sched_getaffinity(0)), 2),
        "gib": psutil.virtual_memory().total / 2**30,
        "software": ", ".join(
            [f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in libraries)]
        ),
    }


class Jobs:
    """A `scene` here is a function that gives its path, so that only scenes in use are built."""

    def __init__(self, scenes):
        self.scenes, self.sizes = scenes, scenes.sizes
        self.out = scenes.folder / "out"

    def saredge(self, name, scene, cores=2, radius=5):
        self._warm_up(name)
        return self._measured(
            [_SAREDGE, *arguments(name, scene(), self.out, radius), "--workers", cores], cores
        )

    def on_cut(self, name, shape):
        whole = shape == self.sizes.full and _dtype(name) == "float32"
        return self.saredge(
            name, self.scenes.full if whole else partial(self.scenes.cut, shape, _dtype(name))
        )

    def peer(self, name, scene, *more):
        return self._measured(
            [sys.executable, "-P", _HERE / "peers.py", name, scene(), self.out / name, *more]
        )

    def orfeo(self, scene):
        if not shutil.which(_ORFEO):
            return {"failed": f"{_ORFEO} is not installed"}
        touzi = ["-filter", "touzi", "-filter.touzi.xradius", 5, "-filter.touzi.yradius", 5]
        return self._measured([_ORFEO, "-in", scene(), "-out", self.out / "touzi.tif", "float", *touzi])

    def monitor(self, dates):
        inside.call(["monitor", self._fresh_site(self.sizes.dates), "--quiet"])
        return self._measured([_SAREDGE, "monitor", self._fresh_site(dates), "--quiet", "--workers", 2])

    def on_cluster(self, name, scene, *more):
        self._warm_up(name)
        serve = [sys.executable, "-P", _HERE / "cluster.py", "serve"]
        return self._measured([*serve, *arguments(name, scene(), self.out), *more])

    def tasks_per_chunk(self, name):
        counts = {}
        for label, side in (("few", self.sizes.modest // 4), ("many", self.sizes.modest // 2)):
            command = arguments(name, self.scenes.cut(side), self._emptied())
            counts[f"{label}_chunks"] = chunks = ceil(side / SMALL_CHUNK) ** 2
            counts[label] = inside.tasks_run([*command, "--chunk", SMALL_CHUNK, "--workers", 2]) / chunks
        return counts

    def kernel(self, name):
        scene = self.scenes.cut(self.sizes.modest // 2)
        return inside.em_speed(scene) if name == "em" else inside.kernel_speed(scene, name)

    def _warm_up(self, name):
        """Leave bytecode and kernels in their caches on disk."""
        _compile_bytecode()
        small = self.scenes.cut(self.sizes.small, _dtype(name))
        inside.call([*arguments(name, small, self._emptied()), "--chunk", self.sizes.small // 2])

    def _measured(self, command, cores=2):
        for path in command:
            if isinstance(path, Path) and path.suffix == ".tif" and path.exists():
                _page_in(path)
        self._emptied()
        try:
            return measured(command, cores)
        finally:
            self._emptied()

    def _emptied(self):
        shutil.rmtree(self.out, ignore_errors=True)
        self.out.mkdir()
        return self.out

    def _fresh_site(self, dates):
        site = self.scenes.site(dates)
        shutil.rmtree(site.parent / tomllib.loads(site.read_text())["output"], ignore_errors=True)
        return site


def _dtype(name):
    return "complex64" if name in DETECTORS and DETECTORS[name].reads_phase else "float32"


def _page_in(path):
    with path.open("rb", buffering=0) as file:
        while file.read(2**24):
            pass


@cache
def _compile_bytecode():
    for package in (saredge, saredge_ops):
        compileall.compile_dir(package.__path__[0], quiet=1)
