"""What a coastline extraction returns."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr

from saredge.scenes import Grid


@dataclass(frozen=True)
class Coastline:
    """A scene's water mask and the lines between water and land."""

    water: xr.DataArray
    """Lazy uint8 on the scene's grid: 0 land, 1 water, 255 no data."""
    lines: gpd.GeoDataFrame
    """In the scene's CRS, or pixel coordinates without one. Water is on a line's right."""
    summary: dict[str, Any]
    """What `summary.json` holds: `length_m`, `water_fraction`, `flags`, the method and its parameters."""
    overview: np.ndarray
    """A small dB image for the quicklook. Not public."""
    overview_step: int


def line_table(lines: list[np.ndarray], grid: Grid) -> gpd.GeoDataFrame:
    """Lines in pixel coordinates as a table in map coordinates, with water on their right."""
    order = -1 if grid.transform.determinant > 0 else 1
    shapes = np.array([shapely.LineString(grid.to_map(line[::order, :2])) for line in lines], object)
    return gpd.GeoDataFrame({"length_m": grid.lengths_m(shapes)}, geometry=shapes, crs=grid.crs)
