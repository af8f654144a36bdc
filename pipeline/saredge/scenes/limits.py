"""Sizes beyond which an input is refused before it is read. Real products lie far below them."""

from zipfile import ZipFile

from saredge.errors import InputError

MAX_SIDE = 4_000_000
MAX_PIXELS = 10**11
MAX_XML_BYTES = 64 * 2**20
MAX_ZIP_BYTES = 64 * 2**30
MAX_ZIP_MEMBERS = 10_000


def check_raster_size(source: str, shape: tuple[int, int]) -> None:
    rows, cols = shape
    if max(rows, cols) > MAX_SIDE or rows * cols > MAX_PIXELS:
        raise InputError(
            f"{source}: {rows} x {cols} pixels is over the limit of {MAX_SIDE:,} a side and "
            f"{MAX_PIXELS:,} in all. Check the file, or cut out a part."
        )


def check_xml_size(source: str, size: int) -> None:
    if size > MAX_XML_BYTES:
        raise InputError(
            f"{source}: over the limit of {MAX_XML_BYTES // 2**20} MiB for XML. Fetch the product again."
        )


def check_zip_size(source: str, archive: ZipFile) -> None:
    members = archive.infolist()
    if len(members) > MAX_ZIP_MEMBERS or sum(member.file_size for member in members) > MAX_ZIP_BYTES:
        raise InputError(
            f"{source}: expands beyond the limit of {MAX_ZIP_BYTES // 2**30} GiB or {MAX_ZIP_MEMBERS:,} "
            "files. Give a zip of one product."
        )
