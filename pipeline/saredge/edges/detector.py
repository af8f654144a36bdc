"""What every detector shares: thresholding, thinning, and running over chunks."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal, Self

import dask.array as da
import numpy as np
from pydantic import Field

from saredge.edges.bands import Bands, merge
from saredge.parameters import Method
from saredge.tiling.overlap import Place, map_planes
from saredge_ops.response import Response
from saredge_ops.tails import upper_quantile
from saredge_ops.thinning import mark, suppress_non_maxima
from saredge_ops.tiles import in_tiles

_OUTPUTS = {"strength": np.float32, "edges": np.uint8, "direction": np.int16}
# Enough simulated pixels for some hundreds of false alarms, within what a second or so can simulate.
_FALSE_ALARMS_WANTED = 400
_SIMULATED_SIDES = (384, 1536)


class Detector(Method):
    """A subclass names itself, declares its parameters and `reach`, and calls its kernel in `respond`."""

    reads_all_bands: ClassVar[bool] = False
    """Whether `respond` takes every band. Otherwise it takes their geometric mean."""

    thin: Literal["none", "nms"] = Field("nms", description="How marked pixels are thinned to lines.")
    pfa: float = Field(
        1e-3, ge=1e-12, le=0.5, description="Share of pixels marked in featureless speckle, at thin=none."
    )
    threshold: float | None = Field(None, ge=0, description="Strength that makes an edge. Replaces pfa.")

    @property
    @abstractmethod
    def reach(self) -> int:
        """How many pixels away, along either axis, a pixel can still change `respond`'s result."""

    @abstractmethod
    def respond(self, image: np.ndarray, /) -> Response:
        """Strength and direction of float32 intensity, with NaN as no-data and nothing beyond its frame."""

    def learn(self, bands: Bands) -> dict[str, Any]:
        """Values for the parameters that depend on the whole scene and were not given."""
        return {}

    @property
    def halo(self) -> int:
        return self.reach + (self.thin == "nms")

    def fitted(self, bands: Bands) -> Self:
        """This detector with every scene-wide parameter filled in."""
        detector = self.model_copy(update=self.learn(bands))
        if detector.threshold is not None:
            return detector
        return detector.model_copy(update={"threshold": detector.threshold_for(bands, self.pfa)})

    def threshold_for(self, bands: Bands, pfa: float) -> float:
        """Run the detector on a simulation of the scene's own speckle, and cut off the top `pfa`.

        Unlike a formula, this allows for correlated pixels and for every direction and scale tested.
        """
        side = int(np.clip(np.sqrt(_FALSE_ALARMS_WANTED / pfa), *_SIMULATED_SIDES))
        margin = min(self.reach, side // 4)
        inner = slice(margin, margin + side)
        images = bands.featureless(side + 2 * margin)
        strength = in_tiles(self._respond_to_bands, images, self.reach, (inner, inner))[0]
        return upper_quantile(strength.ravel(), pfa)

    def apply(self, bands: Bands) -> dict[str, da.Array]:
        """The lazy outputs of a fitted detector, by name."""
        planes = bands.planes if self.reads_all_bands else (bands.merged(),)
        arrays = map_planes(self._detect_chunk, planes, self.halo, list(_OUTPUTS.values()))
        return dict(zip(_OUTPUTS, arrays, strict=True))

    def detect(self, *images: np.ndarray) -> tuple[np.ndarray, ...]:
        """The outputs of a fitted detector on arrays in memory."""
        assert self.threshold is not None
        strength, direction = self._respond_to_bands(*images)
        edges = mark(merge(*images), strength, direction, self.threshold)
        if self.thin == "nms":
            suppress_non_maxima(edges, strength, direction)
        return strength, edges, direction

    def _respond_to_bands(self, *images: np.ndarray) -> Response:
        return self.respond(*images) if self.reads_all_bands else self.respond(merge(*images))

    def _detect_chunk(self, place: Place, *images: np.ndarray) -> list[np.ndarray]:
        return in_tiles(self.detect, images, self.halo, place.core)
