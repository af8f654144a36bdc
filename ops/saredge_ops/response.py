"""What an edge kernel returns."""

from typing import NamedTuple

import numpy as np

from saredge_ops.jit import inline, kernel

NO_DATA = 255
NO_DIRECTION = -1


class Response(NamedTuple):
    """Both arrays have the image's shape. Values at no-data pixels are ignored."""

    strength: np.ndarray
    """float32, higher is more edge."""
    direction: np.ndarray
    """int16 degrees from the column axis toward the row axis, across the edge to its brighter side."""


@inline
def degrees(down: float, right: float) -> int:
    """The direction of a vector in whole degrees. Unlike `atan2`, this vectorises."""
    a, b = abs(np.float32(right)), abs(np.float32(down))
    t = min(a, b) / max(a, b, np.float32(1e-30))
    angle = t * (np.float32(45) + (np.float32(1) - t) * (np.float32(14.02) + np.float32(3.8) * t))
    angle = np.float32(90) - angle if b > a else angle
    angle = np.float32(180) - angle if right < 0 else angle
    angle = np.float32(360) - angle if down < 0 else angle
    return int(angle + np.float32(0.5)) if angle < 359.5 else 0


@kernel
def direction_of(down: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The direction of a gradient given by its two components."""
    direction = np.empty(down.shape, np.int16)
    for i in range(down.shape[0]):
        for j in range(down.shape[1]):
            direction[i, j] = degrees(down[i, j], right[i, j])
    return direction
