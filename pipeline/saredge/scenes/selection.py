"""Choosing the bands and the area that the user asked for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyproj

from saredge.errors import InputError
from saredge.scenes.grid import Grid
from saredge.scenes.raw import RawBand

BandChoice = str | int | Sequence[str | int] | None


def choose_bands(bands: list[RawBand], choice: BandChoice) -> list[RawBand]:
    """Name every band, and keep those chosen by name or by number from 1."""
    given = [band.name for band in bands]
    names = [name if name and given.count(name) == 1 else str(i) for i, name in enumerate(given, 1)]
    bands = [replace(band, name=name) for band, name in zip(bands, names, strict=True)]
    if choice is None:
        return bands
    index = {str(i + 1): i for i in range(len(bands))} | {name.upper(): i for i, name in enumerate(names)}
    wanted = [str(each).upper() for each in np.atleast_1d(np.asarray(choice))]
    if not wanted or not set(wanted) <= set(index):
        raise InputError(f"band {choice}: not in {bands[0].source}. Choose from {', '.join(names)}.")
    return [bands[i] for i in dict.fromkeys(index[each] for each in wanted)]


def shared_grid(bands: list[RawBand]) -> Grid:
    grid = bands[0].grid
    corners = _corners(grid)
    for band in bands[1:]:
        aligned = np.allclose(grid.to_pixels(band.grid.to_map(corners)), corners, rtol=0, atol=0.01)
        if band.grid.shape != grid.shape or band.grid.crs != grid.crs or not aligned:
            raise InputError(
                f"{band.source}: not on the grid of {bands[0].source}. "
                "Files given together must be the bands of one acquisition; give others one at a time."
            )
    return grid


def bounds_of(grid: Grid) -> list[float]:
    corners = grid.to_map(_corners(grid))
    return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]


def window_of(grid: Grid, bbox: Sequence[float]) -> tuple[slice, slice]:
    """The rows and columns that cover a box in degrees, or in pixels for a scene without a CRS."""
    unit = "degrees" if grid.on_earth else "pixels"
    if len(bbox) != 4 or not np.isfinite(bbox).all() or bbox[1] >= bbox[3] or bbox[0] == bbox[2]:
        raise InputError(f"bbox {tuple(bbox)}: give west, south, east, north in {unit}, south below north.")
    west, south, east, north = bbox
    if west > east:
        if not (grid.on_earth and west - east > 180):
            raise InputError(f"bbox {tuple(bbox)}: west must be less than east.")
        east += 360
    lattice = np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21))
    points = np.stack(lattice, axis=-1).reshape(-1, 2)
    if grid.on_earth:
        to_scene = pyproj.Transformer.from_crs("EPSG:4326", grid.crs, always_xy=True)
        points = np.column_stack(to_scene.transform(*points.T))
        points = grid.to_pixels(points[np.isfinite(points).all(axis=1)]).round(6)
    size = grid.shape[::-1]
    left, top = np.clip(np.floor(points.min(axis=0, initial=np.inf)), 0, size).astype(int).tolist()
    right, bottom = np.clip(np.ceil(points.max(axis=0, initial=-np.inf)), 0, size).astype(int).tolist()
    if left >= right or top >= bottom:
        raise InputError(f"bbox {tuple(bbox)}: misses the scene. Give west, south, east, north in {unit}.")
    return slice(top, bottom), slice(left, right)


def _corners(grid: Grid) -> np.ndarray:
    return np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * grid.shape[::-1]
