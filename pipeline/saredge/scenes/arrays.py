"""Reader for a DataArray that the user already has."""

import numpy as np
import xarray as xr

from saredge.errors import InputError
from saredge.scenes.grid import Grid
from saredge.scenes.raw import RawBand, polarisation_in, time_in, units_in

_AXIS_NAMES = [("y", "x"), ("lat", "lon"), ("latitude", "longitude")]


def read_array(array: xr.DataArray) -> list[RawBand]:
    source = f"array {array.name}" if array.name else "array"
    if array.ndim < 2 or not array.size or array.dtype.kind not in "uifc":
        raise InputError(
            f"{source}: a scene needs rows and columns of numbers, not {array.dtype} {array.shape}."
        )
    axes = next((pair for pair in _AXIS_NAMES if set(pair) <= set(array.dims)), array.dims[-2:])
    array = array.rename({old: new for old, new in zip(axes, "yx", strict=True) if old != new})
    others = [dim for dim in array.dims if dim not in ("y", "x")]
    array = array.squeeze([dim for dim in others if array.sizes[dim] == 1]).transpose(..., "y", "x")
    if array.ndim > 3 or "time" in array.dims:
        raise InputError(
            f"{source}: has dimensions {array.dims}. Select one acquisition, as with .isel(time=0)."
        )
    attrs, grid = array.attrs, Grid.of(array)
    # A band taken out of a scene keeps its name as a scalar coordinate, which outranks inherited attrs.
    return [
        RawBand(
            source=source,
            pixels=layer.data,
            grid=grid,
            name=_name(layer, others[0] if array.ndim == 2 and others else array.dims[0]),
            units=units_in(attrs.get("units")),
            nodata=attrs.get("_FillValue", attrs.get("nodata")),
            scale=float(attrs.get("scale_factor", 1)),
            offset=float(attrs.get("add_offset", 0)),
            time=time_in(str(array["time"].values if "time" in array.coords else attrs.get("time"))),
            phase=layer["phase"].data if "phase" in layer.coords and layer["phase"].ndim == 2 else None,
        )
        for layer in (array if array.ndim == 3 else [array])
    ]


def _name(layer: xr.DataArray, band_dim: object) -> str | None:
    for key in (band_dim, "band"):
        label = np.asarray(layer.coords.get(key, 0))
        if label.ndim == 0 and label.dtype.kind in "UO":
            return polarisation_in(str(label)) or str(label)
    inherited = layer.attrs.get("bands")
    if isinstance(inherited, list) and len(inherited) == 1:
        return str(inherited[0])
    return polarisation_in(str(layer.name))
