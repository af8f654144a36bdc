"""Polylines as (n, 2) arrays. A ring ends with a copy of its first vertex."""

import numpy as np
from scipy import ndimage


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
