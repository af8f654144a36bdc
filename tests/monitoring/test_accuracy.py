import numpy as np

from saredge.runs.simulate_archive import SimulatedArchive
from tests.benchmarks.rates import monitored, scores


def test_a_retreat_of_four_metres_a_year_is_measured_under_a_tide(tmp_path):
    archive = SimulatedArchive(height=384, width=256, dates=24, years=3, retreat=4, tide=1, seed=7)
    positions, rates = monitored(archive, tmp_path)
    found = scores(positions, rates)
    assert found["rated"] == found["transects"] >= 30
    assert found["LRR RMSE, m/yr"] <= 0.8
    assert found["LCI covers"] >= 0.88
    assert 0.92 <= found["uncertainty covers"] <= 0.99
    counted = positions[positions["flag"] == "ok"]
    assert len(counted) > 0.95 * len(positions)
    # Uncorrected, a metre of tide moves this shore by 20 m.
    assert abs(np.polyfit(counted["tide_m"], counted["error"], 1)[0]) < 1
