"""A speckled scene on disk, beside its truth."""

from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import pyproj
import shapely
from affine import Affine
from pydantic import Field

from saredge.outputs.destination import local_path
from saredge.outputs.geotiff import write_geotiff
from saredge.outputs.provenance import provenance
from saredge.outputs.publish import publishing
from saredge.outputs.vectors import write_lines
from saredge.parameters import Method, configure
from saredge.scenes.grid import Grid
from saredge_ops.simulate import SimulatedCoast
from saredge_ops.speckle import Speckle

PRODUCTS = TRUE_WATER, TRUE_LINE, SCENE = "truth-water.tif", "truth-coastline.gpkg", "scene.tif"
PIXEL_M = 10.0
# On the central meridian of UTM zone 31 north, where map metres are nearly ground metres.
_CRS, _WEST, _NORTH = "EPSG:32631", 500_000, 5_700_000


class Simulation(Method):
    """A winding coast under speckle, with 10 m pixels."""

    name = "simulate"

    height: int = Field(2048, ge=16)
    width: int = Field(2048, ge=16)
    looks: float = Field(4.4, gt=0)
    correlation: float = Field(0.0, ge=0)
    contrast: float = 8.0
    texture: float = Field(2.0, ge=0)
    seed: int = Field(0, ge=0)

    @classmethod
    def checked(cls, **values: Any) -> Self:
        return configure({cls.name: cls}, cls.name, values)

    @property
    def grid(self) -> Grid:
        transform = Affine(PIXEL_M, 0, _WEST, 0, -PIXEL_M, _NORTH)
        return Grid((self.height, self.width), transform, pyproj.CRS(_CRS))

    def coast(self) -> SimulatedCoast:
        speckle = Speckle.blurred(self.looks, self.correlation) if self.correlation else Speckle(self.looks)
        return SimulatedCoast(
            shape=self.grid.shape,
            contrast_db=self.contrast,
            speckle=speckle,
            texture_db=self.texture,
            seed=self.seed,
        )


def run_simulate(
    simulation: Simulation, output: str | Path, *, overwrite: bool, command: str = "simulate"
) -> dict[str, Any]:
    """Write the scene, its true water mask and its true line into the folder `output`."""
    folder, grid, coast = local_path(output), simulation.grid, simulation.coast()
    record = provenance(command, parameters=simulation.model_dump())
    with publishing(folder, PRODUCTS, overwrite=overwrite) as draft:
        write_geotiff(
            coast.intensity,
            grid,
            draft / SCENE,
            record,
            bands=["intensity"],
            dtype="float32",
            stage="Simulating",
        )
        write_geotiff(
            coast.water,
            grid,
            draft / TRUE_WATER,
            record,
            bands=["water"],
            dtype="uint8",
            stage="Writing the truth",
        )
        line = gpd.GeoDataFrame(geometry=[shapely.LineString(grid.to_map(coast.line()))], crs=grid.crs)
        write_lines(line, draft / TRUE_LINE, record, layer="coastline")
    return record | {"output": str(folder)}
