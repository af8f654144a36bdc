"""The boundary of a mask as lines: traced chunk by chunk, and joined at the seams.

Every vertex sits on the crack between a pixel inside the mask and one outside. A crack has the same exact
coordinates from either side of a seam, so pieces are joined by equality, with no tolerance.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import contourpy
import dask.array as da
import numpy as np

from saredge.tiling.overlap import Place
from saredge.tiling.reduce import reduce_chunks
from saredge_ops.response import NO_DATA

Refine = Callable[..., list[np.ndarray]]
"""`refine(lines, origin, mask, *planes)` gives each vertex its final (column, row) and any further values.

Coordinates count from the corner of the arrays, which is at `origin` in the scene. A ring ends with a copy of
its first vertex. A vertex's result may depend on pixels and vertices within the halo only.
"""


@dataclass(frozen=True)
class _Piece:
    cracks: np.ndarray
    vertices: np.ndarray
    follower: tuple[float, float] | None
    """The crack after the last one; None where the line ends at no-data or the frame."""


def trace_lines(mask: da.Array, refine: Refine, planes: Sequence[da.Array], halo: int) -> list[np.ndarray]:
    """Lines between 0 and 1 in `mask`, as refined vertices in scene pixels, in an order free of chunking.

    The 1s lie to the right of a line drawn with rows running down. 1s that touch at a corner are apart.
    """
    pieces = reduce_chunks(partial(_trace, refine), [mask, *planes], halo + 2, stage="Tracing lines")
    return list(_join(pieces))


def outlines(mask: np.ndarray) -> list[np.ndarray]:
    """The (column, row) crack coordinates of every boundary in one array."""
    if min(mask.shape) < 2 or not ((mask == 0).any() and (mask == 1).any()):
        return []
    values = np.ma.masked_equal(mask, NO_DATA)
    tracer = contourpy.contour_generator(z=values, line_type="Separate", corner_mask=False)
    return [np.round(2 * np.asarray(line)) / 2 + 0.5 for line in tracer.lines(0.501)]


def _trace(refine: Refine, place: Place, mask: np.ndarray, *planes: np.ndarray) -> list[_Piece]:
    rows, cols = place.core
    low, high = (cols.start, rows.start), (cols.stop, rows.stop)
    lines = [line for line in outlines(mask) if ((line >= low) & (line < high)).all(1).any()]
    if not lines:
        return []
    shift = np.array(place.origin[::-1])
    pieces = []
    for line, vertices in zip(lines, refine(lines, place.origin, mask, *planes), strict=True):
        owned = np.all((line >= low) & (line < high), axis=1)
        if (line[0] == line[-1]).all():
            owned[-1] = False
        cracks = line + shift
        vertices = np.column_stack([vertices[:, :2] + shift, vertices[:, 2:]])
        for start, stop in np.flatnonzero(np.diff(owned, prepend=False, append=False)).reshape(-1, 2):
            follower = tuple(cracks[stop]) if stop < len(line) else None
            pieces.append(_Piece(cracks[start:stop], vertices[start:stop], follower))
    return pieces


def _join(pieces: list[_Piece]) -> Iterator[np.ndarray]:
    waiting = {tuple(piece.cracks[0]): piece for piece in pieces}
    followers = {piece.follower for piece in pieces}
    lines = []
    # Open lines first, from their heads. Whatever is left then is rings.
    for head in sorted(waiting, key=followers.__contains__):
        chain = []
        key: tuple[float, float] | None = head
        while key is not None and key in waiting:
            chain.append(waiting.pop(key))
            key = chain[-1].follower
        if not chain:
            continue
        cracks = np.concatenate([piece.cracks for piece in chain])
        order = np.arange(len(cracks))
        if key is not None:
            order = (np.arange(len(cracks) + 1) + np.lexsort(cracks.T)[0]) % len(cracks)
        lines.append((tuple(cracks[order[0], ::-1]), np.concatenate([p.vertices for p in chain])[order]))
    return (vertices for _, vertices in sorted(lines, key=lambda line: line[0]))
