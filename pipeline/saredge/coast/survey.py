"""The first pass over a scene: a small overview, from which whole-scene decisions are made."""

from dataclasses import dataclass

import numpy as np

from saredge.edges.bands import Bands
from saredge.scenes import Grid
from saredge.tiling.blocks import block_means
from saredge.tiling.compute import compute
from saredge_ops.multilook import decibels

_CELL_LOOKS = 12
_LARGEST_CELL = 16
_OVERVIEW_PIXELS = 2_000_000
_ASSUMED_PIXEL_M = 10.0


@dataclass(frozen=True)
class Survey:
    bands: Bands
    grid: Grid
    cell: int
    """Side in pixels of the smallest block whose mean is steady enough to tell water from land."""
    step: int
    """Side in pixels of the blocks of `overview`, a multiple of `cell`."""
    overview: np.ndarray
    """(band, row, column) in dB."""

    @classmethod
    def of(cls, bands: Bands, grid: Grid) -> "Survey":
        # Powers of two divide the usual chunk sizes, which saves rechunking.
        cell = 1
        while cell < _LARGEST_CELL and bands.speckle[0].window_looks(cell, cell) < _CELL_LOOKS:
            cell *= 2
        step = cell
        while grid.shape[0] * grid.shape[1] > _OVERVIEW_PIXELS * step**2:
            step *= 2
        means = compute(*(block_means(plane, step) for plane in bands.planes), stage="Surveying the scene")
        return cls(bands, grid, cell, step, decibels(np.array(means)))

    @property
    def pixel_area_m2(self) -> float:
        """Of a pixel on the ground. A scene without a CRS is taken to have Sentinel-1's 10 m pixels."""
        down, across = self.grid.pixel_size_m or (_ASSUMED_PIXEL_M, _ASSUMED_PIXEL_M)
        return down * across
