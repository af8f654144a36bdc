"""Outputs are written out of sight, and take their real names only when all of them are whole."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from saredge.errors import InputError
from saredge.outputs.provenance import is_our_store


@contextmanager
def publishing(
    folder: Path, names: Sequence[str], *, overwrite: bool, inputs: Sequence[str] = ()
) -> Iterator[Path]:
    """Yield a hidden folder in which to write `names`; move them into `folder` if the block succeeds.

    Nothing else in `folder` is touched. The last name leaves first and arrives last, so its presence
    vouches for the others.
    """
    check_targets(folder, names, overwrite=overwrite, inputs=inputs)
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    # Inside `folder`, so that publishing is a rename even where `folder` is a mount point.
    draft = folder / f".saredge-partial-{uuid.uuid4().hex[:12]}"
    try:
        try:
            draft.mkdir(parents=True)
        except OSError as error:
            raise InputError(f"cannot write in {folder}: {error.strerror}. Choose another -o.") from None
        yield draft
        # A run can take hours, in which something else may have claimed a name.
        check_targets(folder, names, overwrite=overwrite, inputs=inputs)
        _swap(draft, folder, names)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        for path in created:
            with suppress(OSError):
                path.rmdir()


def check_targets(folder: Path, names: Sequence[str], *, overwrite: bool, inputs: Sequence[str] = ()) -> None:
    """Refuse to write where something would be lost that the user has not given up."""
    sources = [Path(source).resolve() for source in inputs if os.path.lexists(source)]
    for target in (folder / name for name in names):
        if not os.path.lexists(target):
            continue
        if any(source.is_relative_to(target.resolve()) for source in sources):
            raise InputError(f"{target} is, or holds, an input of this run. Choose another -o.")
        if target.is_dir() and any(target.iterdir()) and not is_our_store(target):
            raise InputError(
                f"{target} is a folder that saredge did not write, so it is never replaced. "
                "Choose another -o."
            )
        if not overwrite:
            raise InputError(f"{target} already exists. Add --overwrite to replace it, or choose another -o.")


def _swap(draft: Path, folder: Path, names: Sequence[str]) -> None:
    # Beside the draft, not in it: should even the undoing fail, cleaning up must not take the old outputs.
    retired = draft.with_name(draft.name.replace("partial", "replaced"))
    retired.mkdir()
    moves = [(folder / name, retired / name) for name in reversed(names) if os.path.lexists(folder / name)]
    moves += [(draft / name, folder / name) for name in names]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(begun):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.rename(source)
        retired.rmdir()
        raise
    shutil.rmtree(retired, ignore_errors=True)
