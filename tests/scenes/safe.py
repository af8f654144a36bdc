"""A tiny Sentinel-1 GRD product, seen by a simulated radar that looks west."""

import warnings

import numpy as np
import pyproj
import rasterio

SHAPE = (400, 600)
GEOD = pyproj.Geod(ellps="WGS84")
ROWS, COLS = np.indices(SHAPE)
GAIN = 660 - 0.15 * COLS + 0.02 * ROWS
RANGE_NOISE = 2400 - 2.5 * COLS + 0.1 * ROWS
AZIMUTH_NOISE = np.where(COLS < 300, 1 + ROWS / 2000, 0.7)


def place(row, col, origin, height=0.0):
    """Longitude and latitude of the point at that height which a pixel's centre shows."""
    row, col = np.atleast_1d(row).astype(float), np.atleast_1d(col).astype(float)
    ones = np.ones_like(row)
    lon, lat, back = GEOD.fwd(origin[0] * ones, origin[1] * ones, 193 * ones, 10 * row)
    return GEOD.fwd(lon, lat, back - 90, 10 * col + height / np.tan(np.radians(35)))[:2]


def tags(**values):
    words = {name: " ".join(map(str, np.atleast_1d(value))) for name, value in values.items()}
    return "".join(f"<{name}>{text}</{name}>" for name, text in words.items())


def vectors(element, name, table):
    cols = np.array([0, 200, 400, SHAPE[1] - 1])
    rows = (tags(line=row, pixel=cols, **{name: table[row, cols]}) for row in (0, 150, SHAPE[0] - 1))
    return tags(**{f"{element}List": "".join(tags(**{element: row}) for row in rows)})


def annotation(origin):
    points = ""
    heights = np.random.default_rng(1)
    for row in np.linspace(0, SHAPE[0] - 1, 6).astype(int):
        for col in np.linspace(0, SHAPE[1] - 1, 7).astype(int):
            height = heights.uniform(0, 500)
            lon, lat = place(row, col, origin, height)
            point = tags(line=row, pixel=col, longitude=lon, latitude=lat, height=height, incidenceAngle=35)
            points += tags(geolocationGridPoint=point)
    return tags(
        adsHeader=tags(
            missionId="S1B", productType="GRD", startTime="2021-12-23T05:11:22.59", absoluteOrbitNumber=30148
        ),
        generalAnnotation=tags(productInformation="<pass>Descending</pass>"),
        imageAnnotation=tags(imageInformation=tags(numberOfLines=SHAPE[0], numberOfSamples=SHAPE[1])),
        geolocationGrid=tags(geolocationGridPointList=points),
    )


def noise(old):
    if old:
        return vectors("noiseVector", "noiseLut", RANGE_NOISE)
    blocks = ""
    for first, last in ((0, 299), (300, 599)):
        block = tags(firstAzimuthLine=0, lastAzimuthLine=399, firstRangeSample=first, lastRangeSample=last)
        block += tags(line=[0, 399], noiseAzimuthLut=AZIMUTH_NOISE[[0, 399], first])
        blocks += tags(noiseAzimuthVector=block)
    return vectors("noiseRangeVector", "noiseRangeLut", RANGE_NOISE) + tags(noiseAzimuthVectorList=blocks)


def numbers(sigma0, looks=None, old=False):
    power = sigma0 * GAIN**2 + RANGE_NOISE * (1 if old else AZIMUTH_NOISE)
    if looks:
        power = power * np.random.default_rng(0).gamma(looks, 1 / looks, SHAPE)
    return np.sqrt(power).round().astype(np.uint16)


def write_tiff(path, pixels, **profile):
    rows, cols = pixels.shape
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(path, "w", "GTiff", cols, rows, 1, dtype=pixels.dtype, **profile) as file,
    ):
        file.write(pixels, 1)


def write_safe(folder, pixels, origin=(15.3, 42.4), old=False):
    """The manifest lists VV and VH, but only VH is there."""
    root, stem = folder / "S1B_IW_GRDH.SAFE", "s1b-iw-grd-vh-002"
    (root / "annotation/calibration").mkdir(parents=True)
    (root / "measurement").mkdir()
    documents = {
        "manifest.safe": "".join(tags(transmitterReceiverPolarisation=each) for each in ("VV", "VH")),
        f"annotation/{stem}.xml": annotation(origin),
        f"annotation/calibration/calibration-{stem}.xml": vectors("calibrationVector", "sigmaNought", GAIN),
        f"annotation/calibration/noise-{stem}.xml": noise(old),
    }
    for name, content in documents.items():
        (root / name).write_text(tags(document=content))
    write_tiff(root / f"measurement/{stem}.tiff", pixels)
    return root
