import pickle
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio

from saredge import InputError, open_scene
from saredge.scenes.formats.raster_files import read_raster
from saredge.scenes.formats.strips import Strips

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
HEIGHT, WIDTH = 210, 4300


def striped(path, dtype="uint16", **options):
    pixels = np.random.default_rng(0).integers(1, 900, (2, HEIGHT, WIDTH)).astype(dtype)
    pixels[:, 60:130] = 7
    with rasterio.open(path, "w", "GTiff", WIDTH, HEIGHT, 2, dtype=dtype, **options) as file:
        file.write(pixels)
    return pixels


@pytest.mark.parametrize("dtype", ["uint16", "complex64"])
@pytest.mark.parametrize("options", [{}, {"endianness": "big"}, {"compress": "deflate", "blockysize": 5}])
def test_any_window_from_any_thread_holds_what_was_written(tmp_path, dtype, options):
    truth = striped(tmp_path / "a.tif", dtype, **options)[1]
    pixels = pickle.loads(pickle.dumps(read_raster(tmp_path / "a.tif")[1].pixels))
    assert isinstance(pixels.read, Strips)
    corners = np.random.default_rng(1).integers(0, (HEIGHT, WIDTH), (20, 2)).tolist()
    windows = [np.s_[top : top + 90, left : left + 700] for top, left in corners] + [np.s_[:, :]]
    with ThreadPoolExecutor(4) as pool:
        for window, block in zip(windows, pool.map(pixels.__getitem__, windows), strict=True):
            np.testing.assert_array_equal(block, truth[window], strict=True)


def test_zipped_rows_are_decoded_once(tmp_path):
    truth = striped(tmp_path / "a.tif")[0]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.tif", "a.tif")
    with rasterio.open(f"/vsizip/{tmp_path}/a.zip/a.tif") as file:
        read = Strips.of(file, 1, (0, 0))
    read(slice(0, HEIGHT), slice(0, 1))
    (tmp_path / "a.zip").write_bytes(b"")
    np.testing.assert_array_equal(read(slice(0, HEIGHT), slice(4000, WIDTH)), truth[:, 4000:])


def test_no_temporary_folder_is_needed(tmp_path, monkeypatch):
    truth = striped(tmp_path / "a.tif", compress="deflate")[0]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    np.testing.assert_array_equal(read_raster(tmp_path / "a.tif")[0].pixels[5:99, 7:999], truth[5:99, 7:999])


@pytest.mark.parametrize("options", [{}, {"compress": "deflate"}])
def test_a_truncated_file_is_refused(tmp_path, options):
    path = tmp_path / "a.tif"
    striped(path, **options)
    path.write_bytes(path.read_bytes()[:-100_000])
    with pytest.raises(InputError, match="damaged"):
        open_scene(path, units="amplitude").compute()
