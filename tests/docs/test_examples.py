"""The manual's examples, run as a reader would run them: page by page, in order."""

import ast
import re
import shutil
import subprocess
import textwrap
from itertools import takewhile
from unittest.mock import patch

import geopandas as gpd
import pandas as pd
import pytest
import rasterio
import shapely
import typer

import saredge
from saredge.cli import app, main
from saredge.edges import DETECTORS
from tests.docs.pages import PAGES, blocks, commands

NEED_OTHER_SYSTEMS = {"installing.md", "deploying.md", "jupyter.md"}
RUNNING = [
    pytest.param(name, marks=() if name == "architecture.md" else pytest.mark.slow)
    for name, page in PAGES.items()
    if name not in NEED_OTHER_SYSTEMS and any(block.runs for block in blocks(page))
]


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory):
    """The files that the examples take the reader to have."""
    folder = tmp_path_factory.mktemp("reader")
    for seed, name in enumerate(["scene", "later", "vv", "vh"]):
        simulated = tmp_path_factory.mktemp(name)
        assert main(["simulate", "-o", str(simulated), "--size", "256", "--seed", str(seed), "-q"]) == 0
        with rasterio.open(shutil.copy(simulated / "scene.tif", folder / f"{name}.tif"), "r+") as raster:
            raster.transform = rasterio.Affine(10, 0, 510_000, 0, -10, 5_690_000)  # Inside the examples' box.

    times = [f"{year}-06-01" for year in range(2020, 2024)]
    positions = pd.DataFrame({"transect_id": "A", "time": times, "distance_m": [100, 97, 91, 88]})
    positions.to_csv(folder / "positions.csv", index=False)
    shores = [_line((distance, 0), (distance, 500)) for distance in positions["distance_m"]]
    for name, fields, lines in [
        ("shorelines.gpkg", {"time": times}, shores),
        ("shorelines.shp", {"Date": times}, shores),
        ("baseline.shp", {}, [_line((0, 0), (0, 500))]),
        ("transects.geojson", {}, [_line((0, 250), (400, 250))]),
    ]:
        gpd.GeoDataFrame(fields, geometry=lines, crs=32631).to_file(folder / name)
    return folder


def _line(*points):
    return shapely.LineString([(510_000 + east, 5_690_000 + north) for east, north in points])


@pytest.mark.parametrize("name", RUNNING)
def test_the_examples_run(name, readers_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(readers_files, tmp_path / "reader"))
    namespace = {"__name__": "__main__"}
    with patch.dict(DETECTORS):
        for block in (block for block in blocks(PAGES[name]) if block.runs):
            assert "://" not in block.code, "mark a block that names a server with <!-- not run: REASON -->"
            if block.language == "python":
                exec(compile(block.code, name, "exec"), namespace)
            else:
                for words in commands(block.code):
                    _run(words)


def _run(words):
    if words[0] == "saredge":
        assert main(words[1:]) == 0, words
        return
    assert words[0] == "gdalinfo", f"mark the block of {words} with <!-- not run: REASON -->"
    if shutil.which("gdalinfo"):
        subprocess.run(words, check=True)


@pytest.mark.parametrize("name", PAGES)
def test_every_example_uses_real_commands_and_names(name):
    for block in blocks(PAGES[name]):
        if block.language == "python":
            _check_names(block.code)
        else:
            for program, *arguments in commands(block.code):
                if program == "saredge":
                    _parse(list(takewhile(lambda word: not re.match(r"2?[>|&;]", word), arguments)))


def _check_names(code):
    for node in ast.walk(ast.parse(textwrap.dedent(code))):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "saredge":
            assert node.attr in saredge.__all__


def _parse(arguments):
    if {"--help", "--version"} & set(arguments):
        assert main(arguments) == 0
    else:
        typer.main.get_command(app).commands[arguments[0]].make_context(arguments[0], arguments[1:])
