"""GDAL's settings for a process that reads scenes."""

import os
import warnings
from functools import cache

import rasterio.env
from rasterio.errors import NotGeoreferencedWarning

_GDAL_CACHE_BYTES = 128 * 2**20


@cache
def prepare_process() -> None:
    # Scenes in pixel coordinates are welcome, and each worker thread opens the file anew.
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)
    # With this short cut, GDAL returns what it has of a damaged PNG and reports nothing.
    # It goes in the environment because rasterio would set it for this thread alone.
    os.environ.setdefault("GDAL_PNG_WHOLE_IMAGE_OPTIM", "NO")
    # GDAL would otherwise take 5 % of the machine's memory in every worker process.
    in_force = {**os.environ, **(rasterio.env.getenv() if rasterio.env.hasenv() else {})}
    if "GDAL_CACHEMAX" not in in_force:
        rasterio.env.set_gdal_config("GDAL_CACHEMAX", _GDAL_CACHE_BYTES)
