"""Sentinel-1 GRD products, calibrated from their own annotation."""
