"""Edge detectors and their registry."""

from typing import Any

import xarray as xr

from saredge.edges.auto import Auto
from saredge.edges.bands import Bands
from saredge.edges.comparators import Canny, Hthw, LeeSobel
from saredge.edges.damrf import Damrf
from saredge.edges.detector import Detector
from saredge.edges.hmm import Hmm
from saredge.edges.ratio import Roa, Roewa
from saredge.edges.survey import Difference, Glr, GlrMultires, Hotelling, Paillou, Ttest, Variation, Wilcoxon
from saredge.edges.wavelet import Wavelet
from saredge.edges.whitened import GlrComplex
from saredge.parameters import configure
from saredge.scenes import Grid, as_scene

_REGISTERED: tuple[type[Detector], ...] = (
    Auto,
    Roa,
    Wavelet,
    Hmm,
    Roewa,
    Damrf,
    Hthw,
    LeeSobel,
    Canny,
    Glr,
    GlrMultires,
    GlrComplex,
    Paillou,
    Variation,
    Difference,
    Ttest,
    Wilcoxon,
    Hotelling,
)
DETECTORS = {detector.name: detector for detector in _REGISTERED}


def detect_edges(scene: Any, method: str = "auto", **parameters: Any) -> xr.Dataset:
    """Find the edges of a scene, a DataArray or a file.

    Returns a lazy Dataset on the scene's grid with `strength`, `edges` and `direction`. Its attribute
    `parameters` holds every parameter, estimated ones included; passing them back repeats the run. What
    depends on the whole scene, such as subband maxima, is computed before this returns.
    """
    detector = configure(DETECTORS, method, parameters)
    scene = as_scene(scene)
    bands = Bands.of(scene)
    detector = detector.fitted(bands)
    grid = Grid.of(scene)
    variables = {
        name: grid.label(array, name).assign_attrs(long_name=detector.variables[name].meaning)
        for name, array in detector.apply(bands).items()
    }
    result = xr.Dataset(variables, attrs={"method": method, "parameters": detector.model_dump(mode="json")})
    return result.assign_coords(time=scene["time"].variable) if "time" in scene.coords else result
