"""From a guess at the water to a whole mask, by fitting the level fields and classifying in turn."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from saredge_ops.levels import Levels, spread
from saredge_ops.overview import Overview
from saredge_ops.seeds import swollen

USUAL_CONTRAST_DB = 7.0
PLAIN_STEP_DB = 4.5
"""Fields, woods and wind fronts make steps of up to about this height."""

_ROUNDS, _MOST_ROUNDS = 3, 7
_SETTLED_CELLS = 0.3
_FIELD_SIGMA = 8.0
_SOFT_SHARE = 0.55
_INSHORE_CUSHION = 1.8
_WATER_SHARES = (0.28, 0.39)


@dataclass(frozen=True)
class Classes:
    levels: Levels
    water: np.ndarray
    contrast_db: float
    bright_sea: bool = False

    @property
    def least_steps_db(self) -> tuple[float, float]:
        """A lake with a lower outline than the first is a dark field; an island, than the second, is wind."""
        share = _SOFT_SHARE * min(self.contrast_db, 10)
        return (0, 0) if self.bright_sea else (max(share, PLAIN_STEP_DB), share)


def grow_dark(
    view: Overview,
    water: np.ndarray,
    contrast: float,
    prior: np.ndarray | None = None,
    unusual: np.ndarray | np.bool_ = np.False_,
) -> Classes | None:
    """For water darker than its shores, its level taken outside `unusual`. None if a class dies out."""
    samples = view.sides(water).open_water & ~unusual
    if not samples.any():
        return None
    # Without a floor, a guess that lies inside the sea would learn the sea as its land.
    floor = 0.9 * min(contrast, PLAIN_STEP_DB + 1)
    sigma = _FIELD_SIGMA * view.step
    level = spread(view.db, samples, 2 * sigma)
    local = np.full(water.shape, contrast, np.float32)
    share = Levels.share
    for round_ in range(_MOST_ROUNDS):
        levels = Levels(level, local, np.zeros_like(level) if prior is None else prior, share)
        found = levels.water_field(view.db, view.noise_db) > 0
        before, water = water, view.sifted(found, Classes(levels, found, contrast).least_steps_db)
        if not view.shore_heights(water).size:
            return None
        moved = np.count_nonzero(water != before) / view.shore_heights(water).size
        if round_ == _MOST_ROUNDS - 1 or (round_ >= 2 and moved < _SETTLED_CELLS):
            break
        open_water, shore, land = view.sides(water)
        # Slicks, surf and ships stay out of the water's level.
        usual = open_water & ~unusual & (np.abs(view.smooth - level) < 0.4 * max(contrast, 4))
        level = spread(view.db, usual if usual.any() else open_water, sigma)
        inland = spread(view.db, land, 3 * sigma) - level
        local = np.maximum(spread(view.db, shore, sigma) - level, inland)
        contrast = max(float(np.median(local[shore])), floor)
        local = np.clip(local, max(0.8 * contrast, floor), 1.3 * contrast)
        share = _water_share((view.smooth - level)[open_water & swollen(land, 2 + 2 * view.step)], contrast)
        # Far from any water its level is only a guess, which must stay under that of the land there.
        far = np.minimum(ndimage.distance_transform_cdt(~open_water) / (2 * sigma), 1).astype(np.float32)
        level -= far * np.maximum(0.7 * contrast - inland, 0)
    return Classes(levels, water, contrast)


def _water_share(inshore_db: np.ndarray, contrast: float) -> float:
    """The part of the contrast that counts as water, from how bright the water along the shore gets.

    Calm water gets a tight margin, which keeps dark land out. Surf and side lobes get a wide one.
    """
    if not inshore_db.size:
        return Levels.share
    return float(np.clip(_INSHORE_CUSHION * np.quantile(inshore_db, 0.95) / contrast, *_WATER_SHARES))


def grow_either_way(
    view: Overview, water: np.ndarray, prior: np.ndarray | None = None, samples: np.ndarray | None = None
) -> Classes | None:
    """Keep the guess, and let brightness move its shore only where there is a contrast of either sign.

    The shore may move where `prior` is 0, or else a few cells a round. The first levels come from `samples`.
    """
    water, sigma = view.sifted(water), _FIELD_SIGMA * view.step / 2
    for _ in range(_ROUNDS):
        if not view.shore_heights(water).size:
            return None
        open_water, shore, land = view.sides(water)
        if samples is not None and (water & samples).any() and (land & samples).any():
            open_water, shore, samples = water & samples, land & samples, None
        level = spread(view.db, open_water, sigma)
        contrast = spread(view.db, shore, sigma) - level
        free = swollen(water, 3 * view.step) & swollen(land, 3 * view.step) if prior is None else prior == 0
        trust = np.where(free, np.clip(np.abs(contrast) / 2 - 0.4, 0, 1), 0)
        levels = Levels(level, contrast, (np.where(water, 1, -1) * (1 - trust)).astype(np.float32))
        water = view.sifted(levels.water_field(view.db, view.noise_db) > 0)
    return Classes(levels, water, float(np.quantile(np.abs(contrast[shore]), 0.75)), bright_sea=True)
