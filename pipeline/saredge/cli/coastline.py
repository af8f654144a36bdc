from typing import Annotated

from typer import Option

from saredge.cli import flags
from saredge.cli.console import aligned, progress, show, warn_of_doubts


def coastline(
    scenes: flags.Scenes,
    output: flags.Folder,
    method: Annotated[str, Option(metavar="NAME", help="See: saredge methods --coastline")] = "auto",
    settings: flags.Settings = None,
    band: flags.Band = None,
    time: flags.Time = None,
    units: flags.Units = flags.UnitName.auto,
    looks: flags.Looks = None,
    nodata: flags.NoData = None,
    bbox: flags.Bbox = None,
    chunk: flags.Chunk = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    zarr_format: flags.ZarrFormat = 2,
    overwrite: flags.Overwrite = False,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Extract the water mask and coastline of a scene."""
    from saredge.runs.cluster import Resources
    from saredge.runs.coastline import PRODUCTS, headline, run_coastline

    with progress(quiet):
        result = run_coastline(
            flags.scene_request(scenes, band, units, looks, nodata, bbox, chunk, time),
            output,
            method=method,
            parameters=flags.parse_settings(settings),
            resources=Resources(workers, scheduler),
            overwrite=overwrite,
            zarr_format=3 if zarr_format == 3 else 2,
        )
    warn_of_doubts(result["scene"])
    files = [f"{result['output']}/{name}" for name in PRODUCTS]
    rows = zip(("Water mask", "Coastline", "Picture", "Summary"), files, strict=True)
    show(result, [headline(result), *aligned(rows)], as_json=as_json, quiet=quiet)
