"""Cut a small dB image into zones that no lasting edge crosses, however their brightness drifts."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from skimage.segmentation import watershed

from saredge_ops.multilook import blurred
from saredge_ops.separable import highest

SIGMA = 1.5
"""Pixels over which edges are measured."""
_TO_STEP = float(np.sqrt(2 * np.pi * (SIGMA**2 + 0.3)))


class Borders(NamedTuple):
    """Sums along the border of each pair of neighbouring zones, listed in both orders."""

    zone: np.ndarray
    other: np.ndarray
    length: np.ndarray
    height: np.ndarray
    """The step's height in dB, whichever way it goes."""
    rise: np.ndarray
    """The same, positive where `other` is the brighter."""

    def regrouped(self, group: np.ndarray) -> "Borders":
        a, b = group[self.zone].astype(np.int64), group[self.other].astype(np.int64)
        apart, count = a != b, int(group.max()) + 1
        pairs, which = np.unique(a[apart] * count + b[apart], return_inverse=True)
        return Borders(*np.divmod(pairs, count), *(np.bincount(which, v[apart]) for v in self[2:]))


def step_height(smooth: np.ndarray) -> np.ndarray:
    """The gradient of an image blurred by `SIGMA`, scaled to the height of the step that would cause it."""
    if min(smooth.shape) < 2:
        return np.zeros_like(smooth)
    down, right = np.gradient(smooth)
    return np.nan_to_num(np.hypot(down, right)) * _TO_STEP


def shore_step(db: np.ndarray, noise_db: float) -> np.ndarray:
    """The height of the step at or beside each cell, measured more broadly in heavy speckle."""
    scale = float(np.clip(noise_db / 1.5, 1, 3))
    return scale * highest(step_height(blurred(db, scale * SIGMA)), 1)


def find_zones(smooth: np.ndarray, valid: np.ndarray, least_step: float) -> np.ndarray:
    """Labels, 0 for no data, such that every border has a mean step of at least `least_step`.

    Watershed basins are merged weakest border first. A border counts by its mean, so a short gap in a coast
    does not let the sea in.
    """
    height = step_height(smooth)
    labels = watershed(np.where(valid, height, height.max() + 1), mask=valid)
    borders = _borders(labels, smooth)
    group = np.arange(labels.max() + 1)
    for limit in least_step * np.linspace(0.2, 1, 9):
        while (merged := _merge_weakest(borders, len(group), limit)) is not None:
            group, borders = merged[group], borders.regrouped(merged)
    return group[labels]


def _borders(labels: np.ndarray, smooth: np.ndarray) -> Borders:
    parts = []
    for near, far in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        at = (labels[near] != labels[far]) & (labels[near] > 0) & (labels[far] > 0)
        a, b, rise = labels[near][at], labels[far][at], _TO_STEP * (smooth[far][at] - smooth[near][at])
        length = np.full(len(a), np.pi / 4)  # Of a crack, on average over a border's directions.
        parts += [(a, b, length, rise, rise), (b, a, length, rise, -rise)]
    basins = Borders(*map(np.concatenate, zip(*parts, strict=True))).regrouped(np.arange(labels.max() + 1))
    return basins._replace(height=np.abs(basins.rise))


def _merge_weakest(borders: Borders, count: int, limit: float) -> np.ndarray | None:
    """Each zone's new number, after it joins the neighbour behind its weakest border under `limit`."""
    step = borders.height / borders.length
    weak = np.flatnonzero(step < limit)
    if not len(weak):
        return None
    weak = weak[np.argsort(step[weak], kind="stable")]
    chosen = weak[np.unique(borders.zone[weak], return_index=True)[1]]
    links = (np.ones(len(chosen), bool), (borders.zone[chosen], borders.other[chosen]))
    return connected_components(sparse.coo_array(links, shape=(count, count)), directed=False)[1]
