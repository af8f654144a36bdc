from collections.abc import Mapping
from typing import Any

from saredge.cli import flags
from saredge.cli.console import aligned, show


def info(
    scenes: flags.Scenes,
    band: flags.Band = None,
    units: flags.Units = flags.UnitName.auto,
    looks: flags.Looks = None,
    nodata: flags.NoData = None,
    bbox: flags.Bbox = None,
    chunk: flags.Chunk = None,
    as_json: flags.Json = False,
) -> None:
    """Show what was understood of a scene, and on what evidence."""
    from saredge.scenes import describe

    facts = describe(flags.scene_request(scenes, band, units, looks, nodata, bbox, chunk).open())
    show(facts, _lines(facts), as_json=as_json)


def _lines(facts: Mapping[str, Any]) -> list[str]:
    rows = [(key, _plain(value)) for key, value in facts.items() if key not in ("speckle", "decisions")]
    decisions = [(each["what"], f"{_plain(each['value'])}: {each['reason']}") for each in facts["decisions"]]
    return aligned([*rows, ("", ""), *decisions])


def _plain(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value))
    if isinstance(value, float):
        return f"{value:.8g}"
    return "none" if value is None else str(value)
