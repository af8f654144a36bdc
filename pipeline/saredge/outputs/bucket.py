"""Publishing to S3, which cannot rename.

Workers write stores under a hidden prefix. Once everything is whole, the server copies them to their real
names, metadata last, so that a store never opens while it is incomplete.
"""

import json
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from saredge.errors import InputError, missing_extra
from saredge.outputs.provenance import FORMAT_KEY

SCHEME = "s3://"
_METADATA = (".zarray", ".zattrs", ".zgroup", ".zmetadata", "zarr.json")
_UNFINISHED = ".saredge-unfinished"


@contextmanager
def publishing_to_bucket(
    folder: str, names: Sequence[str], *, overwrite: bool, inputs: Sequence[str]
) -> Iterator[tuple[Path, str]]:
    """Yield a local folder for files and a hidden prefix for stores; publish both if the block succeeds."""
    hidden = f"{folder}/.saredge-partial-{uuid.uuid4().hex[:12]}"
    with _explained(folder):
        s3 = _connect()
        _check_targets(s3, folder, names, overwrite, inputs)
        s3.pipe(f"{hidden}/{_UNFINISHED}", b"")  # Fails now, not after the work, if writing is not allowed.
    with TemporaryDirectory(prefix="saredge-") as local:
        try:
            yield Path(local), hidden
            with _explained(folder):
                for file in Path(local).iterdir():
                    s3.put_file(str(file), f"{hidden}/{file.name}")
                _check_targets(s3, folder, names, overwrite, inputs)
        except BaseException:
            with suppress(Exception):
                s3.rm(s3.find(hidden))
            raise
    try:
        _swap(s3, hidden, folder, names)
    except Exception as error:
        raise OSError(
            f"publishing to {folder} broke off ({error}). The whole result is in {hidden}"
        ) from error
    s3.rm(s3.find(hidden))


def _connect() -> Any:
    try:
        import s3fs
    except ImportError:
        raise missing_extra("Writing to S3", "s3") from None
    return s3fs.S3FileSystem(use_listings_cache=False, skip_instance_cache=True)


@contextmanager
def _explained(folder: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # botocore's errors share no base class with s3fs's.
        raise InputError(
            f"cannot write to {folder}: {error}. Check the bucket, and the AWS credentials and endpoint."
        ) from None


def _check_targets(
    s3: Any, folder: str, names: Sequence[str], overwrite: bool, inputs: Sequence[str]
) -> None:
    for target in (f"{folder}/{name}" for name in names):
        if not s3.exists(target):
            continue
        if any(f"{source}/".startswith(f"{target}/") for source in inputs):
            raise InputError(f"{target} is, or holds, an input of this run. Choose another -o.")
        if s3.isdir(target) and not _is_ours(s3, target):
            raise InputError(f"{target} holds objects that saredge did not write. Choose another -o.")
        if not overwrite:
            raise InputError(f"{target} already exists. Add --overwrite to replace it, or choose another -o.")


def _is_ours(s3: Any, store: str) -> bool:
    for name in (".zattrs", "zarr.json"):
        with suppress(FileNotFoundError, ValueError):
            content = json.loads(s3.cat_file(f"{store}/{name}"))
            return FORMAT_KEY in content.get("attributes", content)
    return bool(s3.exists(f"{store}/{_UNFINISHED}"))


def _swap(s3: Any, hidden: str, folder: str, names: Sequence[str]) -> None:
    """The last name leaves first and arrives last, so its presence vouches for the others."""
    for target in (f"{folder}/{name}" for name in reversed(names)):
        old = [key for key in s3.find(target) if not key.endswith(_UNFINISHED)]
        if s3.isdir(target):
            s3.pipe(f"{target}/{_UNFINISHED}", b"")
        for keys in reversed(_in_order(old)):
            s3.rm(keys)
    for name in names:
        source, target = f"{hidden}/{name}", f"{folder}/{name}"
        is_store = s3.isdir(source)
        if is_store:
            s3.pipe(f"{target}/{_UNFINISHED}", b"")
        for keys in _in_order(s3.find(source)):
            s3.copy(keys, [target + key.removeprefix(source.removeprefix(SCHEME)) for key in keys])
        if is_store:
            s3.rm_file(f"{target}/{_UNFINISHED}")


def _in_order(keys: list[str]) -> list[list[str]]:
    """Chunks, then the arrays' metadata, then the group's."""
    top = min((key.count("/") for key in keys), default=0)
    ranks = [key.endswith(_METADATA) * (1 + (key.count("/") == top)) for key in keys]
    return [[key for key, rank in zip(keys, ranks, strict=True) if rank == r] for r in sorted(set(ranks))]
