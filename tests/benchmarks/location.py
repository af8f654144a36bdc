"""Bias and RMSE of edge positions on straight steps at random angles and fractional positions."""

import numpy as np

import saredge
from tests.arrays import scene_of
from tests.benchmarks.harness import table

SIDE = 64
DARK = 0.002


def errors(looks, contrast_db, steps):
    """Signed distances to the true step, of edge pixels' centres and of located points. Negative is dark."""
    rng = np.random.default_rng(looks + contrast_db)
    angles = (np.arange(steps) + rng.random(steps)) * 2 * np.pi / steps
    angle, shift = (np.repeat(each, SIDE)[None] for each in (angles, rng.uniform(-0.5, 0.5, steps)))
    y, x = np.indices((SIDE, SIDE * steps))
    y, x = y - SIDE // 2, x % SIDE - SIDE // 2

    def distance(down, right):
        return (y + down) * np.sin(angle) + (x + right) * np.cos(angle) - shift

    within = (np.arange(8) - 3.5) / 8
    bright = np.mean([distance(down, right) > 0 for down in within for right in within], axis=0)
    image = (1 + (10 ** (contrast_db / 10) - 1) * bright) * rng.gamma(looks, 1 / looks, bright.shape)
    scene = scene_of((DARK * image).astype(np.float32), looks=looks)
    found = saredge.detect_edges(scene, "roa", locate=True).compute()
    turn, offset = np.radians(found["direction"].values.astype(float)), found["offset"].values
    centres, located = distance(0, 0), distance(offset * np.sin(turn), offset * np.cos(turn))
    near = (found["edges"].values == 1) & (abs(centres) < 3) & (np.hypot(y, x) < SIDE / 2 - 8)
    return centres[near], located[near]


def bias_and_rmse(distances):
    return float(distances.mean()), float(np.sqrt(np.mean(distances**2)))


def run(figures, quick):
    cases = [(4, 12)] if quick else [(looks, contrast) for looks in (1, 4, 16) for contrast in (6, 12, 20)]
    rows = [
        [*case, *(figure for each in errors(*case, 4 if quick else 64) for figure in bias_and_rmse(each))]
        for case in cases
    ]
    return table(
        ["looks", "step, dB", "centre: bias", "centre: RMSE", "located: bias", "located: RMSE"], rows
    )
