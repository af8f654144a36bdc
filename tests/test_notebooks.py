import json
import re
from pathlib import Path

import pytest

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"

# A last cell for each notebook, which holds its results against the simulated truth.
CHECKS = {
    "1-first-coastline": "assert scores['water_iou'] > 0.98",
    "2-comparing-detectors": "assert scores.loc['auto', 'recall'] > 0.8",
    "3-monitoring-on-a-cluster": "assert abs(rates['lrr'].median() + 4) < 1",
}

each_notebook = pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)


@each_notebook
def test_is_stored_without_outputs_and_its_links_lead_somewhere(path):
    for cell in json.loads(path.read_text())["cells"]:
        assert not cell.get("outputs")
        for link in re.findall(r"\]\((\.\./[^)#]+)", "".join(cell["source"])):
            assert (NOTEBOOKS / link).exists(), link


@pytest.mark.slow
@each_notebook
def test_runs_and_finds_the_truth(path, tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS[path.stem]))
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
    nbformat.write(notebook, tmp_path / path.name)  # To look at, with pytest's --basetemp.
