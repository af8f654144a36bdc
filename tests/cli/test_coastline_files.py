from pathlib import Path

import geopandas as gpd
import pytest
import xarray as xr

BOTH = "--format", "geojson", "--format", "shapefile"


def test_every_format_holds_the_same_lines_and_land(saredge, scene):
    summary = saredge("coastline", scene, "-o", "out", *BOTH, "--json").json
    crs = gpd.read_file("out/coastline.gpkg").crs
    for suffix in ("gpkg", "geojson", "shp"):
        lines, land = (gpd.read_file(f"out/{name}.{suffix}").to_crs(crs) for name in ("coastline", "land"))
        assert lines.length.sum() == pytest.approx(summary["length_m"], rel=0.002)
        assert land.area.sum() == pytest.approx((1 - summary["water_fraction"]) * 3000 * 4000, rel=0.01)
    assert {"uncert_m", "contr_db"} < set(gpd.read_file("out/coastline.shp"))


def test_overwrite_renews_our_extra_formats_and_spares_the_users(saredge, scene):
    saredge("coastline", scene, "-o", "out", "--format", "shapefile")
    Path("out/land.geojson").write_text("mine")
    assert saredge("coastline", scene, "-o", "out", "--method", "otsu", "--overwrite").status == 0
    assert set(gpd.read_file("out/coastline.shp").quality) == {"unrated"}
    assert Path("out/land.geojson").read_text() == "mine"


def test_the_reference_is_recorded_and_never_replaced(saredge, scene):
    truth = scene.with_name("truth-coastline.gpkg")
    summary = saredge("coastline", scene, "-o", "out", "--reference", truth, "--buffer", 200, "--json").json
    for record in (summary, xr.open_zarr("out/water.zarr").attrs):
        assert (record["reference"], record["buffer_m"]) == (str(truth), 200)
    assert summary["length_m"] == pytest.approx(gpd.read_file(truth).length.sum(), rel=0.15)
    before = Path("out/land.gpkg").read_bytes()
    refusal = saredge("coastline", scene, "-o", "out", "--reference", "out/land.gpkg", "--overwrite")
    assert refusal.status == 2
    assert "input of this run" in refusal.err
    assert Path("out/land.gpkg").read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--set reference=a.gpkg", "reference"),
        ("--set buffer_m=5", "buffer_m"),
        ("--buffer 5", "--reference"),
        ("--reference missing.gpkg", "missing.gpkg"),
        ("--reference missing.gpkg --buffer nan", "buffer"),
        ("--format kml", "kml"),
    ],
)
def test_bad_flags_are_refused(saredge, scene, flags, named):
    outcome = saredge("coastline", scene, "-o", "out", *flags.split())
    assert outcome.status == 2
    assert named in outcome.err
    assert not Path("out").exists()
