"""A whole scene as one small dB image, and the measurements made on masks of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from saredge_ops.metrics import beside, boundary
from saredge_ops.multilook import blurred
from saredge_ops.seeds import swollen
from saredge_ops.zones import shore_step

WIDE_SHARE = 0.1


class Sizes(NamedTuple):
    """The smallest water body and the smallest island, in cells."""

    water: float
    island: float


class Sieve(NamedTuple):
    """Which regions of one class are too small or too faint to count."""

    least_area: float
    least_step_db: float = 0
    wide_area: float = 0
    """A region this large stays whatever its outline: a sea can fade into mud flats all along its shore."""
    cut_off_share: float = 0.25
    """A region at the edge of the data goes on unseen, so only this share of the area is asked of it."""

    def drops(self, area: np.ndarray, rim: np.ndarray, outline: Any = 0, steps: Any = 0) -> np.ndarray:
        """From each region's cells: in all, on the rim and on its outline; and the steps along that."""
        small = area < self.least_area * np.where(rim > 0, self.cut_off_share, 1)
        return small | ((steps < self.least_step_db * outline) & (area < self.wide_area))


def rim_of(valid: np.ndarray) -> np.ndarray:
    """The valid cells beside the frame or no-data."""
    return valid & beside(np.pad(~valid, 1, constant_values=True))


class Sides(NamedTuple):
    open_water: np.ndarray
    """Water that no land is mixed into."""
    shore: np.ndarray
    """Land close to the water, but not mixed with it."""
    land: np.ndarray


@dataclass(frozen=True)
class Overview:
    db: np.ndarray
    noise_db: float
    """The deviation of speckle in one cell."""
    step: int
    """The side of the smallest block of cells in which texture shows above speckle."""
    block_noise_db: float
    sizes: Sizes

    @cached_property
    def valid(self) -> np.ndarray:
        return ~np.isnan(self.db)

    @cached_property
    def smooth(self) -> np.ndarray:
        return np.where(self.valid, blurred(self.db, 0.6 * max(self.noise_db, 1)), np.nan)

    @cached_property
    def height(self) -> np.ndarray:
        """The height in dB of the step at or beside each cell."""
        return shore_step(self.db, self.noise_db)

    def sides(self, water: np.ndarray) -> Sides:
        land = self.valid & ~water
        inner = water & ~swollen(land, 1)
        shore = land & swollen(water, 2 + 2 * self.step) & ~swollen(water, 1)
        return Sides(
            inner if inner.sum() > 0.1 * water.sum() else water, shore if shore.any() else land, land
        )

    def shore_heights(self, water: np.ndarray) -> np.ndarray:
        return self.height[boundary(water, self.valid)]

    def share(self, mask: np.ndarray) -> float:
        return np.count_nonzero(mask) / np.count_nonzero(self.valid)

    def sifted(self, water: np.ndarray, least_steps_db: tuple[float, float] = (0, 0)) -> np.ndarray:
        """The mask less its small regions and those with a low outline."""
        water, rim = water & self.valid, rim_of(self.valid)
        wide = WIDE_SHARE * np.count_nonzero(self.valid)
        for kind, least in ((False, self.sizes.island), (True, self.sizes.water)):
            mask = (water == kind) & self.valid
            labels, count = ndimage.label(mask, None if kind else np.ones((3, 3)))
            outline = boundary(mask, self.valid)
            area, at_rim, length = (
                np.bincount(labels[at], None, count + 1) for at in (mask, mask & rim, outline)
            )
            steps = np.bincount(labels[outline], self.height[outline], count + 1)
            sieve = Sieve(least, least_steps_db[not kind], min(wide, 0.5 * area.max()) if kind else wide)
            water ^= sieve.drops(area, at_rim, length, steps)[labels] & mask
        return water
