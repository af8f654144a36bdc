"""Polylines as (n, 2) arrays. A ring ends with a copy of its first vertex."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from saredge_ops.jit import kernel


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
        return _filter(points, self.starts, self.rings, sigma, reach_along(sigma), True)

    def pooled(self, values: np.ndarray, sigma: float) -> np.ndarray:
        """Gaussian-weighted sums of (n, k) values, scaled so that a sum of log-likelihoods stays one."""
        return _filter(values, self.starts, self.rings, sigma, reach_along(sigma), False)

    def right_normals(self, points: np.ndarray) -> np.ndarray:
        """Unit vectors to the right of the direction of travel, as rows run down."""
        ahead, behind = np.arange(self.size) + 1, np.arange(self.size) - 1
        first, last = self.starts[:-1], self.starts[1:] - 1
        ahead[last], behind[first] = np.where(self.rings, first, last), np.where(self.rings, last, first)
        dx, dy = (points[ahead] - points[behind]).T
        return np.column_stack([-dy, dx]) / np.maximum(np.hypot(dx, dy), 1e-9)[:, None]


@kernel
def _filter(
    values: np.ndarray, starts: np.ndarray, rings: np.ndarray, sigma: float, reach: int, mean: bool
) -> np.ndarray:
    out = np.zeros_like(values)
    for line in range(len(rings)):
        start, length, ring = starts[line], starts[line + 1] - starts[line], rings[line]
        width = min(sigma, length / 16) if ring else sigma
        radius = min(reach, (length - 1) // 2) if ring else reach
        taps = np.exp(-0.5 * (np.arange(radius + 1) / width) ** 2)
        for i in range(length):
            low, high = (radius, radius) if ring else (min(radius, i), min(radius, length - 1 - i))
            if mean and not ring:
                low = high = min(low, high)
            total, squares, row = 0.0, 0.0, out[start + i]
            for k in range(-low, high + 1):
                tap, source = taps[abs(k)], values[start + (i + k) % length]
                total += tap
                squares += tap * tap
                for c in range(row.size):
                    row[c] += tap * source[c]
            row *= 1 / total if mean else total / squares
    return out
