"""Deciding, once for a whole band, what its stored numbers mean."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy import ndimage

from saredge.errors import InputError
from saredge.scenes.raw import RawBand
from saredge.scenes.sampling import sample_tiles, sweep
from saredge.scenes.units import recognise_units
from saredge_ops.speckle import Speckle, estimate_speckle

_USUAL_FILLS = (-9999.0, -32768.0)
_FILL_RUN = 32  # noise does not put this many zeros in a line
_FLOOR_QUANTILE = 0.005
_GIVEN = "given by the user"


@dataclass(frozen=True)
class Conversion:
    """Stored numbers to float32 intensity that is positive, or NaN where there is no data."""

    fills: tuple[float, ...]
    scale: float = 1.0
    offset: float = 0.0
    units: str = "intensity"
    floor: float = float("nan")

    def physical(self, stored: np.ndarray) -> np.ndarray:
        """Scaled values in the band's own units, in a new array."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = (np.abs(stored) if np.iscomplexobj(stored) else stored).astype(np.float32)
            if (self.scale, self.offset) != (1, 0):
                values = values * np.float32(self.scale) + np.float32(self.offset)
            values[np.isinf(values)] = np.nan
            for fill in self.fills:
                values[stored == fill] = np.nan
        return values

    def __call__(self, stored: np.ndarray) -> np.ndarray:
        values = self.physical(stored)
        with np.errstate(over="ignore"):
            if self.units == "db":
                values = np.exp(values * np.float32(np.log(10) / 10))
            elif self.units == "amplitude":
                values *= np.abs(values)
        values[values <= 0] = self.floor
        values[np.isinf(values)] = np.nan
        return values


@dataclass(frozen=True)
class Settled:
    conversion: Conversion
    speckle: Speckle
    decisions: list[tuple[str, object, str]]
    is_complex: bool


def settle(band: RawBand, units: str, looks: float | None, nodata: float | None) -> Settled:
    for stored in chain([sample_tiles(band)], sweep(band)):
        fills, why_fills = ((float(nodata),), _GIVEN) if nodata is not None else _fills(band, stored)
        conversion = Conversion(fills, band.scale, band.offset)
        tiles = [conversion.physical(tile) for tile in stored]
        if any(np.isfinite(tile).any() for tile in tiles):
            break
    else:
        raise InputError(
            f"{band.source}: every pixel is no-data. Check the file, and any nodata or bbox given."
        )

    scaled = (band.scale, band.offset) != (1, 0)
    why_units = _GIVEN
    if np.iscomplexobj(stored[0]):
        if units not in ("auto", "amplitude"):
            raise InputError(f"{band.source}: complex pixels cannot have units={units}. Leave units at auto.")
        units, why_units = "amplitude", "the pixels are complex, so intensity is their squared modulus"
    elif units == "auto":
        units, why_units = recognise_units(tiles, band.units, stored[0].dtype.kind in "ui" and not scaled)
    conversion = replace(conversion, units=units)
    conversion = replace(conversion, floor=_floor(band, conversion, stored))

    speckle = estimate_speckle([conversion(tile) for tile in stored])
    why_looks = f"estimated from the calmest blocks of {len(stored)} sample tiles"
    if looks is not None:
        speckle, why_looks = replace(speckle, looks=float(looks)), _GIVEN
    decisions: list[tuple[str, object, str]] = [
        ("units", units, why_units),
        ("nodata", [fill for fill in fills if np.isfinite(fill)], why_fills),
        ("floor", conversion.floor, "stands in for zero and negative intensities"),
        ("looks", speckle.looks, why_looks),
    ]
    if scaled:
        decisions.insert(0, ("scale and offset", [band.scale, band.offset], "the metadata say so"))
    return Settled(conversion, speckle, decisions, np.iscomplexobj(stored[0]))


def _fills(band: RawBand, stored: list[np.ndarray]) -> tuple[tuple[float, ...], str]:
    fills, reasons = [], []
    if band.nodata is not None and np.isfinite(band.nodata):
        fills.append(float(band.nodata))
        reasons.append(f"{band.nodata:g} is declared")
    if stored[0].dtype.kind != "u":
        fills += _USUAL_FILLS
        reasons.append("-9999 and -32768 are never measurements")
    zeros = [mask for tile in stored if (mask := tile == 0).any()]
    if 0 not in fills:
        if any(_has_run(mask) for mask in zeros):
            fills.append(0.0)
            reasons.append("zeros form solid areas")
        elif zeros:
            reasons.append("zeros are scattered, so they are data")
        else:
            fills.append(0.0)
            reasons.append("the sampled data hold no zero, so any elsewhere is fill")
    return tuple(dict.fromkeys(fills)), "; ".join(reasons)


def _has_run(mask: np.ndarray) -> bool:
    runs = (ndimage.minimum_filter1d(mask, _FILL_RUN, axis, mode="constant") for axis in (0, 1))
    spans_tile = min(mask.shape) >= 8 and (mask.all(axis=0).any() or mask.all(axis=1).any())
    return bool(mask.all() or spans_tile or any(run.any() for run in runs))


def _floor(band: RawBand, conversion: Conversion, stored: list[np.ndarray]) -> float:
    values = np.concatenate([conversion(tile).ravel() for tile in stored])
    positive = values[values > 0]
    if not positive.size:
        raise InputError(
            f"{band.source}: read as {conversion.units}, no pixel has any power. Check the units."
        )
    return float(np.quantile(positive, _FLOOR_QUANTILE))
