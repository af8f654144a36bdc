"""Lines as a GeoPackage."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio


def write_lines(lines: gpd.GeoDataFrame, path: Path, record: Mapping[str, Any], *, layer: str) -> None:
    """Write one layer of lines, which may be empty, or in pixel coordinates with no CRS."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.write_dataframe(
            lines,
            path,
            driver="GPKG",
            layer=layer,
            geometry_type="LineString" if lines.empty else None,
            dataset_metadata={"saredge": json.dumps(record)},
            # GDAL before 3.7 warns about later versions.
            dataset_options={"VERSION": "1.2"},
        )
