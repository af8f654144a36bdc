import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

from saredge.outputs.vectors import SUFFIXES, write_lines, write_polygons

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", SUFFIXES)
@pytest.mark.parametrize("rows", [0, 1])
def test_layers_without_a_crs_keep_their_coordinates_even_if_empty(name, rows, tmp_path):
    line = shapely.LineString([(300.25, 400), (500, 7.5)])
    lines = gpd.GeoDataFrame({"uncertainty_m": [np.nan], "contrast_db": [4.5]}, geometry=[line])[:rows]
    land = gpd.GeoDataFrame(geometry=[line.envelope])[:rows]
    for write, table, layer in ((write_lines, lines, "a"), (write_polygons, land, "b")):
        path = tmp_path / f"{layer}{SUFFIXES[name][0]}"
        write(table, path, {}, layer=layer)
        assert {file.suffix for file in tmp_path.glob(f"{layer}.*")} == set(SUFFIXES[name])
        back = gpd.read_file(path)
        assert len(back) == rows
        assert shapely.equals(back.geometry.to_numpy(), table.geometry.to_numpy()).all()
        assert "crs" not in json.loads(path.read_text()) if name == "geojson" else back.crs is None


@pytest.mark.parametrize(
    ("crs", "box"), [(32660, (820_000, 100_000, 850_000, 110_000)), (4326, (179.9, 1, 180.2, 1.1))]
)
@pytest.mark.parametrize("eastward", [True, False])
def test_geojson_is_cut_at_the_antimeridian_and_keeps_its_direction(crs, box, eastward, tmp_path):
    line = shapely.LineString(np.linspace(box[:2], box[2:], 20)[:: 1 if eastward else -1])
    write_lines(gpd.GeoDataFrame(geometry=[line], crs=crs), tmp_path / "a.geojson", {}, layer="a")
    write_polygons(gpd.GeoDataFrame(geometry=[line.envelope], crs=crs), tmp_path / "b.geojson", {}, layer="b")
    lines, land = (gpd.read_file(tmp_path / f"{layer}.geojson").explode() for layer in "ab")
    for parts in (lines, land):
        assert len(parts) == 2
        assert list(parts.total_bounds[::2]) == [-180, 180]
        assert (parts.bounds.maxx - parts.bounds.minx < 1).all()
    assert all((part.coords[-1][0] > part.coords[0][0]) == eastward for part in lines.geometry)
    assert land.exterior.is_ccw.all()
