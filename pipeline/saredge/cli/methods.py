from collections.abc import Iterator
from typing import Annotated, Any

from typer import Option

from saredge.cli import flags
from saredge.cli.console import aligned, show


def methods(
    coastline: Annotated[bool, Option("--coastline", help="List the coastline methods instead.")] = False,
    as_json: flags.Json = False,
) -> None:
    """List the edge detectors, with their parameters."""
    from saredge.coast import COAST_METHODS
    from saredge.edges import DETECTORS

    described = [method.describe() for method in (COAST_METHODS if coastline else DETECTORS).values()]
    show(described, _lines(described), as_json=as_json)


def _lines(described: list[dict[str, Any]]) -> Iterator[str]:
    for method in described:
        yield f"{method['name']}: {method['summary']}"
        yield from aligned((_parameter(key, about) for key, about in method["parameters"].items()), "    ")
        yield ""
    yield "Choose with --method NAME and --set KEY=VALUE. For coastlines, see: saredge methods --coastline"


def _parameter(key: str, about: dict[str, Any]) -> tuple[str, str]:
    return key if about["default"] is None else f"{key}={about['default']}", about["description"] or ""
