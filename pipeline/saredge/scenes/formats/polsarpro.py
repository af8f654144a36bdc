"""Reader for PolSARpro's matrices: a folder with a file for each term."""

import re
from dataclasses import replace
from pathlib import Path

from affine import Affine

from saredge.errors import InputError
from saredge.scenes.formats.envi import FlatBand, is_envi, read_envi
from saredge.scenes.grid import Grid
from saredge.scenes.raw import RawBand

_TERM = re.compile(r"[CT]\d\d(_real|_imag)?\.bin")
_C3_POLARISATIONS = {"C11": "HH", "C22": "HV", "C33": "VV"}


def is_polsarpro(path: Path) -> bool:
    if path.is_dir():
        return bool(_terms(path))
    return (path.name == "config.txt" and bool(_terms(path.parent))) or _is_term(path)


def read_polsarpro(path: Path) -> list[RawBand]:
    folder = path if path.is_dir() else path.parent
    terms = _terms(folder)
    chosen = [folder / path.name.removesuffix(".hdr")] if _is_term(path) else terms
    stems = {term.stem for term in terms}
    names = _C3_POLARISATIONS if "C33" in stems and "C44" not in stems else {}
    # Often only the first term's header is georeferenced, and with 0, 0 in UTM if the scene is not.
    placed = _read_term(terms[0]).grid
    if not (placed.transform.c or placed.transform.f):
        placed = Grid(placed.shape, Affine.identity(), None)
    return [
        replace(
            band,
            source=str(path),
            grid=placed if band.grid.shape == placed.shape else band.grid,
            name=names.get(term.stem),
            label=term.stem,
            units=None if "_" in term.stem else "intensity",
        )
        for term in chosen
        for band in [_read_term(term)]
    ]


def _is_term(path: Path) -> bool:
    name = path.name.removesuffix(".hdr")
    return bool(_TERM.fullmatch(name)) and path.with_name(name).is_file()


def _terms(folder: Path) -> list[Path]:
    """The diagonal first."""
    terms = [path for path in folder.glob("[CT]*.bin") if _TERM.fullmatch(path.name)]
    return sorted(terms, key=lambda path: ("_" in path.name, path.name))


def _read_term(path: Path) -> RawBand:
    if is_envi(path):
        return read_envi(path)[0]
    config = path.with_name("config.txt")
    text = config.read_text(errors="replace") if config.is_file() else ""
    if not (size := re.search(r"Nrow\s+(\d+)[-\s]+Ncol\s+(\d+)", text)):
        raise InputError(f"{path}: neither a .hdr nor a config.txt beside it gives its size. Copy them too.")
    rows, cols = map(int, size.groups())
    flat = FlatBand(path.absolute(), path.stat().st_mtime_ns, "<f4", {"y": rows, "x": cols})
    return RawBand(str(path), flat.pixels(), Grid((rows, cols), Affine.identity(), None))
