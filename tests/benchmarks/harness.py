"""What the benchmarks share."""

from time import process_time

from saredge_ops.tiles import in_tiles


def table(header, rows):
    """A Markdown table. Floats get three decimals; pass text for any other form."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value):
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def save(figure, path):
    """A palette PNG, a third the size of a full-colour one."""
    from PIL import Image

    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100, bbox_inches="tight")
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(64, dither=Image.Dither.NONE)
    small.save(path, optimize=True)


def mpx_per_second(kernel, planes, halo):
    """One core, in the tiles that a real run uses; the best of three after compiling."""
    seconds = []
    for _ in range(4):
        start = process_time()
        in_tiles(kernel, planes, halo)
        seconds.append(process_time() - start)
    return planes[0].size / max(min(seconds[1:]), 1e-9) / 1e6
