import re
from pathlib import Path
from typing import Annotated

from typer import Option

from saredge.cli import flags
from saredge.cli.console import aligned, progress, show
from saredge.errors import InputError


def simulate(
    output: flags.Folder,
    size: Annotated[str, Option(metavar="PIXELS", help="The side of a square, or HEIGHTxWIDTH.")] = "2048",
    looks: Annotated[float, Option(help="Equivalent number of looks; need not be whole.")] = 4.4,
    correlation: Annotated[
        float, Option(metavar="PIXELS", help="Sigma of the blur that correlates speckle; 0 is independent.")
    ] = 0.0,
    contrast: Annotated[float, Option(metavar="DB", help="How much brighter land is than water.")] = 8.0,
    texture: Annotated[float, Option(metavar="DB", help="Standard deviation of the texture on land.")] = 2.0,
    seed: Annotated[int, Option(help="The same seed gives the same scene.")] = 0,
    overwrite: flags.Overwrite = False,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Make a speckled scene whose true coastline is known."""
    from saredge.runs.simulate import PRODUCTS, Simulation, run_simulate

    height, width = _parse_size(size)
    simulation = Simulation.checked(
        height=height,
        width=width,
        looks=looks,
        correlation=correlation,
        contrast=contrast,
        texture=texture,
        seed=seed,
    )
    with progress(quiet):
        result = run_simulate(simulation, output, overwrite=overwrite)
    files = [Path(result["output"], name) for name in PRODUCTS]
    rows = zip(("True water", "True coastline", "Scene"), files, strict=True)
    show(result, aligned(rows), as_json=as_json, quiet=quiet)


def _parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)(?:x(\d+))?", text.lower())):
        raise InputError(f"--size {text!r}: give pixels, as 2048 or 1000x3000.")
    return int(match[1]), int(match[2] or match[1])
