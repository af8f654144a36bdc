"""Speckled coasts whose position is known exactly."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from saredge_ops.speckle import Speckle, filtered_noise, simulate_speckle

_ALL = slice(None)
_SENTINEL_1 = Speckle.blurred(4.4, 0.85)
_LAND_DB = -10.0
_TEXTURE_SIGMA_PX = 4.0
_TEXTURE_STREAM = 1000  # apart from the streams that speckle draws on
_WAVELENGTHS_PX = np.array([610.0, 230.0, 97.0, 41.0])
_AMPLITUDES_PX = np.array([40.0, 16.0, 6.0, 1.5])
_SUBROWS = 8


@dataclass(frozen=True)
class SimulatedCoast:
    """A winding coast x = f(y), with textured land on the left and sea on the right.

    `coast_seed` fixes the ground (the line and the texture), `seed` the speckle; `shift_px` moves the line
    to the right, and `advance_px` seaward along its normal.
    Points are (column, row) from the outer corner of the first pixel.
    """

    shape: tuple[int, int]
    contrast_db: float = 8.0
    speckle: Speckle = _SENTINEL_1
    texture_db: float = 2.0
    seed: int = 0
    shift_px: float = 0.0
    coast_seed: int = 0
    advance_px: float = 0.0

    def intensity(self, rows: slice = _ALL, cols: slice = _ALL) -> np.ndarray:
        """Float32 linear intensity. A pixel has the same value in every window that holds it."""
        y, x = self._window(rows, cols)
        if not (len(y) and len(x)):
            return np.empty((len(y), len(x)), np.float32)
        shape, origin = (int(np.ptp(y)) + 1, int(np.ptp(x)) + 1), (int(y.min()), int(x.min()))
        speckle = simulate_speckle(shape, self.speckle, self.seed, origin=origin)
        scene = (self._reflectivity(shape, origin) * speckle).astype(np.float32)
        return scene[:: rows.step, :: cols.step]

    def water(self, rows: slice = _ALL, cols: slice = _ALL) -> np.ndarray:
        """Whether each pixel's centre is at sea."""
        y, x = self._window(rows, cols)
        return x + 0.5 > self._column(y + 0.5)[:, None]

    def line(self) -> np.ndarray:
        """The true coast as (n, 2) points, four to a row."""
        y = np.linspace(0, self.shape[0], 4 * self.shape[0] + 1)
        return np.column_stack([self._column(y), y])

    def offset(self, points: np.ndarray) -> np.ndarray:
        """Distance in pixels of (n, 2) points from the true line, positive at sea."""
        x, y = np.asarray(points, float).reshape(-1, 2).T
        across = x - self._column(y)
        # The nearest point lies no further up or down than the line is away along the row.
        nearest, span = y, np.abs(across)
        for _ in range(3):
            tried = nearest[:, None] + span[:, None] * np.linspace(-1, 1, 129)
            distances = np.hypot(self._column(tried) - x[:, None], tried - y[:, None])
            nearest, span = tried[np.arange(len(y)), distances.argmin(axis=1)], span / 64
        return np.sign(across) * distances.min(axis=1)

    def _window(self, rows: slice, cols: slice) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(*rows.indices(self.shape[0])), np.arange(*cols.indices(self.shape[1]))

    def _column(self, y: np.ndarray) -> np.ndarray:
        if not self.advance_px:
            return self._column_at_rest(y)
        # The envelope of circles around the line, which stays a simple curve even in tight bends.
        best, span = np.zeros(y.shape), np.pi / 2
        for _ in range(2):
            angles = best[..., None] + span * np.linspace(-1, 1, 33)
            centres = self._column_at_rest(y[..., None] + self.advance_px * np.sin(angles))
            reach = np.sign(self.advance_px) * centres + abs(self.advance_px) * np.cos(angles)
            best, span = np.take_along_axis(angles, reach.argmax(axis=-1)[..., None], -1)[..., 0], span / 16
        return np.sign(self.advance_px) * reach.max(axis=-1)

    def _column_at_rest(self, y: np.ndarray) -> np.ndarray:
        rng = np.random.default_rng(self.coast_seed)
        wavelengths = _WAVELENGTHS_PX * rng.uniform(0.8, 1.25, len(_WAVELENGTHS_PX))
        phases = rng.uniform(0, 2 * np.pi, len(_WAVELENGTHS_PX))
        amplitudes = _AMPLITUDES_PX * min(1.0, self.shape[1] / 4 / _AMPLITUDES_PX.sum())
        winding = (amplitudes * np.sin(2 * np.pi * y[..., None] / wavelengths + phases)).sum(axis=-1)
        return self.shape[1] / 2 + self.shift_px + winding

    def _reflectivity(self, shape: tuple[int, int], origin: tuple[int, int]) -> np.ndarray:
        blur = [_spread_px(each) for each in (self.speckle.correlation_y, self.speckle.correlation_x)]
        margin = int(4 * max(blur)) + 1
        y, x = (np.arange(at - margin, at + n + margin) for at, n in zip(origin, shape, strict=True))
        land_share = np.zeros((len(y), len(x)), np.float32)
        for subrow in (np.arange(_SUBROWS) + 0.5) / _SUBROWS:
            land_share += np.clip(self._column(y + subrow)[:, None] - x, 0, 1) / _SUBROWS
        land = 10 ** (_LAND_DB / 10) * self._texture((len(y), len(x)), origin)
        sea = 10 ** ((_LAND_DB - self.contrast_db) / 10)
        ground = land_share * land + (1 - land_share) * sea
        return ndimage.gaussian_filter(ground, blur)[margin:-margin, margin:-margin]

    def _texture(self, shape: tuple[int, int], origin: tuple[int, int]) -> np.ndarray:
        """Log-normal with unit mean, so that texture leaves the contrast as it is."""
        taps = np.exp(-0.5 * np.linspace(-3, 3, int(6 * _TEXTURE_SIGMA_PX) + 1) ** 2)
        taps /= np.linalg.norm(taps)
        noise = filtered_noise(shape, origin, (self.coast_seed, _TEXTURE_STREAM), taps, taps)
        sigma = self.texture_db * float(np.log(10)) / 10
        return np.exp(sigma * noise - sigma**2 / 2)


def _spread_px(correlation: tuple[float, ...]) -> float:
    """Sigma of the Gaussian spread of power that gives neighbours this correlation."""
    return float(0.5 / np.sqrt(-np.log(correlation[0]))) if correlation and correlation[0] > 0 else 0.0
