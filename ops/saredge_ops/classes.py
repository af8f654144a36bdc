"""The brightness of water and of land, learnt without labels."""

from typing import NamedTuple

import numpy as np

from saredge_ops.multilook import window_mean

_SIDE = 7


class Levels(NamedTuple):
    water_db: float
    land_db: float


def learn_levels(overview_db: np.ndarray) -> Levels | None:
    """The levels on the two sides of the strongest broad edges whose dark side is smooth."""
    mean = window_mean(overview_db, _SIDE)
    roughness = np.sqrt(np.maximum(window_mean(overview_db**2, _SIDE) - mean**2, 0))
    darks, brights, scores = [], [], []
    for level, rough in ((mean, roughness), (mean.T, roughness.T)):
        a, b = level[: -_SIDE - 1], level[_SIDE + 1 :]
        dark_roughness = np.where(a < b, rough[: -_SIDE - 1], rough[_SIDE + 1 :])
        darks.append(np.minimum(a, b).ravel())
        brights.append(np.maximum(a, b).ravel())
        scores.append((np.abs(a - b) / (dark_roughness + 0.5)).ravel())
    dark, bright, score = map(np.concatenate, (darks, brights, scores))
    if not np.isfinite(score).any():
        return None
    strong = score >= 0.5 * np.nanquantile(score, 0.999)
    return Levels(float(np.median(dark[strong])), float(np.median(bright[strong])))
