"""Results on disk: Zarr, GeoTIFF, vectors and pictures, published only when whole."""
