"""Rasters that have only control points, put on a map."""
