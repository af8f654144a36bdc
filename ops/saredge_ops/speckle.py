"""Speckle: its description, its estimation from a scene, and its simulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import ndimage, optimize, special

from saredge_ops.variogram import log_correlation_series, looks_of, reach, separate, still_rising, variograms

MAX_LOOKS = 1000.0
_NEGLIGIBLE = 0.02
_LEAST_PIXELS_FOR_TAIL = 16 * 32**2
_DEEPEST_DISCOUNT = 0.75
_MAX_FIELDS = 6
_MAX_SHIFTED_FIELDS = 32
_SEED_TILE = 128
_SENSOR_LOOKS_PER_PIXEL = 0.7  # in a wide window of Sentinel-1 GRD
_WIDE = 64


@dataclass(frozen=True)
class Speckle:
    """Unit-mean Gamma speckle, with the separable autocorrelation of its intensity at lags 1, 2, ..."""

    looks: float
    correlation_y: tuple[float, ...] = ()
    correlation_x: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not 0 < self.looks < np.inf:
            raise ValueError(f"looks must be a positive number, not {self.looks}")

    @classmethod
    def blurred(cls, looks: float, sigma_px: float) -> "Speckle":
        """The speckle of complex fields blurred by a Gaussian; 0.85 px resembles Sentinel-1 GRD."""
        lags = range(1, int(3.7 * sigma_px) + 1)
        correlation = tuple(float(np.exp(-0.5 * (lag / sigma_px) ** 2)) for lag in lags)
        return cls(looks, correlation, correlation)

    def window_looks(self, height: int, width: int) -> float:
        """Equivalent looks of the mean over a box."""
        return self.looks * _independent(height, self.correlation_y) * _independent(width, self.correlation_x)


def _independent(length: int, correlation: tuple[float, ...]) -> float:
    shared = sum(max(0.0, 1 - lag / length) * value for lag, value in enumerate(correlation, 1))
    return length / (1 + 2 * shared)


def whole_blocks(tiles: Sequence[np.ndarray]) -> np.ndarray:
    """Square blocks of positive pixels, as (n, side, side): 32 px a side, or less if those are scarce."""
    best = np.empty((0, 4, 4))
    for side in (32, 16, 8, 4):
        found = [np.empty((0, side, side))]
        for tile in tiles:
            down, across = tile.shape[0] // side, tile.shape[1] // side
            cut = tile[: down * side, : across * side].reshape(down, side, across, side)
            blocks = cut.swapaxes(1, 2).reshape(-1, side, side)
            found.append(blocks[(np.isfinite(blocks) & (blocks > 0)).all(axis=(1, 2))])
        blocks = np.concatenate(found)
        if len(blocks) >= 4:
            return blocks
        if blocks.size > best.size:
            best = blocks
    return best


def estimate_speckle(tiles: Sequence[np.ndarray]) -> Speckle:
    """Estimate speckle from the log-intensity variograms of the calmest blocks of intensity tiles.

    Edges, texture and targets only ever raise a variogram, so the lowest cluster of blocks is speckle.
    A scene too small or too patchy to hold one 4 x 4 block is taken to have one look.
    """
    logs = np.log(whole_blocks(tiles))
    if not len(logs):
        return Speckle(1.0)
    each = variograms(logs)
    spread = each[:, :, each.shape[2] // 3 :].mean(axis=(1, 2))
    noisy = spread > special.polygamma(1, MAX_LOOKS)
    # A few flat blocks are fill or saturation; a majority means a scene without speckle.
    if noisy.mean() < 0.5:
        return Speckle(MAX_LOOKS)
    logs, each, spread, tolerance = logs[noisy], each[noisy], spread[noisy], 8 / logs.shape[1]
    calm = _low_cluster(spread, tolerance)
    variogram = each[calm].mean(axis=0)
    parts = separate(variogram)
    if parts is None:
        # A block of filtered data holds fewer independent pixels, so blocks of one cluster differ more.
        rough = _speckle_with(variogram)
        independent = rough.window_looks(*logs.shape[1:]) / rough.looks
        calm = _low_cluster(spread, max(tolerance, 3.5 / independent**0.5))
        variogram = each[calm].mean(axis=0)
        if still_rising(variogram):
            return _no_noisier_than_a_sensor(_speckle_with(variogram))
    elif parts.textured:
        return _speckle_with(parts.speckle)
    found = _speckle_with(variogram)
    return replace(found, looks=round(found.looks * _bright_tail_discount(logs[calm]), 3))


def _no_noisier_than_a_sensor(found: Speckle) -> Speckle:
    """For filtered data with no calm area, where the ground passes for noise.

    A filter cannot make the mean of a wide window noisier than the sensor left it.
    """
    least = found.looks * _SENSOR_LOOKS_PER_PIXEL * _WIDE**2 / found.window_looks(_WIDE, _WIDE)
    return replace(found, looks=round(min(max(found.looks, least), MAX_LOOKS), 3))


def _bright_tail_discount(logs: np.ndarray) -> float:
    """Looks by the variance of intensity over looks by that of its logarithm, in untextured blocks.

    It is 1 under the Gamma law. Unequal looks and filters leave a brighter tail, which logarithms understate.
    """
    if logs.size < _LEAST_PIXELS_FOR_TAIL:
        return 1.0
    relative = np.exp(logs - logs.mean(axis=(1, 2), keepdims=True), dtype=float)
    by_intensity = relative.mean(axis=(1, 2)) ** 2 / relative.var(axis=(1, 2))
    ratios = by_intensity / looks_of(logs.var(axis=(1, 2)))
    return float(np.clip(np.median(ratios), _DEEPEST_DISCOUNT, 1))


def _speckle_with(variogram: np.ndarray) -> Speckle:
    reaches = [reach(axis) for axis in variogram]
    sill = np.concatenate([axis[n : n + 4] for axis, n in zip(variogram, reaches, strict=True)]).mean()
    looks = min(float(looks_of(sill)), MAX_LOOKS)
    along_y, along_x = (
        _intensity_correlation(1 - axis[: n + 1] / sill, looks)
        for axis, n in zip(variogram, reaches, strict=True)
    )
    return Speckle(round(looks, 3), along_y, along_x)


def _low_cluster(spread: np.ndarray, tolerance: float) -> np.ndarray:
    """Blocks near the lowest mode. The window is two-sided, so that pure speckle is not biased low."""
    level = np.log(spread)
    centre = np.quantile(level, 0.05, method="nearest")
    for _ in range(4):
        kept = np.abs(level - centre) <= tolerance
        centre = np.median(level[kept])
    return kept


def _intensity_correlation(of_logs: np.ndarray, looks: float) -> tuple[float, ...]:
    values = _invert_series(log_correlation_series(looks), of_logs)
    significant = np.logical_and.accumulate(values >= _NEGLIGIBLE)
    return tuple(round(float(value), 3) for value in values[significant])


def _invert_series(weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The rho in [0, 1) at which the sum of weights[n - 1] * rho^n meets each target."""
    rho = np.linspace(0, 0.999, 500)
    return np.interp(targets, np.polynomial.polynomial.polyval(rho, np.r_[0, weights]), rho)


def simulate_speckle(
    shape: tuple[int, int], speckle: Speckle, seed: int, *, origin: tuple[int, int] = (0, 0)
) -> np.ndarray:
    """Unit-mean float32 speckle: the window at `origin` of an endless field that `seed` fixes."""
    looks = speckle.looks
    if not (speckle.correlation_y or speckle.correlation_x):
        field = _tiled(shape, origin, (seed, 0), lambda rng, size: rng.standard_gamma(looks, size, "f"))
        return np.maximum(field / np.float32(looks), np.finfo(np.float32).tiny)
    count = int(np.clip(round(2 * looks), 1, _MAX_FIELDS))
    taps = [_taps(each, count, looks) for each in (speckle.correlation_y, speckle.correlation_x)]
    power = np.zeros(shape, np.float32)
    for index in range(count):
        power += filtered_noise(shape, origin, (seed, index + 1), *taps) ** 2
    return _to_gamma(power, count, looks)


def speckle_sample(side: int, speckle: Speckle, seed: int) -> np.ndarray:
    """A square of speckle with truer tails than `simulate_speckle`, and quicker, but with no windows.

    Every look gets its two Gaussian fields. They are far-shifted copies of one pair, and so independent
    within any neighbourhood.
    """
    shape, looks = (side, side), speckle.looks
    if not (speckle.correlation_y or speckle.correlation_x):
        return simulate_speckle(shape, speckle, seed)
    count = int(np.clip(round(2 * looks), 1, _MAX_SHIFTED_FIELDS))
    taps = [_taps(each, count, looks) for each in (speckle.correlation_y, speckle.correlation_x)]
    pair = [filtered_noise(shape, (0, 0), (seed, index), *taps) ** 2 for index in (1, 2)]
    # Copies do not average out the error in a field's mean.
    pair = [field / field.mean() for field in pair]
    power = np.zeros(shape, np.float32)
    for index in range(count):
        # Quadratic steps across, so that no two pairs of copies lie the same way apart.
        shift = side * index // count, int(side * (0.618034 * index**2 % 1))
        power += np.roll(pair[index % 2], shift, axis=(0, 1))
    return _to_gamma(power, count, looks)


def filtered_noise(
    shape: tuple[int, int],
    origin: tuple[int, int],
    key: tuple[int, int],
    taps_y: np.ndarray,
    taps_x: np.ndarray,
) -> np.ndarray:
    """A window of the endless white Gaussian field that `key` fixes, filtered by odd numbers of taps."""
    padded = (shape[0] + len(taps_y) - 1, shape[1] + len(taps_x) - 1)
    white = _tiled(padded, origin, key, lambda rng, size: rng.standard_normal(size, "f"))
    # Whole rows at a time: far quicker than SciPy's strided pass down the columns.
    field = np.zeros((shape[0], padded[1]), np.float32)
    for row, tap in enumerate(taps_y.astype(np.float32)):
        field += tap * white[row : row + shape[0]]
    margin = len(taps_x) // 2
    return ndimage.correlate1d(field, taps_x, axis=1)[:, margin : margin + shape[1]]


def _tiled(
    shape: tuple[int, int],
    origin: tuple[int, int],
    key: tuple[int, int],
    draw: Callable[[np.random.Generator, tuple[int, int]], np.ndarray],
) -> np.ndarray:
    side = _SEED_TILE
    rows, cols = (range(at // side, (at + n) // side + 1) for at, n in zip(origin, shape, strict=True))
    tiles = [[draw(np.random.default_rng([*key, row, col]), (side, side)) for col in cols] for row in rows]
    return np.block(tiles)[origin[0] % side :, origin[1] % side :][: shape[0], : shape[1]]


@lru_cache(maxsize=64)
def _taps(correlation: tuple[float, ...], count: int, looks: float) -> np.ndarray:
    """A symmetric filter of unit energy whose squared fields, once mapped, have this correlation."""
    if not correlation:
        return np.ones(1)
    # Mapping the marginal weakens correlation by the squares of the map's Laguerre coefficients.
    alpha, orders = count / 2 - 1, np.arange(1, 12)[:, None]
    nodes, weights = special.roots_genlaguerre(60, alpha)
    basis = special.eval_genlaguerre(orders, alpha, nodes) / np.sqrt(special.binom(orders + alpha, orders))
    shares = (basis @ (weights * _gamma_quantile(2 * nodes, count, looks))) ** 2
    half = len(correlation) + 1
    wanted = np.zeros(2 * half)
    wanted[: half - 1] = _invert_series(shares / shares.sum(), np.array(correlation))

    def mirrored(wing: np.ndarray) -> np.ndarray:
        taps = np.r_[wing[::-1], 1, wing]
        return taps / np.linalg.norm(taps)

    def misfit(wing: np.ndarray) -> np.ndarray:
        taps = mirrored(wing)
        return np.correlate(taps, taps, "full")[len(taps) :] ** 2 - wanted

    return mirrored(optimize.least_squares(misfit, np.maximum(wanted[:half], 1e-3)).x)


def _gamma_quantile(chi_square: np.ndarray, count: int, looks: float) -> np.ndarray:
    below, above = special.gammainc(count / 2, chi_square / 2), special.gammaincc(count / 2, chi_square / 2)
    return (
        np.where(below < 0.5, special.gammaincinv(looks, below), special.gammainccinv(looks, above)) / looks
    )


@lru_cache(maxsize=64)
def _marginal_table(count: int, looks: float) -> np.ndarray:
    """Unit-mean Gamma values for chi-square values whose logarithms run from -27 to 5 in steps of 1/128."""
    table = _gamma_quantile(np.exp(np.arange(32 * 128 + 2) / 128 - 27), count, looks)
    return np.maximum(table, 1e-30).astype(np.float32)


def _to_gamma(chi_square: np.ndarray, count: int, looks: float) -> np.ndarray:
    table = _marginal_table(count, looks)
    position = np.clip((np.log(chi_square + np.float32(1e-30)) + 27) * 128, 0, len(table) - 2)
    whole = np.floor(position)
    index = whole.astype(np.intp)
    return table[index] + (position - whole) * np.diff(table)[index]
