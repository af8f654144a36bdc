"""Telling intensity, amplitude and decibels apart."""

import numpy as np

from saredge_ops.speckle import whole_blocks

UNITS = ("intensity", "amplitude", "db")
_LOUDEST_DB = 130.0
_FEW_LEVELS = 16  # a drawn test pattern, not a measurement


def recognise_units(tiles: list[np.ndarray], declared: str | None, integers: bool) -> tuple[str, str]:
    """The units of sample tiles (NaN for no data), and the reason.

    Values that can only be decibels outrank a label, because labels outlive arithmetic on arrays.
    """
    values = np.concatenate([tile[np.isfinite(tile)] for tile in tiles])
    low, high = np.quantile(values, [0.05, 0.99])
    # Noise removal leaves negative intensities too, but small ones beside the bright pixels.
    if (low < -1 and high < _LOUDEST_DB) or high < 0:
        return "db", f"{(values < 0).mean():.0%} of the sampled values are negative"
    speckle = _calm_pixels(tiles)
    if not integers and high > 1 and high < _LOUDEST_DB and _skew_score(speckle, 1.0) < -3:
        return "db", "the speckle has a long dark tail, as logarithms do"
    if declared and not (declared == "db" and low >= 0 and high < 1):
        return declared, "the metadata say so"
    if integers:
        return "amplitude", "integer radar products hold amplitude"
    whole, roots = (values % 1 == 0).all(), np.sqrt(np.abs(values))
    if whole and high < 2**16 and (roots % 1).any() and len(np.unique(values)) > _FEW_LEVELS:
        return "amplitude", "the values are whole numbers, as in integer products, which hold amplitude"
    # Gamma speckle is symmetric at the power 1/3 of intensity, which is 2/3 of amplitude.
    if _skew_score(speckle, 0.5) < -1.5:
        return "amplitude", "the speckle is too symmetric for intensity"
    return "intensity", "linear floating-point values, with no sign of amplitude in the speckle"


def _calm_pixels(tiles: list[np.ndarray]) -> np.ndarray:
    """Pixels of the calmer half of the blocks, each relative to its block's mean."""
    blocks = whole_blocks(tiles)
    if not len(blocks):
        return np.empty(0)
    relative = blocks / blocks.mean(axis=(1, 2), keepdims=True)
    spread = relative.std(axis=(1, 2))
    return relative[spread <= np.median(spread)].ravel()


def _skew_score(pixels: np.ndarray, power: float) -> float:
    """Quantile skewness of a power of the pixels, in rough standard errors; 0 where there is no speckle."""
    if not pixels.size:
        return 0.0
    low, middle, high = np.quantile(pixels, [0.05, 0.5, 0.95])
    if high - low < 0.01 or middle in (low, high):
        return 0.0
    low, middle, high = np.array([low, middle, high]) ** power
    # Beyond some thousands of pixels, departures from the Gamma law outweigh sampling error.
    return float((high + low - 2 * middle) / (high - low) * np.sqrt(min(pixels.size, 40_000)))
