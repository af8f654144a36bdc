"""Folders, globs and STAC, as dated acquisitions."""
