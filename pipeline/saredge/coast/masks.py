"""Water masks: uint8 arrays of LAND, WATER and NO_DATA, in which `sifted` tells INLAND water from sea."""

from functools import partial

import dask.array as da
import numpy as np

from saredge.tiling.overlap import Place, map_plane
from saredge.tiling.packed import keep_packed
from saredge.tiling.regions import judge_regions
from saredge_ops.metrics import boundary
from saredge_ops.overview import Sieve, rim_of
from saredge_ops.response import NO_DATA

LAND, WATER, INLAND = 0, 1, 2
STEP_UNIT_DB = 0.125


def as_mask(is_water: np.ndarray, image: np.ndarray) -> np.ndarray:
    """The mask of `is_water`, with the image's no-data."""
    mask = is_water.astype(np.uint8)
    mask[np.isnan(image)] = NO_DATA
    return mask


def sifted(
    mask: da.Array, water: Sieve, islands: Sieve, least_sea: float = 0, steps: da.Array | None = None
) -> da.Array:
    """Turn the islands, and then the water bodies, that the sieves drop into the other class. Packed.

    Water that reaches the edge of the data and has `least_sea` pixels stays WATER; the rest becomes INLAND.
    `steps` holds the height of the step on both sides of every shore, in STEP_UNIT_DB.
    """
    rim = keep_packed(map_plane(_rim, [mask], 1, bool), stage="Joining regions")
    for kind, rule in ((LAND, partial(_of_land, islands)), (WATER, partial(_of_water, water, least_sea))):
        sums = [rim]
        if steps is not None:
            outline = map_plane(partial(_outline, kind), [mask], 1, bool)
            sums += [outline, outline * steps]
        verdict = judge_regions(mask == kind, rule, sums, diagonal=kind == LAND, stage="Joining regions")
        mask = keep_packed(mask ^ verdict, stage="Dropping small regions")
    return mask


def without_small_regions(mask: da.Array, least: float, least_sea: float) -> da.Array:
    """`sifted` by area alone."""
    sieve = Sieve(least, cut_off_share=1)
    return sifted(mask, sieve, sieve, least_sea)


def _of_land(sieve: Sieve, *sums: np.ndarray) -> np.ndarray:
    return np.where(sieve.drops(*sums), LAND ^ WATER, 0)


def _of_water(
    sieve: Sieve, least_sea: float, area: np.ndarray, rim: np.ndarray, *sums: np.ndarray
) -> np.ndarray:
    kept = np.where((rim > 0) & (area >= least_sea), WATER, INLAND)
    return WATER ^ np.where(sieve.drops(area, rim, *sums), LAND, kept)


def _rim(place: Place, mask: np.ndarray) -> np.ndarray:
    return rim_of(mask != NO_DATA)[place.core]


def _outline(kind: int, place: Place, mask: np.ndarray) -> np.ndarray:
    return boundary(mask == kind, mask != NO_DATA)[place.core]
