"""Water masks: uint8 arrays of LAND, WATER and NO_DATA."""

from functools import partial

import dask.array as da
import numpy as np

from saredge.tiling.packed import keep_packed
from saredge.tiling.regions import judge_regions
from saredge_ops.response import NO_DATA

LAND, WATER = 0, 1


def as_mask(is_water: np.ndarray, image: np.ndarray) -> np.ndarray:
    """The mask of `is_water`, with the image's no-data."""
    mask = is_water.astype(np.uint8)
    mask[np.isnan(image)] = NO_DATA
    return mask


def without_small_regions(mask: da.Array, least_water: float, least_land: float) -> da.Array:
    """Turn water bodies, and then islands, of fewer pixels than given into the other class."""
    for kind, least in ((WATER, least_water), (LAND, least_land)):
        small = judge_regions(
            mask == kind, partial(np.greater, least), diagonal=kind == LAND, stage="Joining regions"
        )
        mask = keep_packed(mask ^ small, stage="Dropping small regions")
    return mask
