from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shapely import LineString

from tests.real import real_file

YEARS = np.arange(12)
TIMES = pd.Timestamp("2010-01-13", tz="UTC") + pd.to_timedelta(YEARS * 365.25, "D")


def test_the_tide_is_removed_and_outliers_only_on_request(saredge):
    tide = np.cos(YEARS)
    distance = 100 - 2 * YEARS - tide / 0.05 + 40 * (YEARS == 1)
    pd.DataFrame({"dates": TIMES, "007": distance}).to_csv("p.csv")
    pd.DataFrame({"dates": TIMES, "tide": tide})[:-1].to_csv("t.csv")
    command = ("rates", "p.csv", "-o", "r.csv", "--tide", "t.csv", "--slope", 0.05, "--json")
    assert saredge(*command).json["positions"] == {"ok": 11, "no_tide": 1}
    assert "--overwrite" in saredge(*command).err
    assert saredge(*command, "--overwrite", "--reject-outliers").json["median_lrr"] == pytest.approx(-2)
    assert Path("r.csv").read_text().splitlines()[1].startswith("007,10,")
    assert "input of this run" in saredge("rates", "p.csv", "-o", "p.csv", "--overwrite").err


@pytest.mark.parametrize("flag", ["--transects", "--baseline"])
def test_dated_shorelines_give_their_retreat(saredge, flag):
    def save(name, lines, **fields):
        shapes = gpd.GeoSeries(map(LineString, lines), crs=32617).translate(500_000, 4_600_000)
        gpd.GeoDataFrame(fields, geometry=shapes).to_crs(4326).to_file(name)

    coasts = [[(-3 * year, -100), (-3 * year, 600)] for year in YEARS]
    save("lines.gpkg", coasts, Date_=TIMES.strftime("%m/%d/%Y %H:%M"), Uncy=2.0)
    save("on.gpkg", [[(-100, 50), (100, 50)] if flag == "--transects" else [(0, 0), (0, 500)]])
    result = saredge("rates", "lines.gpkg", flag, "on.gpkg", "-o", "r.csv", "--json").json
    assert result["median_lrr"] == pytest.approx(-3, abs=0.005)


def test_narrabeen_matches_scipy(saredge):
    source = real_file("transects/narrabeen/*.csv")
    assert saredge("rates", source, "-o", "r.csv", "--quiet").out == ""
    wide = pd.read_csv(source, index_col=0, parse_dates=["dates"]).set_index("dates")
    fits = [
        stats.linregress(each.dropna().index.to_julian_date() / 365.25, each.dropna())
        for _, each in wide.items()
    ]
    np.testing.assert_allclose(pd.read_csv("r.csv")["lrr"], [fit.slope for fit in fits], rtol=1e-6)
