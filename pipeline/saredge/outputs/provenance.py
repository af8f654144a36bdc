"""What every output records of how it was made."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from saredge.version import __version__

FORMAT_KEY = "saredge_format"
FORMAT_VERSION = 1


def provenance(command: str, **facts: Any) -> dict[str, Any]:
    return {FORMAT_KEY: FORMAT_VERSION, "saredge_version": __version__, "command": command, **facts}


def write_json(record: Mapping[str, Any], path: Path) -> None:
    path.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file; empty if the file is missing or holds anything else."""
    with suppress(OSError, ValueError):
        content = json.loads(path.read_text(encoding="utf-8"))
        if isinstance(content, dict):
            return content
    return {}


def is_our_store(folder: Path) -> bool:
    """Whether a folder is a finished Zarr store of saredge, in either Zarr format."""
    attributes = read_json(folder / ".zattrs") or read_json(folder / "zarr.json").get("attributes", {})
    return FORMAT_KEY in attributes
