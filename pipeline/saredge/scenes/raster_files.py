"""Reader for GeoTIFF, COG and the other rasters that GDAL opens."""

import os
import warnings
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import rasterio.env
import rioxarray
import xarray as xr
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from saredge.errors import InputError
from saredge.scenes.grid import Grid
from saredge.scenes.raw import RawBand, polarisation_in, time_in, units_in

_GDAL_CACHE_BYTES = 128 * 2**20


@dataclass(frozen=True)
class FilePixels:
    """One band of a file, read window by window. `identity` changes whenever the pixels may have."""

    path: str
    variable: xr.Variable
    identity: tuple[object, ...]

    def __getitem__(self, window: tuple[slice, slice]) -> np.ndarray:
        _prepare_process()
        try:
            return self.variable[window].values
        except (RasterioError, OSError) as error:
            raise InputError(
                f"{self.path}: its pixels cannot be read; it may be truncated or damaged. Fetch it again."
            ) from error

    def __dask_tokenize__(self) -> tuple[object, ...]:
        return (self.path, *self.identity)

    def cropped(self, rows: slice, cols: slice) -> "FilePixels":
        return replace(self, variable=self.variable[rows, cols], identity=(*self.identity, str((rows, cols))))


@cache
def _prepare_process() -> None:
    # Scenes in pixel coordinates are welcome, and each worker thread opens the file anew.
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)
    # GDAL would otherwise take 5 % of the machine's memory in every worker process.
    in_force = {**os.environ, **(rasterio.env.getenv() if rasterio.env.hasenv() else {})}
    if "GDAL_CACHEMAX" not in in_force:
        rasterio.env.set_gdal_config("GDAL_CACHEMAX", _GDAL_CACHE_BYTES)


def read_raster(source: str | os.PathLike[str]) -> list[RawBand]:
    path = Path(source)
    if not path.exists():
        raise InputError(f"{source}: no such file. Check the path.")
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            return _bands(path)
    except (RasterioError, OSError) as error:
        raise InputError(
            f"{source}: not a raster, or a damaged one. Give a GeoTIFF or another file that GDAL opens."
        ) from error


def _bands(path: Path) -> list[RawBand]:
    absolute, status = path.absolute(), path.stat()
    with rasterio.open(absolute) as file:
        lazy = rioxarray.open_rasterio(absolute, lock=False, cache=False) if file.count else None
        if not isinstance(lazy, xr.DataArray) or lazy.ndim != 3:
            raise InputError(f"{path}: holds datasets, not bands. Export the one you want as a GeoTIFF.")
        grid = Grid(file.shape, file.transform, pyproj.CRS(file.crs.to_wkt()) if file.crs else None)
        named_by_file = polarisation_in(path.stem) if file.count == 1 else None
        return [
            RawBand(
                source=str(path),
                pixels=FilePixels(str(absolute), lazy.variable[i], (i, status.st_size, status.st_mtime_ns)),
                grid=grid,
                name=polarisation_in(file.descriptions[i]) or named_by_file,
                units=units_in(file.units[i] or file.tags(i + 1).get("units") or file.tags().get("units")),
                nodata=file.nodatavals[i],
                scale=file.scales[i],
                offset=file.offsets[i],
                time=time_in(file.tags().get("datetime", "")) or time_in(path.name),
            )
            for i in range(file.count)
            if file.colorinterp[i] != ColorInterp.alpha
        ]
