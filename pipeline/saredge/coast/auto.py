"""The default coastline: learnt on an overview, then decided on cells, on pixels, and between pixels."""

from dataclasses import dataclass

import dask.array as da
import numpy as np
from pydantic import Field
from scipy import ndimage
from scipy.special import polygamma

from saredge.coast.classify import Fields, cell_mask, pixel_mask, plain_mask
from saredge.coast.masks import STEP_UNIT_DB, sifted
from saredge.coast.method import CoastMethod, Separation
from saredge.coast.reference import Reference
from saredge.coast.shores import Outlines
from saredge.coast.subpixel import fitted_outlines
from saredge.coast.survey import Survey
from saredge_ops.growth import Classes
from saredge_ops.landwater import follow_reference, learn_classes, looks_like_sea
from saredge_ops.multilook import decibels
from saredge_ops.overview import WIDE_SHARE, Overview, Sieve, Sizes
from saredge_ops.placement import pooling_for
from saredge_ops.speckle import Speckle

_CROSS_POLARISED = ("VH", "HV")
_CO_POLARISED = ("VV", "HH")
_CROSS_DARKER_DB = 3.0
_SEA_BELOW_DB = {"cross": -21.0, "co": -14.0, "unknown": -16.5}
_WIDE_WINDOW = 16


@dataclass(frozen=True, kw_only=True)
class _Coast(Separation):
    bands: list[int]
    pooling: float


class Auto(CoastMethod):
    """Water and land learnt from the scene itself, and a line fitted to a fraction of a pixel."""

    name = "auto"

    min_water_m2: float | None = Field(
        None,
        ge=0,
        description="Smaller water bodies are dropped. Default: 10 ha for 10 m pixels, 2 ha for 1 m.",
    )
    min_island_m2: float | None = Field(
        None,
        ge=0,
        description="Smaller islands and ships are dropped. Default: 2.5 ha for 10 m, 0.8 ha for 1 m.",
    )

    def separate(self, survey: Survey, reference: Reference | None) -> Separation:
        guide, crossed = _guiding_band(survey)
        image, speckle = survey.bands.planes[guide], survey.bands.speckle[guide]
        areas_m2 = self._least_areas_m2(survey.pixel_area_m2**0.5)
        least = Sizes(*(area / survey.pixel_area_m2 for area in areas_m2))
        view = _overview(survey, guide, least)
        sea_db = _SEA_BELOW_DB[
            "cross" if crossed else "co" if survey.names[guide] in _CO_POLARISED else "unknown"
        ]
        if reference:
            classes = follow_reference(view, reference.water, reference.distance, reference.prior)
        else:
            classes = learn_classes(view, not crossed, sea_db)
        estimated = {"min_water_m2": areas_m2[0], "min_island_m2": areas_m2[1], "band": survey.names[guide]}
        if classes is None:
            water = reference.water if reference else np.full(view.db.shape, looks_like_sea(view.db, sea_db))
            return Separation(plain_mask(image, water, survey.step), estimated, ("no_coast",))
        mask = _mask(survey, image, speckle, classes, least)
        return _Coast(
            mask,
            estimated | {"contrast_db": round(classes.contrast_db, 2)},
            ("bright_sea",) * classes.bright_sea,
            bands=_bands_that_show(survey, view, classes, guide),
            pooling=pooling_for(classes.contrast_db, _looks_per_pixel(speckle)),
        )

    def trace(self, survey: Survey, separation: Separation) -> Outlines:
        if not isinstance(separation, _Coast):
            return super().trace(survey, separation)
        planes = [survey.bands.planes[band] for band in separation.bands]
        speckle = [survey.bands.speckle[band] for band in separation.bands]
        return fitted_outlines(separation.mask, planes, speckle, separation.pooling)

    def _least_areas_m2(self, pixel_m: float) -> tuple[float, float]:
        """Between a fixed area, which shadows and ships stay under, and a fixed count of pixels."""
        water = round(20_000 * pixel_m**0.7, -2) if self.min_water_m2 is None else self.min_water_m2
        island = round(max(8_000 * pixel_m**0.5, 10 * pixel_m**2), -2)
        return water, island if self.min_island_m2 is None else self.min_island_m2


def _guiding_band(survey: Survey) -> tuple[int, bool]:
    """The cross-polarised band, which wind hardly brightens, or else the first; and which of these it is."""
    for index, name in enumerate(survey.names):
        if name in _CROSS_POLARISED:
            return index, True
    if not set(survey.names) & set(_CO_POLARISED):
        levels = np.array([np.nanmedian(band) for band in survey.overview])
        if np.ptp(levels) > _CROSS_DARKER_DB:
            return int(levels.argmin()), True
    return 0, False


def _overview(survey: Survey, band: int, least: Sizes) -> Overview:
    speckle, step = survey.bands.speckle[band], survey.step
    block = max(survey.steady_cell, step)
    sizes = Sizes(*(max(pixels / step**2, 1) for pixels in least))
    return Overview(
        survey.overview[band], _noise_db(speckle, step), block // step, _noise_db(speckle, block), sizes
    )


def _mask(survey: Survey, image: da.Array, speckle: Speckle, classes: Classes, least: Sizes) -> da.Array:
    fields, cell = Fields.of(classes.levels, survey.step), survey.cell
    cells = cell_mask(image, fields, cell, _noise_db(speckle, cell))
    wide = WIDE_SHARE * survey.valid_pixels / cell**2
    # A scene's main water may be less than wide, and has convinced already.
    wide_water = min(
        wide,
        0.5
        * np.bincount(ndimage.label(classes.water)[0].ravel())[1:].max(initial=0)
        * (survey.step / cell) ** 2,
    )
    # Lenient, since cells miss the margins of a region; the pixels have the last word.
    water, islands = (
        Sieve(0.6 * area / cell**2, step / STEP_UNIT_DB, big)
        for area, step, big in zip(least, classes.least_steps_db, (wide_water, wide), strict=True)
    )
    cells = cells._replace(mask=sifted(cells.mask, water, islands, steps=cells.steps))
    pixels = pixel_mask(image, fields, cells, cell, _looks_per_pixel(speckle))
    return sifted(pixels, Sieve(least.water), Sieve(least.island), survey.least_sea)


def _bands_that_show(survey: Survey, view: Overview, classes: Classes, guide: int) -> list[int]:
    """The bands in which the shore has at least half the guiding band's contrast."""
    open_water, shore, _ = view.sides(classes.water)
    contrasts = []
    for band in survey.overview:
        land, water = (band[side & ~np.isnan(band)] for side in (shore, open_water))
        contrasts.append(np.median(land) - np.quantile(water, 0.75) if land.size and water.size else 0)
    return [
        b for b, contrast in enumerate(contrasts) if b == guide or contrast > max(contrasts[guide] / 2, 2)
    ]


def _noise_db(speckle: Speckle, side: int) -> float:
    return float(decibels(np.exp(np.sqrt(polygamma(1, speckle.window_looks(side, side))))))


def _looks_per_pixel(speckle: Speckle) -> float:
    return speckle.window_looks(_WIDE_WINDOW, _WIDE_WINDOW) / _WIDE_WINDOW**2
