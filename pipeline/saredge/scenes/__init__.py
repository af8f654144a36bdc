"""Anything a user has, as one kind of lazy scene."""

from saredge.scenes.facts import band_names, describe, speckle_of
from saredge.scenes.grid import Grid
from saredge.scenes.opening import as_scene, open_scene

__all__ = ["Grid", "as_scene", "band_names", "describe", "open_scene", "speckle_of"]
