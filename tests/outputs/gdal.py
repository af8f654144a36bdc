"""The system's GDAL: an older reader than rasterio's, and independent of it."""

import json
import shutil
import subprocess

import pytest


def gdalinfo(name, *flags):
    if not shutil.which("gdalinfo"):
        pytest.skip("gdalinfo is not installed (Debian: gdal-bin)")
    command = ["gdalinfo", "-json", "--config", "GDAL_PAM_ENABLED", "NO", *flags, str(name)]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
