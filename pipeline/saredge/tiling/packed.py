"""Keep a computed mask for later passes, at a small fraction of its size."""

import dask.array as da
import numpy as np
from numcodecs import Zstd

from saredge.tiling.reduce import gather_chunks


def keep_packed(mask: da.Array, *, stage: str) -> da.Array:
    """Compute `mask` now and return a lazy copy of it, held compressed in the graph.

    The copy outlives any worker or client. A land mask packs to kilobytes a chunk.
    """
    parts = gather_chunks(_pack, [mask], stage=stage)
    blobs = np.empty(len(parts), object)
    blobs[:] = parts
    packed = da.from_array(blobs.reshape(mask.numblocks), chunks=1, name=f"packed-{mask.name}")
    return packed.map_blocks(_unpack, mask.dtype, chunks=mask.chunks, meta=np.empty((0, 0), mask.dtype))


def _pack(_place: object, block: np.ndarray) -> dict[str, object]:
    return {"shape": block.shape, "bytes": Zstd(1).encode(np.ascontiguousarray(block))}


def _unpack(blobs: np.ndarray, dtype: np.dtype) -> np.ndarray:
    blob = blobs[0, 0]
    return np.frombuffer(Zstd().decode(blob["bytes"]), dtype).reshape(blob["shape"]).copy()
