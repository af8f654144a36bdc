"""Detectors that compare mean intensities by their ratio."""

import numpy as np
from pydantic import Field

from saredge.edges.threshold import ThresholdDetector
from saredge_ops.ratio import ratio_of_averages
from saredge_ops.response import Response


class Roa(ThresholdDetector):
    """Ratio of averages (Touzi): the two halves of a square window, split at four angles."""

    name = "roa"

    radius: int = Field(3, ge=1, le=100, description="The window's side is 2 * radius + 1 pixels.")

    @property
    def reach(self) -> int:
        return self.radius

    def respond(self, image: np.ndarray) -> Response:
        return ratio_of_averages(image, self.radius)
