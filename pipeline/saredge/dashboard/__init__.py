"""Jupyter widgets for running jobs and for results."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from saredge.errors import missing_extra

if TYPE_CHECKING:
    from saredge.dashboard.jobs_widget import JobsWidget
    from saredge.dashboard.map_widget import MapWidget


def watch(client_or_address: Any = None) -> "JobsWidget":
    """A widget that follows this kernel's jobs and all those on a scheduler, until its `close()`.

    Args:
        client_or_address: A `distributed.Client` or a scheduler's address. By default the active client.
    """
    _require_widgets("saredge.watch")
    from saredge.dashboard.jobs_widget import JobsWidget

    return JobsWidget(client_or_address)


def view(result: Any, scene: Any = None) -> "MapWidget":
    """A widget to pan and zoom over a result.

    Args:
        result: A `Coastline`, a Dataset of edges, or the path of an edges store, a coastline folder or a
            monitor folder.
        scene: What to draw beneath it: a scene or a file on the same grid.
    """
    _require_widgets("saredge.view")
    from saredge.dashboard.map_widget import MapWidget
    from saredge.dashboard.results import open_result

    return MapWidget(open_result(result, scene))


def _require_widgets(purpose: str) -> None:
    if not (find_spec("anywidget") and find_spec("ipywidgets")):
        raise missing_extra(purpose, "notebook")
