"""The outlines of a mask's zeros as rings: traced chunk by chunk, and joined at the seams.

Every vertex sits on the crack between a zero and another pixel or the frame. A crack has the same exact
coordinates from either side of a seam, so pieces are joined by equality, with no tolerance.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import contourpy
import dask.array as da
import numpy as np

from saredge.tiling.overlap import Place, map_values
from saredge.tiling.reduce import reduce_parts

Refine = Callable[..., list[np.ndarray]]
"""`refine(rings, mask, *planes)` gives each vertex its final (column, row) and any further values.

The planes may be unread, and need `np.asarray`. Coordinates count from the corner of the arrays. A ring does
not repeat its first vertex. A vertex's result may depend on pixels and vertices within the halo only.
"""


@dataclass(frozen=True)
class _Piece:
    cracks: np.ndarray
    vertices: np.ndarray
    follower: tuple[float, float]
    """The crack after the last one."""


def trace_rings(mask: da.Array, refine: Refine, planes: Sequence[da.Array], halo: int) -> list[np.ndarray]:
    """Refined vertices in scene pixels. Neither the order of rings nor their starts depend on chunking.

    The zeros lie to the left of a ring drawn with rows running down. Zeros that touch at a corner are joined.
    """
    pieces = map_values(partial(_trace, refine), [mask, *planes], halo + 2, unread=True)
    return _join(reduce_parts(list(pieces.to_delayed().ravel()), stage="Tracing lines"))


def outlines(mask: np.ndarray) -> list[np.ndarray]:
    """The (column, row) cracks of every ring in one array."""
    tracer = contourpy.contour_generator(z=np.pad(mask != 0, 1, constant_values=True), line_type="Separate")
    return [np.round(2 * np.asarray(ring)[:-1]) / 2 - 0.5 for ring in tracer.lines(0.501)]


def _trace(refine: Refine, place: Place, mask: np.ndarray, *planes: np.ndarray) -> list[_Piece]:
    rows, cols = place.core
    height, width = mask.shape
    low, high = (
        (cols.start, rows.start),
        (cols.stop + (cols.stop == width), rows.stop + (rows.stop == height)),
    )
    near = np.asarray(mask[max(rows.start - 1, 0) : rows.stop, max(cols.start - 1, 0) : cols.stop])
    at_frame = 0 in low or high[0] > width or high[1] > height
    if near.all() or not (near.any() or at_frame):
        return []
    mask = np.asarray(mask)
    rings, shift, pieces = outlines(mask), np.array(place.origin[::-1]), []
    for ring, vertices in zip(rings, refine(rings, mask, *planes), strict=True):
        owned = np.all((ring >= low) & (ring < high), axis=1)
        cracks = ring + shift
        vertices = np.column_stack([vertices[:, :2] + shift, vertices[:, 2:]])
        for start, stop in np.flatnonzero(np.diff(owned, prepend=False, append=False)).reshape(-1, 2):
            pieces.append(_Piece(cracks[start:stop], vertices[start:stop], tuple(cracks[stop % len(ring)])))
    return pieces


def _join(pieces: list[_Piece]) -> list[np.ndarray]:
    waiting = {tuple(piece.cracks[0]): piece for piece in pieces}
    rings = {}
    while waiting:
        chain = [waiting.popitem()[1]]
        while chain[-1].follower in waiting:
            chain.append(waiting.pop(chain[-1].follower))
        cracks = np.concatenate([piece.cracks for piece in chain])
        first = np.lexsort(cracks.T)[0]
        rings[tuple(cracks[first, ::-1])] = np.roll(
            np.concatenate([p.vertices for p in chain]), -first, axis=0
        )
    return [rings[start] for start in sorted(rings)]
