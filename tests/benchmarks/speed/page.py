"""The measurements as Markdown, each target marked from its figure."""

from math import isnan, prod

from saredge.scenes.conversion import DEFAULT_CHUNK
from tests.benchmarks.harness import table
from tests.benchmarks.speed.cluster import WORKER_BYTES, WORKERS
from tests.benchmarks.speed.plan import (
    CLUSTER_COPIES,
    FLOORS_ALLOWED,
    KERNEL_TARGETS,
    OTHERS,
    RADII,
    SCALED,
    SMALL_CHUNK,
)

_MOST_GIB = 2
_FLAT = 1.5  # The growth that still counts as nearly flat.
_PLANNED_WORKERS = 100


def page(record, sizes):
    sections = (_machine, _full, _others, _peers, _scale, _cluster, _cores, _start, _kernels, _on_paper)
    return "\n\n".join(part for section in sections for part in section(record, sizes))


def figure(value, digits=1):
    return "not measured" if isnan(value) else f"{value:,.{digits}f}"


def at_most(value, target, digits=2):
    return _judged(value, value <= target, f"≤ {target:g}", digits)


def at_least(value, target, digits=2):
    return _judged(value, value >= target, f"≥ {target:g}", digits)


def _judged(value, met, target, digits):
    verdict = "" if isnan(value) else ": met" if met else ": **missed**"
    return f"{figure(value, digits)} ({target}{verdict})"


def _seconds(record, key):
    failure = record.entry(key).get("failed")
    return f"**failed**: {failure}" if failure else figure(record.get(key))


def _memory(record, key):
    return at_most(record.get(key, "gib"), _MOST_GIB)


def _size(shape):
    rows, cols = (shape, shape) if isinstance(shape, int) else shape
    return f"{cols:,} x {rows:,}"


def _machine(record, sizes):
    if facts := record.entry("machine/facts"):
        yield "Measured on {cores} cores of {processor} with {gib:.0f} GiB; {software}.".format(**facts)


def _full(record, sizes):
    floor = record.get("floor/full")
    rows = [["the floor", _seconds(record, "floor/full"), "", figure(record.get("floor/full", "gib"), 2)]]
    for name, allowed in FLOORS_ALLOWED.items():
        key = f"full/{name}"
        ratio = at_most(record.get(key) / floor, allowed)
        rows.append([f"`{name}`", _seconds(record, key), ratio, _memory(record, key)])
    yield f"### A full scene, {_size(sizes.full)}"
    yield table(["", "seconds", "times the floor", "peak GiB"], rows)


def _others(record, sizes):
    rows = []
    for name in OTHERS:
        key, shape = f"others-full/{name}", sizes.full
        if not record.entry(key):
            key, shape = f"others/{name}", sizes.strip
        label = name.replace("coastline-", "coastline --method ")
        rows.append([f"`{label}`", _size(shape), _seconds(record, key), _memory(record, key)])
    yield "### The other methods"
    yield table(["", "pixels", "seconds", "peak GiB"], rows)


def _peers(record, sizes):
    rows = []
    for peer, theirs, name, ours, shape, target in (
        ("Orfeo ToolBox, Touzi", "orfeo/square", "roa", "radii/5", sizes.square, 7),
        ("Orfeo ToolBox, Touzi", "orfeo-full/full", "roa", "full/roa", sizes.full, 15),
        ("SciPy and scikit-image, Otsu", "peers/otsu", "coastline", "full/coastline", sizes.full, 1),
        ("SciPy, ratio filter", "peers/ratio", "roa", "peers/roa", sizes.modest, None),
        ("PyWavelets, `swt2`", "peers/swt2", "wavelet", "peers/wavelet", sizes.modest, None),
    ):
        gain = record.get(theirs) / record.get(ours)
        costs = [_seconds(record, theirs), figure(record.get(theirs, "gib"), 2)]
        verdict = at_least(gain, target) if target else figure(gain, 2)
        rows.append([peer, _size(shape), *costs, f"`{name}`", verdict])
    yield "### Against other tools"
    yield table(["peer", "pixels", "its seconds", "its peak GiB", "against", "saredge's speed-up"], rows)
    seconds = [_seconds(record, f"radii/{radius}") for radius in RADII]
    growth = at_most(record.get(f"radii/{RADII[-1]}") / record.get(f"radii/{RADII[0]}"), _FLAT)
    header = ["", *(f"radius {radius}" for radius in RADII), "last over first"]
    yield table(header, [[f"`roa`, seconds at {_size(sizes.square)}", *seconds, growth]])


def _scale(record, sizes):
    pairs = [
        (f"`{name}`, {_size(sizes.tenth)} to a full scene", f"tenth/{name}", f"full/{name}")
        for name in SCALED
    ]
    pairs += [
        (f"`{name}`, one full scene to a mosaic of ten", f"full/{name}", f"mosaic/{name}")
        for name in SCALED
        if record.entry(f"mosaic/{name}")
    ]
    dates = f"`monitor`, {sizes.dates} to {10 * sizes.dates} dates of {_size(sizes.date_side)}"
    rows = [
        [
            label,
            _seconds(record, large),
            at_most(record.get(large) / record.get(small), 11),
            figure(record.get(large, "gib"), 2),
            at_most(record.get(large, "gib") / record.get(small, "gib"), _FLAT),
        ]
        for label, small, large in [*pairs, (dates, "dates/few", "dates/many")]
    ]
    yield "### Ten times the input"
    yield table(["", "seconds, larger", "growth of time", "peak GiB, larger", "growth of memory"], rows)


def _cluster(record, sizes):
    rows, counts = [], []
    for name in SCALED:
        key = f"cluster/{name}"
        lost, received = record.get(key, "workers_lost"), record.get(key, "client_bytes") / 1e6
        costs = [_seconds(record, key), figure(record.get(key, "gib"), 2)]
        rows.append([f"`{name}`", *costs, at_most(lost, 0, 0), figure(received, 2)])
        few, many = (record.get(f"tasks/{name}", label) for label in ("few", "many"))
        counts.append([f"`{name}`", figure(few), figure(many), at_most(many / few, 1.1)])
    yield "### On a cluster"
    yield (
        f"A mosaic of {CLUSTER_COPIES * prod(sizes.full) * 4 / 1e9:.2f} GB on {WORKERS} worker processes, "
        f"limited to {WORKERS * WORKER_BYTES / 1e9:g} GB together, with spilling off. "
        "Time and memory include the scheduler, the client and starting them."
    )
    yield table(["", "seconds", "peak GiB", "workers lost", "MB received by the client"], rows)
    yield f"Tasks executed per chunk of {SMALL_CHUNK} pixels, over all passes:"
    yield table(["", _size(sizes.modest // 4), _size(sizes.modest // 2), "growth"], counts)


def _cores(record, sizes):
    rows = []
    for name in SCALED:
        key = f"one-core/{name}"
        gain = record.get(key) / record.get(f"full/{name}")
        rows.append([f"`{name}`", _seconds(record, key), at_least(gain, 1.7)])
    yield "### One core against two"
    yield table(["full scene", "seconds on one core", "speed-up on two"], rows)


def _start(record, sizes):
    commands = [
        ("`saredge --help`", "help", 0.4),
        (f"`edges`, {_size(sizes.small)}", "auto", 4),
        (f"`coastline`, {_size(sizes.small)}", "coastline", 4),
    ]
    rows = [[label, at_most(record.get(f"start/{name}"), target)] for label, name, target in commands]
    yield "### Small jobs"
    yield table(["", "seconds"], rows)


def _kernels(record, sizes):
    labels = {"roa": "`roa`, radius 3", "em": "one EM pass of `hmm`, chains of five levels"}
    rows = [
        [labels.get(name, f"`{name}`"), at_least(record.get(f"kernels/{name}", "millions"), target, 1)]
        for name, target in KERNEL_TARGETS.items()
    ]
    yield "### Kernels on one core"
    yield table(["", "million pixels or chains a second"], rows)


def _on_paper(record, sizes):
    # A difference of two runs leaves out what the scheduler spends on imports, whatever the graph.
    tasks, seconds = (
        record.get("scheduler/many", field) - record.get("scheduler/few", field)
        for field in ("tasks", "scheduler_seconds")
    )
    per_task = seconds / tasks
    per_chunk = per_task * record.get("scheduler/many", "tasks") / (sizes.modest / SMALL_CHUNK) ** 2
    pixel_rate = prod(sizes.full) / record.get("one-core/roa")
    work = DEFAULT_CHUNK**2 / pixel_rate
    yield f"### What limits {_PLANNED_WORKERS} workers"
    if isnan(per_chunk + work) or per_task <= 0:
        yield "Not measured."
        return
    fed = work / per_chunk
    yield (
        "This is arithmetic on the figures above; no cluster of that size was run.\n\n"
        f"- **The scheduler** spends {per_task * 1e3:.2f} ms of processor time a task (from two runs "
        f"of `roa` that differ by {tasks:,} tasks), or {per_chunk * 1e3:.1f} ms a chunk. One core takes "
        f"{work * 1e3:.0f} ms for a chunk of {DEFAULT_CHUNK} pixels, so a scheduler can feed about "
        f"{fed:.0f} cores: {'enough' if fed >= _PLANNED_WORKERS else 'too few'} for {_PLANNED_WORKERS} "
        f"workers of one thread. Doubling `--chunk` makes that {4 * fed:.0f}, and slower methods raise it "
        "in proportion.\n"
        f"- **Storage** must deliver {_PLANNED_WORKERS * pixel_rate * 4 / 1e9:.1f} GB/s of float32 pixels to "
        "keep them busy with `roa`, and take the outputs as well.\n"
        f"- **The size of the job.** A full scene is worth {prod(sizes.full) / DEFAULT_CHUNK**2:.0f} chunks, "
        f"or {prod(sizes.full) / pixel_rate / _PLANNED_WORKERS:.2f} s a worker. Starting up and waiting for "
        "the last task of each pass would take longer, so such a cluster pays for mosaics and archives only."
    )
