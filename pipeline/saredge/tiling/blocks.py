"""Move between a scene's pixels and square blocks of them, counted from the scene's corner."""

from itertools import accumulate

import dask.array as da
import numpy as np

from saredge_ops.multilook import block_mean, enlarged


def aligned(plane: da.Array, step: int) -> da.Array:
    """`plane` with its seams moved onto multiples of `step`, so that no block lies in two chunks."""
    chunks = []
    for sizes in plane.chunks:
        total = sum(sizes)
        seams = {min(round(seam / step) * step, total) for seam in accumulate(sizes[:-1])}
        chunks.append(tuple(np.diff(sorted({0, total} | seams)).tolist()))
    return plane.rechunk(tuple(chunks))


def block_means(plane: da.Array, step: int) -> da.Array:
    if step == 1:
        return plane
    plane = aligned(plane, step)
    chunks = tuple(tuple(-(-size // step) for size in sizes) for sizes in plane.chunks)
    return plane.map_blocks(_block_mean, step, chunks=chunks, meta=np.empty((0, 0), np.float32))


def on_pixels(blocks: da.Array, step: int, like: da.Array) -> da.Array:
    """Each block's value on its pixels, chunked as `like`."""
    chunks = aligned(like, step).chunks
    blocks = blocks.rechunk(tuple(tuple(-(-size // step) for size in sizes) for sizes in chunks))
    pixels = blocks.map_blocks(_enlarge, step, chunks=chunks, meta=np.empty((0, 0), blocks.dtype))
    return pixels.rechunk(like.chunks)


def _block_mean(chunk: np.ndarray, step: int) -> np.ndarray:
    return block_mean(np.ascontiguousarray(chunk), step)


def _enlarge(blocks: np.ndarray, step: int, block_info: dict | None = None) -> np.ndarray:
    assert block_info is not None
    return enlarged(blocks, step, block_info[None]["chunk-shape"])
