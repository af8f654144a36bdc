"""Learn water and land from the overview of a scene, without labels.

Each first guess at the water is grown into a whole mask by fitting the level fields and classifying in turn.
Of the masks that convince, the one with the longest, sharpest shore wins.
If none convinces, the scene has no coast.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from saredge_ops.growth import PLAIN_STEP_DB, USUAL_CONTRAST_DB, Classes, grow_dark, grow_either_way
from saredge_ops.levels import spread
from saredge_ops.overview import Overview, rim_of
from saredge_ops.seeds import Expanse, darkest_body, expanses, shrunk, swollen

# How far the darker land must lie above the water: beside open water, when both are plentiful, and otherwise.
_APART_DB = (3.0, 4.2, 4.8)
_PLENTIFUL = 10
_FAINTEST_DB = 1.3
_CREEP_DB = 3.0
_OPEN_BLOCKS = 1500
_DARKEST_CALIBRATED_DB = -45
_PURE_SPECKLE = 1.15


class _Claim(NamedTuple):
    classes: Classes
    holds_a_sea: bool
    strength: float
    apart_db: float


def learn_classes(view: Overview, may_be_bright: bool, sea_below_db: float) -> Classes | None:
    """`may_be_bright` allows a sea that is no darker than the land, which cross-polarisation rules out.

    Only calibrated sea is darker than `sea_below_db`. That alone tells a slick at sea from a lake in a plain.
    """
    open_areas = expanses(view.db, view.step, view.block_noise_db)
    if not any(view.share(area.mask) > 0.1 for area in open_areas):  # Swell evens out in larger blocks.
        open_areas += expanses(view.db, 2 * view.step, view.block_noise_db / 2)
    if may_be_bright and (sea := _bright_sea(view, open_areas)) is not None:
        return grow_either_way(view, sea)
    grown = _grown(view, open_areas)
    claims = [claim for classes in grown if classes and (claim := _weigh(view, classes, open_areas))]
    slicks = [claim.classes for claim in claims if _is_slick(view, claim.classes, claims)]
    shores = [claim for claim in claims if not any(claim.classes is slick for slick in slicks)]
    if not shores:
        return None
    best = max(shores, key=lambda claim: (claim.holds_a_sea, claim.strength)).classes
    plains = [a.mask for a in open_areas if a.roughness < _PURE_SPECKLE and _within(a.mask, best.water) < 0.1]
    if any(view.share(plain) > 0.7 and looks_like_sea(view.db[plain], sea_below_db) for plain in plains):
        return None
    if not slicks:
        return best
    oily = swollen(np.any([slick.water for slick in slicks], axis=0), 2 * view.step)
    return grow_dark(view, best.water, best.contrast_db, unusual=oily) or best


def looks_like_sea(db: np.ndarray, sea_below_db: float) -> bool:
    return bool(_DARKEST_CALIBRATED_DB < np.nanmedian(db) < sea_below_db)


def follow_reference(
    view: Overview, water: np.ndarray, distance: np.ndarray, prior: np.ndarray
) -> Classes | None:
    """Classes where a rough mask is given, with each cell's `distance` from its shore in buffers."""
    deep = [side & view.valid for side in (water, ~water)]
    if not all(side.any() for side in deep):
        return None
    sea, land = (side & (distance >= min(0.7, 0.6 * distance[side].max())) for side in deep)
    near = distance <= max(2, distance[sea].min(), distance[land].min())
    rise = np.median(view.smooth[land & near]) - np.quantile(view.smooth[sea & near], [0.5, 0.9])
    if rise[1] > 0.5:
        return grow_dark(view, sea, float(rise[0]), prior)
    found = grow_either_way(view, water & view.valid, prior, samples=sea | land)
    return found if found and found.contrast_db >= _FAINTEST_DB / 2 else None


def _grown(view: Overview, open_areas: list[Expanse]) -> Iterator[Classes | None]:
    """From each open area, from the darkest body, and from the darker half."""
    for area in open_areas:
        if area.rise[2] > 0:
            yield grow_dark(view, area.mask, USUAL_CONTRAST_DB)
        if area.rise[0] > 0.5 and area.rise[1] < PLAIN_STEP_DB and view.share(area.mask) > 0.05:
            yield grow_dark(view, area.mask, float(area.rise[1]))
    body = darkest_body(view.smooth, 0.4 * view.sizes.water)
    if body is not None:
        # Held near its own level, or it would creep through a town's shadows and lawns.
        brighter = view.smooth > np.median(view.smooth[body]) + _CREEP_DB
        yield grow_dark(view, body, USUAL_CONTRAST_DB, unusual=brighter)
        yield grow_dark(view, view.smooth < threshold_otsu(view.smooth[view.valid]), USUAL_CONTRAST_DB)


def _weigh(view: Overview, classes: Classes, open_areas: list[Expanse]) -> _Claim | None:
    """None if the mask does not convince."""
    water = classes.water
    open_water, _, land = view.sides(water)
    heights = view.shore_heights(water)
    height = float(np.quantile(heights, 0.6))
    above = view.smooth - classes.levels.water_db
    scatter = max(float(np.diff(np.quantile(above[open_water], [0.5, 0.84]))[0]), 0.1)
    inland = land & ~swollen(water, view.step)
    apart = float(np.quantile(above[inland if inland.sum() > 0.25 * land.sum() else land], 0.2))

    held = [area for area in open_areas if _within(area.mask, water) > 0.85]
    # A faint shore counts only if the water is pure speckle, and darker nearly all the way round.
    clean = [area for area in held if area.rise[0] > 0.5 and area.roughness < _PURE_SPECKLE]
    is_sea = any(
        _within(water, area.mask) > (0.6 if area.rise[1] > PLAIN_STEP_DB else 0.85) for area in clean
    )
    plentiful = min(water.sum() / view.sizes.water, land.sum() / view.sizes.island) >= _PLENTIFUL
    least = _APART_DB[0 if held and plentiful else 1 if held or plentiful or height > 8 else 2]
    if not held and view.share(water) > 0.9 and water.sum() > _OPEN_BLOCKS * view.step**2:
        least = USUAL_CONTRAST_DB  # Room for open water, but none: more likely hills with a bright slope.
    is_sharp = height >= PLAIN_STEP_DB + 0.5 and apart >= max(min(3.5 * scatter, USUAL_CONTRAST_DB), least)
    if not (is_sharp or (is_sea and height >= _FAINTEST_DB and view.share(land) > 0.05)):
        return None
    if not is_sharp:  # The least ragged of the faint shores.
        return _Claim(classes, True, -len(heights), apart)
    # A true shore is sharp nearly all the way round; a line through open water or fields is not.
    sharpness = np.clip(np.quantile(heights, 0.3) - PLAIN_STEP_DB + 1, 0.1, 10)
    return _Claim(classes, bool(clean), np.sqrt(len(heights)) * sharpness * min(apart / scatter, 8), apart)


def _is_slick(view: Overview, dark: Classes, others: list[_Claim]) -> bool:
    """Whether a dark patch lies out in a wider water that has a clear shore of its own."""
    return any(
        (other.holds_a_sea or other.apart_db >= PLAIN_STEP_DB + 1)
        and view.share(dark.water) < 0.6 * view.share(other.classes.water)
        and view.share(view.valid & ~other.classes.water) > 0.1
        and _within(dark.water, shrunk(other.classes.water | ~view.valid, 3 * view.step)) > 0.9
        for other in others
    )


def _within(part: np.ndarray, whole: np.ndarray) -> float:
    return np.count_nonzero(part & whole) / np.count_nonzero(part)


def _bright_sea(view: Overview, open_areas: list[Expanse]) -> np.ndarray | None:
    """An expanse that is somewhere no darker than its shore, and still more like a sea than a forest."""
    rim = rim_of(view.valid)
    wide = [area for area in open_areas if view.share(area.mask) > 0.15 and (area.mask & rim).any()]
    for area in (area for area in wide if area.rise[0] < -1 and area.rest_roughness >= 3):
        calms = [other.mask for other in open_areas if other.rise[0] > 0.5]
        sea = np.any([area.mask, *calms], axis=0)
        rest = view.valid & ~sea
        ring = swollen(sea, 5 * view.step) & ~swollen(ndimage.binary_fill_holes(sea), 2 * view.step) & rest
        if not ring.any() or view.share(shrunk(~sea, 3 * view.step) & rest) < 0.1:
            continue
        darker_shore = np.quantile((view.smooth - spread(view.db, area.mask, 4 * view.step))[ring], 0.2) < -1
        # Beside a forest, rough water is far darker; beside a windy sea, land is not.
        if darker_shore and np.median(view.db[area.mask]) - np.median(view.db[rest]) < 5.5:
            return sea
    # Two smooth halves that swap places in brightness: wind changes the sea, and not the land.
    crossing = [area for area in wide if area.rise[0] < -1 and area.rise[2] > 1]
    if len(crossing) == 2 and view.share(crossing[0].mask | crossing[1].mask) > 0.85:
        return max(crossing, key=lambda area: float(view.smooth[area.mask].std())).mask
    return None
