"""Apply learnt levels to a whole scene: first to its cells, then to the pixels near the shore."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import dask.array as da
import numpy as np

from saredge.coast.masks import LAND, STEP_UNIT_DB, WATER, as_mask
from saredge.tiling.blocks import block_chunks, block_means, on_pixels
from saredge.tiling.overlap import Place, map_local, map_plane
from saredge.tiling.packed import keep_packed
from saredge.tiling.regions import judge_regions
from saredge_ops.levels import FIELD_STEP, STEPS, Levels
from saredge_ops.multilook import decibels
from saredge_ops.response import NO_DATA
from saredge_ops.seeds import swollen
from saredge_ops.tiles import Box, grown, relative, split
from saredge_ops.zones import shore_step

_HALO = STEPS + 1
_TILE = 128
_PRIOR_UNIT = 100
_CHANNEL = 1 << 15  # Cells are kept as one number: the mask in its low byte, then the step, then this bit.
_LEAST_CHANNEL_CELLS = 20


@dataclass(frozen=True)
class Fields:
    """`Levels` of the overview, small enough to travel with every task."""

    levels: np.ndarray
    prior: np.ndarray | None
    share: float
    step: int

    @classmethod
    def of(cls, levels: Levels, step: int) -> "Fields":
        smooth = np.array([levels.water_db, levels.contrast_db])[:, ::FIELD_STEP, ::FIELD_STEP].copy()
        prior = np.array(np.round(_PRIOR_UNIT * levels.prior), np.int8) if levels.prior.any() else None
        return cls(smooth, prior, levels.share, step)

    def at(self, box: Box, side: int) -> Levels:
        """For a box of the scene's blocks of `side` pixels."""
        water, contrast = (_cut(field, box, FIELD_STEP * self.step // side) for field in self.levels)
        if self.prior is None:
            return Levels(water, contrast, np.float32(0), self.share)
        return Levels(
            water, contrast, _cut(self.prior, box, self.step // side) / np.float32(_PRIOR_UNIT), self.share
        )


class Cells(NamedTuple):
    mask: da.Array
    steps: da.Array
    """The height of the step along the mask's shores."""
    channels: da.Array


def cell_mask(image: da.Array, fields: Fields, cell: int, noise_db: float) -> Cells:
    both = map_plane(
        partial(_classify_cells, fields, cell, noise_db), [block_means(image, cell)], _HALO + 1, np.uint16
    )
    # As many cells to a chunk as there were pixels: the next passes cost more in tasks than in work.
    both = keep_packed(both, stage="Water and land", chunks=image.chunksize)
    return Cells(both.astype(np.uint8), (both & (_CHANNEL - 1)) >> 8, both >= _CHANNEL)


def pixel_mask(image: da.Array, fields: Fields, cells: Cells, cell: int, looks: float) -> da.Array:
    """Decide again, pixel by pixel, within a cell or two of the cells' shore and along channels."""
    joined = map_local(_beside_water, [cells.mask], 1, bool)
    channels = judge_regions(cells.channels, _is_channel, [joined], diagonal=True, stage="Joining regions")
    reach = 2 if cell <= 4 else 1
    settled = map_plane(partial(_settled, reach), [cells.mask, channels], reach, np.int8)
    settled = on_pixels(
        keep_packed(settled, stage="Finding the shore", chunks=block_chunks(image, cell)), cell, image
    )
    mask = map_plane(partial(_classify_pixels, fields, looks), [image, settled], _HALO, np.uint8)
    return keep_packed(mask, stage="Following the coast")


def plain_mask(image: da.Array, water: np.ndarray, step: int) -> da.Array:
    """The overview's `water` on the scene's valid pixels."""
    return keep_packed(map_plane(partial(_paint, water, step), [image], 0, np.uint8), stage="Marking no-data")


def _cut(blocks: np.ndarray, box: Box, step: int) -> np.ndarray:
    rows, cols = (np.arange(axis.start, axis.stop) // step for axis in box)
    return blocks[rows[0] : rows[-1] + 1].take(cols, axis=1).take(rows - rows[0], axis=0)


def _paint(water: np.ndarray, step: int, place: Place, image: np.ndarray) -> np.ndarray:
    return as_mask(_cut(water, place.own, step), image)


def _classify_cells(
    fields: Fields, cell: int, noise_db: float, place: Place, means: np.ndarray
) -> np.ndarray:
    db = decibels(means)
    levels = fields.at(place.outer, cell)
    mask = as_mask(levels.water_field(db, noise_db) > 0, db).astype(np.uint16)
    shore = swollen(mask == WATER, 1) & swollen(mask == LAND, 1)
    if shore.any():
        steps = np.minimum(shore_step(db, noise_db)[shore] / STEP_UNIT_DB, 127)
        mask[shore] |= steps.astype(np.uint16) << 8
    mask[levels.channels(db, noise_db)] |= _CHANNEL
    return mask[place.core]


def _beside_water(cells: np.ndarray) -> np.ndarray:
    return swollen((cells != LAND) & (cells != NO_DATA), 1)


def _is_channel(area: np.ndarray, beside_water: np.ndarray) -> np.ndarray:
    """Roads and shadows make troughs too, but not long ones that lead to water."""
    return (area - beside_water >= _LEAST_CHANNEL_CELLS) & (beside_water > 0)


def _settled(reach: int, place: Place, cells: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """1 far out in water, -1 far inland, 0 near the shore."""
    near_water, near_land = (
        swollen((cells != LAND) & (cells != NO_DATA), reach),
        swollen(cells == LAND, reach),
    )
    near_water |= swollen(channels > 0, 1)
    return np.where(near_water, ~near_land, np.int8(-1))[place.core]


def _classify_pixels(
    fields: Fields, looks: float, place: Place, image: np.ndarray, settled: np.ndarray
) -> np.ndarray:
    water = settled[place.core] > 0
    for tile in split(place.own, _TILE):
        own = relative(tile, place.outer)
        free = settled[own] == 0
        if free.any():
            outer = grown(own, _HALO, image.shape)
            in_scene = grown(tile, _HALO, (place.outer[0].stop, place.outer[1].stop))
            field = fields.at(in_scene, 1).fine_water_field(image[outer], looks, settled[outer])
            np.copyto(water[relative(tile, place.own)], field[relative(own, outer)] > 0, where=free)
    return as_mask(water, image[place.core])
