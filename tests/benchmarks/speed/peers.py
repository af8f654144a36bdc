"""The same jobs without saredge: `python peers.py JOB SCENE OUTPUT [CHUNK]`.

Each job imports only what it needs, since imports are timed too.
"""

import sys


def floor(scene, output, chunk):
    import numcodecs
    import rasterio
    import rioxarray

    with rasterio.Env(GDAL_CACHEMAX=64 * 2**20):
        pixels = rioxarray.open_rasterio(scene, chunks={"y": int(chunk), "x": int(chunk)}, lock=False)
        pixels = pixels.squeeze("band", drop=True).astype("float32").drop_encoding()
        pixels.encoding["compressors"] = (numcodecs.Blosc("lz4", 5, numcodecs.Blosc.SHUFFLE),)
        pixels.to_dataset(name="strength").to_zarr(output, zarr_format=2)


def otsu(scene, output):
    import numpy as np
    from scipy import ndimage
    from skimage import filters, measure

    smooth = np.log(ndimage.uniform_filter(_read(scene), 7))
    water = smooth < filters.threshold_otsu(smooth)
    del smooth
    for _ in ("lakes", "islands"):
        labels, _ = ndimage.label(water)
        large = np.bincount(labels.ravel()) >= 1000
        water = ~(water & large[labels])
    del labels
    np.savez(output, water=water, lines=np.concatenate(measure.find_contours(water, 0.5)))


def swt2(scene, output):
    import numpy as np
    import pywt

    product = np.float32(1)
    for details in pywt.swt2(np.log(_read(scene)), "haar", 5, trim_approx=True)[1:]:
        product = product * np.max([abs(band) / abs(band).max() for band in details], axis=0)
    np.save(output, product)


def ratio(scene, output):
    import numpy as np
    from scipy import ndimage

    image = _read(scene)
    y, x = np.mgrid[-5:6, -5:6]
    least = np.ones_like(image)
    for side in (x, y, x + y, x - y):
        one, other = (ndimage.correlate(image, half.astype("float32")) for half in (side > 0, side < 0))
        least = np.minimum(least, np.minimum(one / other, other / one))
    np.save(output, 1 - least)


def _read(scene):
    import rasterio

    with rasterio.open(scene) as raster:
        return raster.read(1)


if __name__ == "__main__":
    {job.__name__: job for job in (floor, otsu, swt2, ratio)}[sys.argv[1]](*sys.argv[2:])
