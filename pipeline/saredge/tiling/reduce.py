"""Scene-wide values, from a small result for each chunk. Each call is a pass of its own."""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import dask
import dask.array as da

from saredge.tiling.compute import compute
from saredge.tiling.overlap import ChunkFunction, Place, map_values
from saredge_ops.tiles import tiles

Combine = Callable[[Any, Any], Any]

_FAN_IN = 16


def reduce_chunks(
    function: ChunkFunction,
    planes: Sequence[da.Array],
    halo: int = 0,
    *,
    stage: str,
    combine: Combine = operator.add,
) -> Any:
    """Combine `function(place, *planes)` over the chunks, in row-major order, by a tree on the workers."""
    parts = list(map_values(function, planes, halo).to_delayed().ravel())
    return reduce_parts(parts, stage=stage, combine=combine)


def reduce_parts(parts: Sequence[Any], *, stage: str, combine: Combine = operator.add) -> Any:
    """Combine delayed values, in order, by a tree on the workers."""
    fold = dask.delayed(partial(_fold, combine), name="combine", pure=False)
    while len(parts) > 1:
        parts = [fold(*parts[i : i + _FAN_IN]) for i in range(0, len(parts), _FAN_IN)]
    return compute(parts[0], stage=stage)[0]


def reduce_tiles(
    statistic: Callable[..., Any],
    planes: Sequence[da.Array],
    halo: int,
    *,
    stage: str,
    combine: Combine = operator.add,
) -> Any:
    """Combine `statistic(*pieces, own)` over cache-sized pieces, where `own` cuts off a piece's halo."""
    return reduce_chunks(
        partial(_over_tiles, statistic, halo, combine), planes, halo, stage=stage, combine=combine
    )


def gather_chunks(
    function: ChunkFunction, planes: Sequence[da.Array], halo: int = 0, *, stage: str
) -> list[Any]:
    """`function(place, *planes)` of every chunk, in row-major order."""
    return reduce_chunks(partial(_listed, function), planes, halo, stage=stage)


def _fold(combine: Combine, *parts: Any) -> Any:
    return reduce(combine, parts)


def _listed(function: ChunkFunction, *arguments: Any) -> list[Any]:
    return [function(*arguments)]


def _over_tiles(
    statistic: Callable[..., Any], halo: int, combine: Combine, place: Place, *planes: Any
) -> Any:
    return reduce(combine, (statistic(*pieces, own) for pieces, own, _ in tiles(planes, halo, place.core)))
