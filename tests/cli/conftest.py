import json
from dataclasses import dataclass

import pytest

from saredge.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def saredge(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    """A simulated scene, with its truth in the same folder."""
    folder = tmp_path_factory.mktemp("simulated")
    assert main(["simulate", "-o", str(folder), "--size", "300x400", "--quiet"]) == 0
    return folder / "scene.tif"
