"""Water masks and coastlines."""

from typing import Any

import numpy as np

from saredge.coast.auto import Auto
from saredge.coast.geodesic import Geodesic
from saredge.coast.masks import LAND, WATER
from saredge.coast.method import CoastMethod
from saredge.coast.otsu import Otsu
from saredge.coast.result import Coastline, line_table
from saredge.coast.survey import Survey
from saredge.edges.bands import Bands
from saredge.parameters import configure
from saredge.scenes import Grid, as_scene
from saredge.tiling.overlap import Place
from saredge.tiling.reduce import reduce_chunks

_REGISTERED: tuple[type[CoastMethod], ...] = (Auto, Geodesic, Otsu)
COAST_METHODS = {method.name: method for method in _REGISTERED}


def extract_coastline(scene: Any, method: str = "auto", **parameters: Any) -> Coastline:
    """Find the water and its shores in a scene, a DataArray or a file. A scene with no coast is a result."""
    finder = configure(COAST_METHODS, method, parameters)
    scene = as_scene(scene)
    grid = Grid.of(scene)
    survey = Survey.of(Bands.of(scene), grid)
    separation = finder.separate(survey)
    lines = line_table(finder.trace(survey, separation), grid)
    land, water = reduce_chunks(_count, [separation.mask], stage="Measuring")
    summary = {
        "method": method,
        "parameters": finder.model_dump(mode="json") | separation.estimated,
        "length_m": float(lines["length_m"].sum()),
        "water_fraction": float(water / max(land + water, 1)),
        "flags": ["no_coast"] * lines.empty + ["lengths_in_pixels"] * (not grid.on_earth),
    }
    mask = grid.label(separation.mask, "water").assign_attrs(long_name="0 land, 1 water, 255 no data")
    return Coastline(mask, lines, summary, survey.overview.mean(axis=0), survey.step)


def _count(_place: Place, mask: np.ndarray) -> np.ndarray:
    return np.array([np.count_nonzero(mask == LAND), np.count_nonzero(mask == WATER)])
