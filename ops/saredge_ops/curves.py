"""Polylines as (n, 2) arrays. A ring ends with a copy of its first vertex."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from saredge_ops.jit import kernel
from saredge_ops.separable import add_scaled


def is_ring(line: np.ndarray) -> bool:
    return len(line) > 2 and bool((line[0] == line[-1]).all())


def reach_along(sigma: float) -> int:
    """How many vertices to either side `smoothed` reads."""
    return int(np.ceil(3 * sigma))


def smoothed(line: np.ndarray, sigma: float) -> np.ndarray:
    """A Gaussian mean along the line, which leaves an open line's ends where they are."""
    radius = reach_along(sigma)
    if is_ring(line):
        ring = ndimage.gaussian_filter1d(line[:-1], sigma, axis=0, mode="wrap", radius=radius)
        return np.vstack([ring, ring[:1]])
    padded = np.pad(line, ((radius, radius), (0, 0)), mode="reflect", reflect_type="odd")
    return ndimage.gaussian_filter1d(padded, sigma, axis=0, radius=radius)[radius:-radius]


class Bundle:
    """Many lines whose vertices lie end to end in one array. Here a ring does not repeat its first vertex."""

    def __init__(self, lengths: Sequence[int], rings: Sequence[bool]) -> None:
        self.starts = np.cumsum([0, *lengths])
        self.rings = np.array(rings, bool)
        self.size = int(self.starts[-1])

    def smoothed(self, points: np.ndarray, sigma: float) -> np.ndarray:
        """A Gaussian mean along each line; narrower toward open ends and on small rings."""
        return _means(points, self.starts, self.rings, sigma, reach_along(sigma))

    def pooled(self, values: np.ndarray, sigma: float) -> np.ndarray:
        """Gaussian-weighted sums of (n, k) values, scaled so that a sum of log-likelihoods stays one."""
        return _pool(values, self.starts, self.rings, sigma, reach_along(sigma))

    def right_normals(self, points: np.ndarray) -> np.ndarray:
        """Unit vectors to the right of the direction of travel, as rows run down."""
        ahead, behind = np.arange(self.size) + 1, np.arange(self.size) - 1
        first, last = self.starts[:-1], self.starts[1:] - 1
        ahead[last], behind[first] = np.where(self.rings, first, last), np.where(self.rings, last, first)
        dx, dy = (points[ahead] - points[behind]).T
        return np.column_stack([-dy, dx]) / np.maximum(np.hypot(dx, dy), 1e-9)[:, None]


@kernel
def _taps(length: int, ring: bool, sigma: float, reach: int) -> np.ndarray:
    width, radius = (min(sigma, length / 16), min(reach, (length - 1) // 2)) if ring else (sigma, reach)
    return np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)


@kernel
def _means(points: np.ndarray, starts: np.ndarray, rings: np.ndarray, sigma: float, reach: int) -> np.ndarray:
    out = np.empty_like(points)
    for line in range(len(rings)):
        start, length = starts[line], starts[line + 1] - starts[line]
        taps = _taps(length, rings[line], sigma, reach)
        radius = len(taps) // 2
        for i in range(length):
            span = radius if rings[line] else min(radius, i, length - 1 - i)
            x = y = total = 0.0
            for k in range(-span, span + 1):
                tap, at = taps[radius + k], start + (i + k if 0 <= i + k < length else (i + k) % length)
                x, y, total = x + tap * points[at, 0], y + tap * points[at, 1], total + tap
            out[start + i, 0], out[start + i, 1] = x / total, y / total
    return out


@kernel
def _pool(values: np.ndarray, starts: np.ndarray, rings: np.ndarray, sigma: float, reach: int) -> np.ndarray:
    width = values.shape[1]
    out = np.zeros_like(values)
    flat, sums = values.reshape(-1), out.reshape(-1)
    for line in range(len(rings)):
        start, length = starts[line], starts[line + 1] - starts[line]
        taps = _taps(length, rings[line], sigma, reach).astype(values.dtype)
        totals, squares = np.zeros(length), np.zeros(length)
        for index, tap in enumerate(taps):
            k = index - len(taps) // 2
            # On a ring, what runs off one end comes in at the other.
            for shift in (k, k - length, k + length):
                first, last = max(-shift, 0), min(length - shift, length)
                if first < last and (shift == k or rings[line]):
                    into = sums[(start + first) * width : (start + last) * width]
                    add_scaled(into, flat[(start + first + shift) * width :], tap)
                    for i in range(first, last):
                        totals[i] += tap
                        squares[i] += tap * tap
        for i in range(length):
            for c in range(width):
                out[start + i, c] *= totals[i] / squares[i]
    return out
