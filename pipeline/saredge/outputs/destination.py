"""Where results go: a folder on a disk, or a prefix on S3."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from saredge.errors import InputError
from saredge.outputs.bucket import SCHEME, publishing_to_bucket
from saredge.outputs.publish import publishing


@dataclass(frozen=True)
class Draft:
    """Where to write until everything is whole."""

    files: Path
    """A local folder for what this process writes."""
    shared: str
    """A folder or URL that workers write to."""

    def store(self, name: str) -> str:
        return f"{self.shared}/{name}"


def local_path(output: str | Path) -> Path:
    if "://" in str(output) or not str(output):
        raise InputError(f"cannot write to {str(output)!r}. Give a path on a local or mounted disk.")
    return Path(output).expanduser().resolve()


def located(output: str | Path) -> str:
    """An absolute path or an S3 URL."""
    text = str(output)
    if (
        text.startswith(SCHEME)
        and text.removeprefix(SCHEME).strip("/")
        and "?" not in text
        and "@" not in text
    ):
        return text.rstrip("/")
    if "://" in text:
        raise InputError(f"cannot write to {text!r}. Give a path, or s3://BUCKET/KEY.")
    return str(local_path(output))


def folder_and_name(output: str) -> tuple[str, str]:
    if not output.startswith(SCHEME):
        return str(Path(output).parent), Path(output).name
    if output.count("/") < 3:
        raise InputError(f"{output} is a bucket. Add a name, as in {output}/edges.zarr.")
    folder, name = output.rsplit("/", 1)
    return folder, name


@contextmanager
def drafting(folder: str, names: Sequence[str], *, overwrite: bool, inputs: Sequence[str]) -> Iterator[Draft]:
    """Publish `names` in `folder` if the block succeeds, and otherwise leave `folder` as it was."""
    if folder.startswith(SCHEME):
        with publishing_to_bucket(folder, names, overwrite=overwrite, inputs=inputs) as (files, hidden):
            yield Draft(files, hidden)
    else:
        with publishing(Path(folder), names, overwrite=overwrite, inputs=inputs) as files:
            yield Draft(files, str(files))
