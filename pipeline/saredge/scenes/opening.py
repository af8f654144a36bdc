"""From files or an array to a lazy scene."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize

from saredge.errors import InputError
from saredge.scenes.arrays import read_array
from saredge.scenes.facts import record
from saredge.scenes.raster_files import read_raster
from saredge.scenes.raw import RawBand
from saredge.scenes.selection import BandChoice, choose_bands, shared_grid, window_of
from saredge.scenes.settle import Settled, settle
from saredge.scenes.units import UNITS

DEFAULT_CHUNK = 2048

PathLike = str | os.PathLike[str]
Source = PathLike | Sequence[PathLike] | xr.DataArray
_Convert = Callable[[np.ndarray], np.ndarray]


def open_scene(
    source: Source,
    *,
    band: BandChoice = None,
    units: str = "auto",
    looks: float | None = None,
    nodata: float | None = None,
    bbox: Sequence[float] | None = None,
    chunk: int | None = None,
) -> xr.DataArray:
    """Open a radar scene as lazy float32 linear intensity: positive, or NaN where there is no data.

    Args:
        source: A raster file, several that are the bands of one acquisition, or a DataArray.
        band: The bands to keep, by name ("VV") or number from 1. All by default.
        units: "intensity", "amplitude" or "db"; "auto" decides from a sample.
        looks: Equivalent number of looks of one pixel; estimated by default.
        nodata: The stored value that means no data, in place of the declared and the detected ones.
        bbox: (west, south, east, north) in degrees, or in pixels for a scene without a CRS.
        chunk: Side of a Dask chunk in pixels. By default 2048, or the chunks that an array has.

    Returns:
        Dimensions (y, x) for one band, otherwise (band, y, x). Complex pixels leave their angle in
        the lazy coordinate `phase`.
    """
    _check(units, looks, chunk)
    inherited = source.attrs if isinstance(source, xr.DataArray) and "dask_name" in source.attrs else {}
    if looks is None and inherited.get("looks_given"):
        looks = inherited["looks"]
    bands = choose_bands(_read(source), band)
    grid = shared_grid(bands)
    if bbox is not None:
        window = window_of(grid, bbox)
        bands = [each.cropped(*window) for each in bands]
    settled = [settle(each, units, looks, nodata) for each in bands]
    layers = [_lazy(each, how.conversion, chunk) for each, how in zip(bands, settled, strict=True)]
    scene = bands[0].grid.label(layers[0] if len(layers) == 1 else da.stack(layers), "intensity")
    if len(bands) > 1:
        scene = scene.assign_coords(band=[each.name for each in bands])
    phases = [_lazy_phase(each, how, chunk) for each, how in zip(bands, settled, strict=True)]
    if all(phase is not None for phase in phases):
        phase = phases[0] if len(phases) == 1 else da.stack(phases)
        scene = scene.assign_coords(phase=xr.Variable(scene.dims, phase).chunk(scene.variable.chunksizes))
    scene.attrs.update(record(bands, settled), looks_given=looks is not None, dask_name=scene.data.name)
    scene.attrs["source"] = inherited.get("source", scene.attrs["source"])
    return scene


def as_scene(scene: Source) -> xr.DataArray:
    """A scene straight from `open_scene` as it is; anything else settled anew, since attrs outlive edits."""
    if isinstance(scene, xr.DataArray) and scene.chunks and scene.attrs.get("dask_name") == scene.data.name:
        return scene
    return open_scene(scene)


def _check(units: str, looks: object, chunk: object) -> None:
    if units not in ("auto", *UNITS):
        raise InputError(f"units {units!r}: choose from auto, {', '.join(UNITS)}.")
    if looks is not None and not (isinstance(looks, Real) and 0 < float(looks) < np.inf):
        raise InputError(f"looks {looks!r}: give a positive number, such as 4.4.")
    if chunk is not None and not (isinstance(chunk, Integral) and int(chunk) > 0):
        raise InputError(f"chunk {chunk!r}: give a positive whole number of pixels, such as {DEFAULT_CHUNK}.")


def _read(source: Source) -> list[RawBand]:
    if isinstance(source, xr.DataArray):
        return read_array(source)
    paths = list(source) if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    files = [path for path in paths if isinstance(path, str | os.PathLike)]
    if not files or len(files) != len(paths):
        raise InputError("source: give a path, a list of paths or an xarray.DataArray.")
    return [band for path in files for band in read_raster(path)]


@dataclass(frozen=True)
class _ChunkReader:
    pixels: Any
    conversion: _Convert
    side: int

    def __call__(self, block_id: tuple[int, int]) -> np.ndarray:
        return self.conversion(
            self.pixels[tuple(slice(i * self.side, (i + 1) * self.side) for i in block_id)]
        )


def _lazy_phase(band: RawBand, settled: Settled, chunk: int | None) -> da.Array | None:
    if settled.is_complex:
        return _lazy(band, _radians, chunk)
    return None if band.phase is None else _lazy(replace(band, pixels=band.phase), _radians, chunk)


def _radians(stored: np.ndarray) -> np.ndarray:
    return (np.angle(stored) if np.iscomplexobj(stored) else stored).astype(np.float32)


def _lazy(band: RawBand, conversion: _Convert, chunk: int | None) -> da.Array:
    side, pixels, meta = int(chunk or DEFAULT_CHUNK), band.pixels, np.empty((0, 0), np.float32)
    if isinstance(pixels, np.ndarray):
        pixels = da.from_array(pixels, chunks=side)
    if isinstance(pixels, da.Array):
        return da.map_blocks(
            conversion, pixels.rechunk(side) if chunk else pixels, dtype=meta.dtype, meta=meta
        )
    return da.map_blocks(
        _ChunkReader(pixels, conversion, side),
        chunks=da.core.normalize_chunks(side, band.grid.shape),
        dtype=meta.dtype,
        meta=meta,
        name=f"read-scene-{tokenize(pixels, conversion, side)}",
    )
