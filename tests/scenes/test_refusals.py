"""Bad input ends with status 2, names the file and the cause, and leaves no output."""

import re

import numpy as np
import pytest
from affine import Affine

from saredge.runs.request import SceneRequest
from saredge.scenes import Grid
from tests.scenes.saving import GRID, TRUTH, coastline, dataset, save

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
GREY = np.clip(np.sqrt(TRUTH) * 300, 1, 255).astype("uint8")


def zarr_chunk(path):
    dataset(vv=TRUTH).chunk(50).to_zarr(path, zarr_format=2)
    return path / "vv" / "1.1"


# Each writes a scene, and returns the file to damage if that is not the scene itself.
SAVED = {
    "a.tif": save,
    "a.img": lambda path: save(path, driver="ENVI"),
    "a.png": lambda path: save(path, GREY, "PNG"),
    "a.jpg": lambda path: save(path, GREY, "JPEG"),
    "classic.nc": lambda path: dataset(vv=TRUTH).to_netcdf(path, engine="scipy"),
    "hdf.nc": lambda path: dataset(vv=TRUTH).to_netcdf(path, engine="h5netcdf"),
    "a.zarr": zarr_chunk,
}


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])


@pytest.fixture
def refused(tmp_path, capsys):
    def refused(cause, *arguments):
        assert coastline(tmp_path / "out", *arguments) == 2
        assert re.search(cause, capsys.readouterr().err)
        assert not list(tmp_path.glob("out/*"))

    return refused


@pytest.mark.parametrize("name", SAVED)
def test_cut_off_files(name, tmp_path, refused):
    cut(SAVED[name](tmp_path / name) or tmp_path / name)
    refused(f"{name}.*(truncated|damaged)", tmp_path / name)


@pytest.mark.parametrize("name", SAVED)
def test_damage_that_only_a_worker_meets(name, tmp_path, refused, monkeypatch, cluster_address):
    victim = SAVED[name](tmp_path / name) or tmp_path / name
    scene = SceneRequest([str(tmp_path / name)]).open()
    cut(victim)
    monkeypatch.setattr(SceneRequest, "open", lambda _: scene)
    refused(f"{name}.*(truncated|damaged)", tmp_path / name, "--scheduler", cluster_address)


@pytest.mark.parametrize(("content", "cause"), [("", "empty"), ("\n<!DOCTYPE html><p>Log in", "HTML page")])
def test_failed_downloads(content, cause, tmp_path, refused):
    (tmp_path / "a.tif").write_text(content)
    refused(f"a.tif.*{cause}", tmp_path / "a.tif")


def test_files_that_are_not_one_scene(tmp_path, refused):
    first = save(tmp_path / "20200105_VV.tif")
    moved = Grid(GRID.shape, GRID.transform @ Affine.translation(3, 0), GRID.crs)
    refused("moved_VH.tif: not on the grid", first, save(tmp_path / "moved_VH.tif", grid=moved))
    refused("20200105_VV.tif: is given twice", first, first)
    refused("20200117_VH.tif.*one acquisition", first, save(tmp_path / "20200117_VH.tif"))
    refused("misses.*20200105_VV.tif", first, "--bbox", "10,10,11,11")
    refused("20200105_VV.tif: time 2021-01-01 matches none", first, "--time", "2021-01-01")
