"""The contour's first position, as the dark side of it on the overview's cells."""

import numpy as np
import shapely
from scipy import ndimage

from saredge.errors import InputError
from saredge.scenes import Grid
from saredge.scenes.vectors import Source, shapes_in_pixels
from saredge_ops.contour import BAND_PX, evolve, field_of, terrain_of

_STEPS = 50
_MOST_ROUNDS = 1000


def from_frame(push: np.ndarray) -> np.ndarray:
    """Close in from the edge of the data. An open coast starts where it crosses that edge."""
    valid = ~np.isnan(push)
    rim = valid & ~ndimage.minimum_filter(ndimage.binary_fill_holes(valid), 2 * BAND_PX + 1, mode="constant")
    return _settled(np.where(rim, push > 0, np.mean(push[rim] > 0) < 0.5), push)


def from_lines(lines: np.ndarray, push: np.ndarray, step: int) -> np.ndarray:
    """Divide the scene along lines in pixel coordinates. The image says which side of each is dark."""
    points, owner = shapely.get_coordinates(shapely.segmentize(lines, step / 2), return_index=True)
    within = owner[1:] == owner[:-1]
    middles = (points[1:] + points[:-1])[within, ::-1] / (2 * step)
    along, owner = np.diff(points, axis=0)[within, ::-1], owner[1:][within]
    piece = np.full(push.shape, -1)
    piece[*np.clip(middles.astype(int), 0, np.array(push.shape) - 1).T] = np.arange(len(middles))
    nearest = piece[*ndimage.distance_transform_edt(piece < 0, return_distances=False, return_indices=True)]
    away = np.moveaxis(np.indices(push.shape), 0, -1) + 0.5 - middles[nearest]
    right = away[..., 0] * along[nearest, 1] > away[..., 1] * along[nearest, 0]
    line, valid = owner[nearest], ~np.isnan(push)
    means = [
        np.bincount(line[side], push[side], len(lines)) / np.bincount(line[side], None, len(lines)).clip(1)
        for side in (right & valid, ~right & valid)
    ]
    return _settled(right == (means[0] > means[1])[line], push)


def read_lines(source: Source, grid: Grid) -> np.ndarray:
    """The user's lines and polygon outlines inside the scene, in pixel coordinates."""
    shapes = shapely.get_parts(shapely.get_parts(shapes_in_pixels(source, grid)))
    shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    # Half a pixel in, because a polygon's side along the frame is no coast.
    frame = shapely.box(0.5, 0.5, grid.shape[1] - 0.5, grid.shape[0] - 0.5)
    parts = shapely.get_parts(shapely.intersection(shapes, frame))
    lines = parts[shapely.length(parts) > 0]
    if not len(lines):
        raise InputError("start: no line or polygon outline crosses the scene. Draw one near the coast.")
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))


def _settled(dark: np.ndarray, push: np.ndarray) -> np.ndarray:
    """Let the contour travel on the cells, where a long way costs little."""
    field, terrain = field_of(dark), terrain_of(np.ones_like(push), push)
    for _ in range(_MOST_ROUNDS):
        field, before = evolve(field, terrain, _STEPS), field
        if np.array_equal(field > 0, before > 0):
            break
    return field > 0
