"""The first pass over a scene: a small picture of it, from which whole-scene decisions are made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from saredge.edges.bands import Bands
from saredge.scenes import Grid, band_names
from saredge.tiling.blocks import block_means
from saredge.tiling.compute import compute
from saredge_ops.multilook import block_mean, decibels

_STEADY_LOOKS, _LEAST_LOOKS = 11, 2.5
_LARGEST_CELL = 16
_LEAST_CELLS_ACROSS = 100
_PICTURE_PIXELS = 2_000_000
_OVERVIEW_PIXELS = 500_000
_ASSUMED_PIXEL_M = 10.0
_SEA_SHARE, _SEA_M2 = 0.005, 20e6


@dataclass(frozen=True)
class Survey:
    """Block sides are powers of two, which divide the usual chunk sizes and so save rechunking."""

    bands: Bands
    names: list[str]
    grid: Grid
    picture: np.ndarray
    """(band, row, column) mean intensities of blocks of `picture_step` pixels."""
    picture_step: int

    @classmethod
    def of(cls, scene: xr.DataArray) -> "Survey":
        bands, grid = Bands.of(scene), Grid.of(scene)
        step = _step_for(grid, _PICTURE_PIXELS)
        means = compute(*(block_means(plane, step) for plane in bands.planes), stage="Surveying the scene")
        return cls(bands, band_names(scene), grid, np.array(means), step)

    @property
    def steady_cell(self) -> int:
        """Side in pixels of the smallest block whose mean is steady enough to show texture."""
        return self._side_for(_STEADY_LOOKS)

    @property
    def cell(self) -> int:
        """Side of the blocks in which water is first told from land; finer in a small scene."""
        cell = self.steady_cell
        while cell > self._side_for(_LEAST_LOOKS) and max(self.grid.shape) < _LEAST_CELLS_ACROSS * cell:
            cell //= 2
        return cell

    @property
    def step(self) -> int:
        """Side of the blocks of `overview`, a multiple of `cell`."""
        return max(self.cell, _step_for(self.grid, _OVERVIEW_PIXELS))

    @cached_property
    def overview(self) -> np.ndarray:
        """(band, row, column) in dB."""
        return decibels(np.array([block_mean(band, self.step // self.picture_step) for band in self.picture]))

    @property
    def pixel_size_m(self) -> tuple[float, float]:
        """A scene without a CRS is taken to have Sentinel-1's pixels."""
        return self.grid.pixel_size_m or (_ASSUMED_PIXEL_M, _ASSUMED_PIXEL_M)

    @property
    def pixel_area_m2(self) -> float:
        return self.pixel_size_m[0] * self.pixel_size_m[1]

    @property
    def valid_pixels(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.picture[0]))) * self.picture_step**2

    @property
    def least_sea(self) -> float:
        """The pixels from which water at the edge of the data is called sea."""
        return min(_SEA_SHARE * self.valid_pixels, _SEA_M2 / self.pixel_area_m2)

    def _side_for(self, looks: float) -> int:
        side = 1
        while side < _LARGEST_CELL and min(s.window_looks(side, side) for s in self.bands.speckle) < looks:
            side *= 2
        return side


def _step_for(grid: Grid, most_blocks: int) -> int:
    step = 1
    while grid.shape[0] * grid.shape[1] > most_blocks * step**2:
        step *= 2
    return step
