import json

import dask.array as da
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from affine import Affine

from saredge.outputs.cog import write_cog
from saredge.outputs.destination import Draft
from saredge.outputs.provenance import is_our_store, provenance
from saredge.outputs.zarr_store import write_zarr
from saredge.scenes.grid import Grid
from tests.outputs.gdal import gdalinfo

SHAPE = (70, 90)
UTM = Grid(SHAPE, Affine(10, 0, 500_000, 0, -20, 5_700_000), pyproj.CRS(32631))
DEGREES = Grid(SHAPE, Affine(1e-4, 0, 3.1, 0, -9e-5, 51.4), pyproj.CRS(4326))
ROTATED = Grid(SHAPE, Affine(8, 6, 500_000, 6, -8, 5_700_000), pyproj.CRS(32631))
BARE = Grid(SHAPE, Affine.identity(), None)
RAGGED = ((7, 33, 1, 29), (40, 11, 39))
RECORD = provenance("edges", parameters={"radius": 3})


def edge_map(grid):
    strength = np.random.default_rng(0).random(grid.shape, np.float32)
    strength[:40, :45] = 0
    strength[35:45, 38:55] = np.nan
    edges = np.where(np.isnan(strength), 255, strength > 0.7).astype(np.uint8)
    arrays = {"strength": strength, "edges": edges}
    chunks = RAGGED if grid.shape == SHAPE else 1000
    return xr.Dataset({name: grid.label(da.from_array(values, chunks)) for name, values in arrays.items()})


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("grid", [UTM, DEGREES, ROTATED, BARE], ids=["utm", "degrees", "rotated", "bare"])
def test_xarray_reads_back_values_types_and_place(tmp_path, grid, zarr_format):
    written, path = edge_map(grid), tmp_path / "e.zarr"
    write_zarr(written, path, RECORD, zarr_format=zarr_format, stage="Writing")
    assert (path / ("zarr.json" if zarr_format == 3 else ".zgroup")).exists()
    assert is_our_store(path)
    for options in ({}, {"decode_coords": "all"}):
        read = xr.open_zarr(path, **options)
        assert read.attrs == RECORD
        for name in written:
            np.testing.assert_array_equal(read[name].values, written[name].values, strict=True)
            assert read[name].rio.crs == grid.crs
            assert read[name].rio.transform().almost_equals(grid.transform, 1e-9)


@pytest.mark.parametrize("grid", [UTM, DEGREES], ids=["utm", "degrees"])
@pytest.mark.parametrize("name", ["strength", "edges"])
def test_gdal_reads_back_values_and_place(tmp_path, grid, name):
    written = edge_map(grid)
    write_zarr(written, tmp_path / "e.zarr", RECORD, stage="Writing")
    info = gdalinfo(f'ZARR:"{tmp_path / "e.zarr"}":/{name}', "-stats")
    assert pyproj.CRS(info["coordinateSystem"]["wkt"]).to_epsg() == grid.crs.to_epsg()
    assert info["geoTransform"] == pytest.approx(grid.transform.to_gdal(), rel=1e-9)
    assert info["bands"][0]["mean"] == pytest.approx(np.nanmean(written[name].values), abs=1e-3)


def test_chunks_of_zeros_are_stored(tmp_path):
    write_zarr(edge_map(UTM), tmp_path / "e.zarr", RECORD, stage="Writing")
    assert len(list((tmp_path / "e.zarr" / "edges").glob("[0-9]*"))) == 3 * 3


def test_variables_share_one_pass(tmp_path):
    calls = []

    def source(block):
        calls.append(block.shape)
        return block

    shared = da.ones(SHAPE, chunks=45, dtype="f4").map_blocks(source, meta=np.empty((0, 0), "f4"))
    dataset = xr.Dataset({"strength": UTM.label(shared), "edges": UTM.label(shared.astype("u1"))})
    write_zarr(dataset, tmp_path / "e.zarr", RECORD, stage="Writing")
    assert len(calls) == 4


def test_an_unfinished_store_carries_no_record(tmp_path):
    failing = da.ones(SHAPE).map_blocks(lambda block: 1 // 0, meta=np.empty((0, 0)))
    with pytest.raises(ZeroDivisionError):
        write_zarr(UTM.label(failing, "strength").to_dataset(), tmp_path / "e.zarr", RECORD, stage="Writing")
    assert not is_our_store(tmp_path / "e.zarr")


def test_cog_holds_both_variables_across_pieces(tmp_path):
    written, path = edge_map(Grid((100, 2100), UTM.transform, UTM.crs)), tmp_path / "e.tif"
    write_cog(written, Draft(tmp_path, str(tmp_path)), path.name, RECORD, stage="Writing")
    assert list(tmp_path.iterdir()) == [path]
    with rasterio.open(path) as file:
        assert file.descriptions == ("strength", "edges")
        assert json.loads(file.tags()["saredge"]) == RECORD
        np.testing.assert_array_equal(file.read(1), written.strength)
        np.testing.assert_array_equal(file.read(2), written.edges.where(written.edges != 255))
    info = gdalinfo(path)
    assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
    assert info["geoTransform"] == list(UTM.transform.to_gdal())
    assert pyproj.CRS(info["coordinateSystem"]["wkt"]).to_epsg() == 32631
