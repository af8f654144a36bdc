"""Bridge gaps in a map of edges, and peel its bands down to lines."""

import numpy as np

from saredge_ops.jit import kernel
from saredge_ops.response import NO_DATA

# A bridge may leave the edge's own course by these angles, since direction may be known only to 45 degrees.
_TURNS = (0, -12, 12, -24, 24)
_MOST_BEND = 45
# Marked pixels in line with a bridge at each of its ends. Few false alarms are as long.
_ABUTMENT = 4
# Detectors are less sensitive beside no-data and the frame, so edges stop short of them.
_BORDER_GAP = 3
# Clockwise from above, as (row, column).
_AROUND = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))


def closing_reach(gap: int) -> int:
    return gap + _ABUTMENT + 1


def close(edges: np.ndarray, direction: np.ndarray, gap: int) -> np.ndarray:
    """Close by line segments along each edge, over up to `gap` pixels, and then by a 2 x 2 square.

    A disc that bridged as much would fuse neighbouring edges, and would miss gaps in thin ones.
    """
    closed = _bridge(edges, direction, gap)
    marked = np.pad(closed == 1, 1)
    dilated = marked[:-1] | marked[1:]
    dilated = dilated[:, :-1] | dilated[:, 1:]
    eroded = dilated[:-1] & dilated[1:]
    closed[eroded[:, :-1] & eroded[:, 1:] & (edges != NO_DATA)] = 1
    return closed


@kernel
def _bridge(edges: np.ndarray, direction: np.ndarray, gap: int) -> np.ndarray:
    closed = edges.copy()
    turns = np.radians(np.arange(360))
    longer = np.maximum(np.abs(np.sin(turns)), np.abs(np.cos(turns)))
    downs, rights = np.sin(turns) / longer, np.cos(turns) / longer
    for i in range(edges.shape[0]):
        for j in range(edges.shape[1]):
            if edges[i, j] != 1:
                continue
            for way in (90, 270):
                for turn in _TURNS:
                    course = (direction[i, j] + way + turn) % 360
                    down, right = downs[course], rights[course]
                    length = _gap_length(edges, direction, i, j, down, right, gap)
                    if length and _abuts(edges, direction, i, j, down, right, 1 - _ABUTMENT):
                        for n in range(1, length + 1):
                            closed[i + round(n * down), j + round(n * right)] = 1
    return closed


@kernel
def _gap_length(
    edges: np.ndarray, direction: np.ndarray, i: int, j: int, down: float, right: float, gap: int
) -> int:
    """Unmarked pixels on the way to a like edge or to the border; 0 if there is none in reach."""
    for n in range(gap + 1):
        met = _at(edges, i + round((n + 1) * down), j + round((n + 1) * right))
        if met == NO_DATA:
            return n if n <= _BORDER_GAP else 0
        if met:
            return n if n and _abuts(edges, direction, i, j, down, right, n + 1) else 0
    return 0


@kernel
def _abuts(
    edges: np.ndarray, direction: np.ndarray, i: int, j: int, down: float, right: float, first: int
) -> bool:
    """Whether the pixels from `first` steps on are marked, and face the way that (i, j) does."""
    for n in range(first, first + _ABUTMENT):
        row, col = i + round(n * down), j + round(n * right)
        met = _at(edges, row, col)
        if met == 0 or (
            met == 1 and abs((direction[row, col] - direction[i, j] + 180) % 360 - 180) > _MOST_BEND
        ):
            return False
    return True


@kernel
def _at(edges: np.ndarray, i: int, j: int) -> int:
    return edges[i, j] if 0 <= i < edges.shape[0] and 0 <= j < edges.shape[1] else NO_DATA


def peel(edges: np.ndarray, steps: int) -> np.ndarray:
    """Thin toward 8-connected lines (Guo and Hall 1989). Each step takes one side off and reaches one pixel.

    No-data and the frame count as marked, so a line stays attached to them and none is left along them.
    """
    padded = np.pad(edges, 1, constant_values=NO_DATA)
    _peel(padded, _REMOVABLE, steps)
    return padded[1:-1, 1:-1]


def _removable() -> np.ndarray:
    """By side and by neighbourhood, a bit for each of `_AROUND`: whether the centre may go."""
    ring = (np.arange(256) >> np.arange(8)[:, None]) & 1 == 1
    sides, corners = ring[::2], ring[1::2]
    next_sides = np.roll(sides, -1, axis=0)
    simple = (~sides & (corners | next_sides)).sum(axis=0) == 1
    neighbours = np.minimum((sides | corners).sum(axis=0), (corners | next_sides).sum(axis=0))
    sheltered = [(ring[4] | ring[5] | ~ring[7]) & ring[6], (ring[0] | ring[1] | ~ring[3]) & ring[2]]
    return simple & (neighbours >= 2) & (neighbours <= 3) & ~np.array(sheltered)


_REMOVABLE = _removable()


@kernel
def _peel(edges: np.ndarray, removable: np.ndarray, steps: int) -> None:
    rows, cols = np.nonzero(edges == 1)
    goes = np.zeros(rows.size, np.bool_)
    left, idle = rows.size, 0
    for step in range(steps):
        for n in range(left):
            code = 0
            for bit, (di, dj) in enumerate(_AROUND):
                code |= int(edges[rows[n] + di, cols[n] + dj] != 0) << bit
            goes[n] = removable[step % 2, code]
        kept = 0
        for n in range(left):
            if goes[n]:
                edges[rows[n], cols[n]] = 0
            else:
                rows[kept], cols[kept] = rows[n], cols[n]
                kept += 1
        left, idle = kept, idle + 1 if kept == left else 0
        if idle == 2:
            break
