import sys
from math import nan

import pytest

from tests.benchmarks.speed.inside import tasks_run
from tests.benchmarks.speed.page import at_least, at_most
from tests.benchmarks.speed.plan import arguments
from tests.benchmarks.speed.processes import measured
from tests.benchmarks.speed.record import Record
from tests.benchmarks.speed.scenes import TOY, Scenes


@pytest.mark.parametrize("name", ["roa", "hmm", "coastline"])
def test_task_counts_grow_linearly_with_chunks(name, tmp_path):
    scene = Scenes(tmp_path, TOY).cut(512)
    few, many = (
        tasks_run([*arguments(name, scene, tmp_path / str(chunk)), "--chunk", chunk, "--workers", 1])
        for chunk in (128, 64)
    )
    # Four times the chunks; a little more is allowed, since chunks on the frame have fewer neighbours.
    assert 1.5 * few < many <= 4.6 * few


def test_only_chosen_measurements_are_taken_again(tmp_path):
    record, keys = Record(tmp_path), ["full/roa", "full/hmm", "mosaic/roa"]
    record.take("full/roa", lambda: {"seconds": 1.0})
    record.take("full/hmm", lambda: measured([sys.executable, "-c", "exit(3)"]))
    assert Record(tmp_path).get("full/roa") == 1.0
    assert record.chosen(keys, ["missing"], ["mosaic"]) == ["full/hmm"]
    assert record.chosen(keys, ["*/roa"], ["mosaic"]) == ["full/roa", "mosaic/roa"]
    assert record.chosen(keys, ["full"], []) == keys[:2]


def test_targets_are_marked_from_the_figures():
    assert (at_most(1, 2), at_most(3, 2)) == ("1.00 (≤ 2: met)", "3.00 (≤ 2: **missed**)")
    assert (at_least(3, 2), at_least(1, 2)) == ("3.00 (≥ 2: met)", "1.00 (≥ 2: **missed**)")
    assert at_least(nan, 2) == "not measured (≥ 2)"
