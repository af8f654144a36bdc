"""The default coastline: classes learnt from edges, a length-regularised mask, coarse to fine."""

from functools import partial

import numpy as np
from pydantic import Field

from saredge.coast.masks import WATER, as_mask, without_small_regions
from saredge.coast.method import CoastMethod, Separation
from saredge.coast.survey import Survey
from saredge.tiling.blocks import block_means, on_pixels
from saredge.tiling.overlap import Place, map_plane
from saredge.tiling.packed import keep_packed
from saredge_ops.classes import Levels, learn_levels
from saredge_ops.multilook import decibels, window_mean
from saredge_ops.segment import regularise

_STEPS = 40


class Auto(CoastMethod):
    """Water and land learnt from the scene's strong edges, and separated by the shortest likely line."""

    name = "auto"

    min_water_m2: float = Field(200_000, ge=0, description="Smaller water bodies are dropped.")
    min_island_m2: float = Field(30_000, ge=0, description="Smaller islands, such as ships, are dropped.")

    def separate(self, survey: Survey) -> Separation:
        image, cell = survey.bands.merged(), survey.cell
        levels = learn_levels(survey.overview.mean(axis=0)) or Levels(-np.inf, -np.inf)
        least = np.array([self.min_water_m2, self.min_island_m2]) / survey.pixel_area_m2
        cells = map_plane(partial(_classify, levels), [block_means(image, cell)], _STEPS + 1, np.uint8)
        cells = without_small_regions(keep_packed(cells, stage="Water and land"), *least / cell**2)
        planes = [image, on_pixels(cells, cell, image)]
        mask = map_plane(partial(_sharpen, levels, cell), planes, _STEPS + 1 + cell, np.uint8)
        mask = without_small_regions(keep_packed(mask, stage="Following the coast"), *least)
        return Separation(mask, levels._asdict())


def _evidence(levels: Levels, image: np.ndarray) -> np.ndarray:
    half = max((levels.land_db - levels.water_db) / 2, 0.1)
    return np.clip((levels.water_db + 0.8 * half - decibels(image)) / half, -1, 1)


def _classify(levels: Levels, place: Place, cells: np.ndarray) -> np.ndarray:
    field = regularise(_evidence(levels, cells), np.full(cells.shape, 0.8, np.float32), _STEPS)
    return as_mask(field > 0, cells)[place.core]


def _sharpen(levels: Levels, cell: int, place: Place, image: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """Decide again, pixel by pixel, within one cell of the coarse coast."""
    share = window_mean(np.where(np.isnan(image), np.float32(np.nan), coarse == WATER), 2 * cell + 1)
    evidence = np.where((share == 0) | (share == 1), 8 * share - 4, _evidence(levels, image))
    evidence[np.isnan(image)] = np.nan
    field = regularise(evidence, np.full(image.shape, 1.5, np.float32), _STEPS)
    return as_mask(field > 0, image)[place.core]
