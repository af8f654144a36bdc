"""A scene in; its water mask, coastline, picture and summary out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from saredge.coast import COAST_METHODS, extract_coastline
from saredge.outputs.destination import drafting, located
from saredge.outputs.provenance import write_json
from saredge.outputs.quicklook import write_quicklook
from saredge.outputs.vectors import write_lines
from saredge.outputs.zarr_store import ZarrFormat, write_zarr
from saredge.parameters import configure
from saredge.runs.cluster import Resources
from saredge.runs.request import SceneRequest

# The summary comes last: it is what marks the folder as finished.
PRODUCTS = WATER, LINES, QUICKLOOK, SUMMARY = "water.zarr", "coastline.gpkg", "quicklook.png", "summary.json"


def run_coastline(
    request: SceneRequest,
    output: str | Path,
    *,
    method: str,
    parameters: Mapping[str, Any],
    resources: Resources,
    overwrite: bool,
    zarr_format: ZarrFormat = 2,
    command: str = "coastline",
) -> dict[str, Any]:
    """Write the four products into the folder `output`, and return the summary."""
    configure(COAST_METHODS, method, parameters)
    folder = located(output)
    with (
        drafting(folder, PRODUCTS, overwrite=overwrite, inputs=request.sources) as draft,
        resources.engaged(),
    ):
        scene = request.open()
        coast = extract_coastline(scene, method, **parameters)
        record = request.record(command, scene, coast.summary["method"], coast.summary["parameters"])
        summary = {**coast.summary, **record}
        water = coast.water.to_dataset(name="water")
        write_zarr(water, draft.store(WATER), record, zarr_format=zarr_format, stage="Writing the water mask")
        write_lines(coast.lines, draft.files / LINES, record, layer="coastline")
        title = f"{Path(request.paths[0]).name}\n{headline(summary)}"
        write_quicklook(coast, draft.files / QUICKLOOK, title=title)
        write_json(summary, draft.files / SUMMARY)
    return summary | {"output": folder}


def headline(summary: Mapping[str, Any]) -> str:
    """The result in one line."""
    length = summary["length_m"]
    extent = f"{length / 1000:,.2f} km" if summary["scene"]["pixel_size_m"] else f"{length:,.0f} pixels"
    parts = [
        f"{extent} of coastline" if length else "No coastline found",
        f"{summary['water_fraction']:.1%} water",
        f"method {summary['method']}",
    ]
    if summary["flags"]:
        parts.append(f"flags: {', '.join(summary['flags'])}")
    return "; ".join(parts)
