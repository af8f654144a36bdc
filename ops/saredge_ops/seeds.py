"""First guesses at where the water is, in a small dB image."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from saredge_ops.multilook import block_mean, blurred, enlarged
from saredge_ops.separable import highest
from saredge_ops.zones import SIGMA, find_zones, step_height

# What open water looks like: wide, hardly rougher than speckle, and nearly without spots.
_OPEN_CELLS = 500
_OPEN_ROUGHNESS = 1.45
_OPEN_HOLES = 0.03
_SPECKLE_HEIGHT = 0.44  # The median step height of white noise of unit deviation.
_LEAST_NOISE_DB = 0.7


@dataclass(frozen=True)
class Expanse:
    """A wide, smooth area: open water, or else forest or desert."""

    mask: np.ndarray
    roughness: float
    """1 for pure speckle."""
    rise: np.ndarray
    """The 20th, 50th and 80th percentile of the dB by which its surroundings are brighter."""
    rest_roughness: float
    """How many times rougher the rest of the image is."""


def expanses(db: np.ndarray, step: int, noise_db: float) -> list[Expanse]:
    """The largest first. They are sought in blocks of `step`, whose speckle has the deviation `noise_db`."""
    coarse = block_mean(db, step)
    valid = ~np.isnan(coarse)
    if valid.sum() < _OPEN_CELLS or min(coarse.shape) < 8:
        return []
    noise = max(noise_db, _LEAST_NOISE_DB)
    smooth = blurred(coarse, SIGMA)
    height = step_height(smooth)
    labels = find_zones(smooth, valid, max(1.2, 1.45 * noise))
    areas = np.bincount(labels[valid])
    found = []
    for label in np.argsort(-areas, kind="stable")[:4]:
        mask = labels == label
        inner = shrunk(mask | ~valid, 2) & mask
        if inner.sum() < _OPEN_CELLS / 2 or areas[label] < _OPEN_CELLS:
            continue
        own_height = max(float(np.median(height[inner])), 0.05)
        roughness = own_height / (_SPECKLE_HEIGHT * noise)
        holes = 1 - areas[label] / np.count_nonzero(shrunk(swollen(mask, 3), 3) & valid)
        around = swollen(mask, 3) & ~swollen(mask, 1) & valid
        if roughness <= _OPEN_ROUGHNESS and holes <= _OPEN_HOLES and around.any():
            rise = (coarse - blurred(np.where(mask, coarse, np.nan), 4))[around]
            rest = float(np.median(height[valid & ~mask])) / own_height
            whole = enlarged(mask, step, db.shape) & ~np.isnan(db)
            found.append(Expanse(whole, roughness, np.quantile(rise, [0.2, 0.5, 0.8]), rest))
    return found


def darkest_body(smooth: np.ndarray, least_cells: float) -> np.ndarray | None:
    """The connected areas that first reach `least_cells` as a threshold rises through the image."""
    values = smooth[~np.isnan(smooth)]
    low, high = np.quantile(values, [0, 0.98])
    body = None
    for _ in range(9):
        middle = (low + high) / 2
        large = large_regions(smooth < middle, least_cells)
        low, high, body = (low, middle, large) if large.any() else (middle, high, body)
    return body


def large_regions(mask: np.ndarray, least_cells: float) -> np.ndarray:
    labels = ndimage.label(mask)[0]
    return mask & (np.bincount(labels.ravel()) >= least_cells)[labels]


def swollen(mask: np.ndarray, radius: int) -> np.ndarray:
    return highest(np.ascontiguousarray(mask).view(np.uint8), radius).view(bool)


def shrunk(mask: np.ndarray, radius: int) -> np.ndarray:
    return ~swollen(~mask, radius)
