from pathlib import Path

import pytest

from saredge import InputError
from saredge.outputs.publish import publishing

NAMES = ["lines.txt", "summary.txt"]


def publish(folder, text, **options):
    with publishing(folder, NAMES, **options) as draft:
        for name in NAMES:
            (draft / name).write_text(text)


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def test_only_named_outputs_are_replaced_and_only_on_request(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    publish(tmp_path, "old", overwrite=False)
    with pytest.raises(InputError, match=r"lines\.txt.*--overwrite"):
        publish(tmp_path, "new", overwrite=False)
    publish(tmp_path, "new", overwrite=True)
    assert contents(tmp_path) == {"notes.txt": "mine", "lines.txt": "new", "summary.txt": "new"}


@pytest.mark.parametrize("failing_move", range(4))
def test_a_swap_that_is_interrupted_is_undone(tmp_path, monkeypatch, failing_move):
    publish(tmp_path, "old", overwrite=False)
    rename, moves = Path.rename, iter(range(100))

    def interrupted(source, target):
        if next(moves) == failing_move:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, "new", overwrite=True)
    assert contents(tmp_path) == dict.fromkeys(NAMES, "old")


def test_a_failed_first_run_leaves_no_folders(tmp_path):
    with pytest.raises(ZeroDivisionError), publishing(tmp_path / "a" / "b", NAMES, overwrite=False) as draft:
        (draft / NAMES[0]).write_text(str(1 / 0))
    assert contents(tmp_path) == {}


def test_a_file_that_appears_during_the_run_is_kept(tmp_path):
    with pytest.raises(InputError, match="exists"), publishing(tmp_path, NAMES[:1], overwrite=False) as draft:
        (draft / NAMES[0]).write_text("ours")
        (tmp_path / NAMES[0]).write_text("theirs")
    assert contents(tmp_path) == {NAMES[0]: "theirs"}


def test_a_foreign_store_is_never_replaced(tmp_path):
    (tmp_path / NAMES[0]).mkdir()
    (tmp_path / NAMES[0] / ".zattrs").write_text('{"title": "mine"}')
    with pytest.raises(InputError, match="did not write"):
        publish(tmp_path, "new", overwrite=True)
    assert (tmp_path / NAMES[0] / ".zattrs").exists()


def test_an_input_is_never_replaced_even_through_a_link(tmp_path):
    (tmp_path / NAMES[0]).write_text("scene")
    (tmp_path / "link").symlink_to(NAMES[0])
    with pytest.raises(InputError, match="input"):
        publish(tmp_path, "new", overwrite=True, inputs=[str(tmp_path / "link")])
    assert (tmp_path / NAMES[0]).read_text() == "scene"
