"""The brightness of water and of land as smooth fields, and the evidence that they give."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from saredge_ops.multilook import block_mean, enlarged
from saredge_ops.segment import regularise
from saredge_ops.separable import highest

STEPS = 30
"""Of the boundary solver; so many cells, and one more, are the halo of the water fields."""

FIELD_STEP = 4
_LARGEST_CONTRAST_DB = 12.0
_LEAST_MARGIN_DB = 1.5
_LEAK_DB = 5.5
_SURE = 3.0  # Land can be as dark as water, but water is never far brighter than itself.
_SURE_WATER = 1.25


def spread(values: np.ndarray, where: np.ndarray, sigma: float) -> np.ndarray:
    """A smooth field through `values` at `where`, continued over the whole image by ever wider means."""
    sums, weights = (
        block_mean(p.astype(np.float32), FIELD_STEP) for p in (np.where(where, values, 0), where)
    )
    total, weight = 1e-5 * sums.sum() / weights.sum(), 1e-5
    for share, width in ((1, sigma), (0.03, 3 * sigma), (0.001, 9 * sigma)):
        total += share * ndimage.gaussian_filter(sums, width / FIELD_STEP, mode="constant", truncate=3)
        weight += share * ndimage.gaussian_filter(weights, width / FIELD_STEP, mode="constant", truncate=3)
    return enlarged(total / weight, FIELD_STEP, values.shape).astype(np.float32)


@dataclass(frozen=True)
class Levels:
    """Fields with the shape of an image."""

    water_db: np.ndarray
    contrast_db: np.ndarray
    """Of the nearby land over the water. Negative where the sea is the brighter."""
    prior: np.ndarray | np.float32
    """From -1 for land to 1 for water. Brightness decides the rest."""
    share: float = 0.38
    """The part of the contrast that still counts as water."""

    @property
    def margin_db(self) -> np.ndarray:
        """How far from the water's level land begins."""
        contrast = np.clip(np.abs(self.contrast_db), 1.5, _LARGEST_CONTRAST_DB)
        return np.maximum(np.float32(self.share) * contrast, np.minimum(0.5 * contrast, _LEAST_MARGIN_DB))

    def water_field(self, db: np.ndarray, noise_db: float) -> np.ndarray:
        """Positive on water, with short boundaries. For cells, whose speckle is about symmetric in dB."""
        margin = self.margin_db
        toward_land = np.where(self.contrast_db < 0, self.water_db - db, db - self.water_db)
        evidence = np.clip(1 - toward_land / margin, -_SURE, _SURE_WATER)
        return regularise(self._with_prior(evidence), 0.15 + np.float32(0.8 * noise_db) / margin, STEPS)

    def channels(self, db: np.ndarray, noise_db: float) -> np.ndarray:
        """Cells in narrow, dark troughs: mixed with land as cells, but perhaps water as pixels."""
        filled = np.where(np.isnan(db), -np.inf, db)
        banks = -highest(-highest(filled, 2), 2)
        contrast = np.minimum(self.contrast_db, _LARGEST_CONTRAST_DB)
        dark = (db < self.water_db + 0.65 * contrast) & (
            banks > db + np.maximum(0.3 * contrast, max(3.5 * noise_db, 2.5))
        )
        return dark & (self.prior == 0) & (contrast > 0)

    def fine_water_field(self, intensity: np.ndarray, looks: float, settled: np.ndarray) -> np.ndarray:
        """The same for single pixels, whose Gamma likelihood ratio is linear in intensity.

        `looks` is what a pixel adds to a wide window. Where `settled` is 1 or -1, it is water or land.
        """
        # Bright land leaks into the water beside it, so the cut follows the land up, as far as midway.
        contrast = np.minimum(np.abs(self.contrast_db), _LARGEST_CONTRAST_DB + 2)
        margin = np.maximum(self.margin_db, np.minimum(contrast - np.float32(_LEAK_DB), 0.5 * contrast))
        sign = np.where(self.contrast_db < 0, np.float32(-1), np.float32(1))
        threshold = np.exp((self.water_db + sign * margin) * np.float32(np.log(10) / 10))
        evidence = self._with_prior(np.clip(sign * (1 - intensity / threshold), -_SURE, _SURE))
        cost = np.clip(np.float32(2.5 / np.sqrt(looks)) / margin, 0.3, 3)
        return regularise(evidence * (settled == 0) + np.float32(_SURE) * settled, cost, STEPS)

    def _with_prior(self, evidence: np.ndarray) -> np.ndarray:
        return self.prior + (1 - np.abs(self.prior)) * evidence
