"""Time and memory of whole processes, side by side. docs/performance.md explains the variables."""

import os
import tempfile
from pathlib import Path

from tests.benchmarks.speed.page import page
from tests.benchmarks.speed.plan import SLOW, plan
from tests.benchmarks.speed.record import Record
from tests.benchmarks.speed.scenes import REAL, TOY, Scenes


def run(figures, quick):
    if quick:
        return benchmark(Scenes(figures, TOY), ["full/roa", "kernels/roa"])
    folder = Path(os.environ.get("SAREDGE_SPEED_DIR") or Path(tempfile.gettempdir(), "saredge-speed"))
    chosen = os.environ.get("SAREDGE_SPEED_RUN")
    scenes = Scenes(folder, REAL, os.environ.get("SAREDGE_SPEED_SCENE"))
    return benchmark(scenes, chosen.split(",") if chosen else ["missing"])


def benchmark(scenes, patterns):
    """Take the chosen measurements, then write the page from all that the folder holds."""
    record, measurements = Record(scenes.folder), plan(scenes)
    for key in record.chosen(measurements, patterns, SLOW):
        record.take(key, measurements[key])
    return page(record, scenes.sizes)
