import rasterio

import saredge
from tests.real import real_file


def test_zeebrugge_vh():
    found = saredge.extract_coastline(real_file("coast/zeebrugge/*-vh-*")).water.values == 1
    with rasterio.open(real_file("coast/zeebrugge/water.tif")) as file:
        truth = file.read(1)
    assert (found & (truth == 1)).sum() / ((found | (truth == 1)) & (truth != 255)).sum() >= 0.92
