import json

import numpy as np
import pytest

import saredge
from saredge.cli import main
from tests.arrays import scene_of


def half(columns):
    return np.arange(40) < columns * np.ones((20, 1))


def test_masks_are_scored_on_shared_pixels_only():
    found = half(22).astype(np.uint8)
    found[:5] = 255
    scores = saredge.score(found, 255 * half(20).astype(np.uint8), tolerance=1)
    assert scores["water_iou"] == pytest.approx(20 / 22)
    assert (scores["boundary_f1"], scores["hausdorff_px"]) == (0, 2)


def test_edges_are_compared_with_a_masks_outline():
    image = np.where(half(20), 1, 5) * np.random.default_rng(0).gamma(100, 0.01, (20, 40))
    edges = saredge.detect_edges(scene_of(image.astype(np.float32)), "roa", threshold=0.5)
    scores = saredge.score(edges, half(20), input_contrast=5)
    assert scores["boundary_f1"] == scores["roc_auc"] == 1
    assert scores["contrast_parameter"] > 1


@pytest.mark.parametrize("result", ["out", "edges.zarr", "edges.tif"])
def test_the_command_reads_every_result(result, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "-o", "sim", "--size", "200", "--texture", "0", "-q"]) == 0
    assert main(["coastline" if result == "out" else "edges", "sim/scene.tif", "-o", result, "-q"]) == 0
    assert main(["score", result, "sim/truth-water.tif", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["recall"] > 0.9


@pytest.mark.parametrize(
    ("truth", "message"), [(half(3).T, "different grids"), (half(3) + 2 * half(9), "several classes")]
)
def test_a_truth_that_cannot_be_used(truth, message):
    with pytest.raises(saredge.InputError, match=message):
        saredge.score(half(20), truth)


def test_filters(capsys):
    assert main(["score", "--filter=-1,0,1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["detection"] == pytest.approx(np.sqrt(0.5))
    assert main(["score", "--filter=1,2,1"]) == 2
