"""What every coastline method provides."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any

import dask.array as da
import numpy as np

from saredge.coast.survey import Survey
from saredge.parameters import Method
from saredge.tiling.lines import trace_lines
from saredge_ops.curves import reach_along, smoothed

_STAIRCASE_SIGMA = 1.0


@dataclass(frozen=True)
class Separation:
    mask: da.Array
    """Already computed and packed, so cheap to read again."""
    estimated: dict[str, Any] = field(default_factory=dict)
    """What was learnt from the scene, for the record."""


class CoastMethod(Method):
    @abstractmethod
    def separate(self, survey: Survey) -> Separation:
        """Tell water from land."""

    def trace(self, survey: Survey, separation: Separation) -> list[np.ndarray]:
        """The lines in pixel coordinates. By default the mask's outline, with its staircase smoothed."""
        return trace_lines(separation.mask, _smooth_outlines, [], reach_along(_STAIRCASE_SIGMA) + 1)


def _smooth_outlines(
    lines: list[np.ndarray], _origin: tuple[int, int], _mask: np.ndarray
) -> list[np.ndarray]:
    return [smoothed(line, _STAIRCASE_SIGMA) for line in lines]
