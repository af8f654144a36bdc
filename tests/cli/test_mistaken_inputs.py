import geopandas as gpd
import numpy as np
import pytest
import shapely
import tifffile
from affine import Affine

import saredge
from saredge.runs.rates import run_rates
from saredge.scenes import Grid
from saredge.scenes.vectors import shapes_in_pixels


@pytest.fixture
def picture(tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", np.tile(np.repeat(np.uint8([0, 255]), 100), (200, 1)))
    return str(path)


def test_zeros_taken_as_no_data_are_named_with_a_remedy_that_works(picture):
    with pytest.raises(saredge.InputError, match=r"zeros were taken as no-data.*--nodata -9999"):
        saredge.open_scene(picture)
    assert saredge.open_scene(picture, nodata=-9999).notnull().all()


def test_a_file_of_the_wrong_kind_is_called_what_it_is(picture, tmp_path):
    with pytest.raises(saredge.InputError, match="a raster, not a table"):
        run_rates(picture, str(tmp_path / "rates.csv"))
    gpd.GeoSeries([shapely.box(0, 0, 1, 1)], crs=4326).to_file(tmp_path / "land.geojson")
    with pytest.raises(saredge.InputError, match="is a vector file"):
        saredge.open_scene(tmp_path / "land.geojson")


def test_a_reading_option_given_to_a_method_points_to_open_scene(picture):
    with pytest.raises(saredge.InputError, match="open_scene, or as --units"):
        saredge.detect_edges(saredge.open_scene(picture, nodata=-9999), "roa", units="db")


def test_one_row_is_scored_and_an_absent_class_is_refused(tmp_path):
    tifffile.imwrite(row := tmp_path / "row.tif", np.repeat(np.uint8([[0, 1]]), 100, axis=1))
    assert saredge.score(row, row, kind="water")["water_iou"] == 1
    with pytest.raises(saredge.InputError, match=r"no class 7.*0, 1"):
        saredge.score(row, row, truth_value=7)


def test_a_bare_geometry_is_in_the_scenes_coordinates():
    grid = Grid((10, 10), Affine(10, 0, 500, 0, -10, 900), None)
    assert shapes_in_pixels(shapely.box(510, 850, 530, 880), grid)[0].bounds == pytest.approx((1, 2, 3, 5))
