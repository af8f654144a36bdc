"""Pixels that are worked out from other pixels, one window at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np


@dataclass(frozen=True)
class _Derived:
    function: Callable[..., np.ndarray]
    parts: tuple[Any, ...]

    def __getitem__(self, window: tuple[slice, slice]) -> np.ndarray:
        return self.function(*(part[window] for part in self.parts))

    def __dask_tokenize__(self) -> tuple[object, ...]:
        return self.function, self.parts

    def cropped(self, rows: slice, cols: slice) -> "_Derived":
        return replace(self, parts=tuple(part.cropped(rows, cols) for part in self.parts))


def derived(function: Callable[..., np.ndarray], *parts: Any) -> Any:
    """Lazy pixels: `function` of the same window of each part."""
    if all(isinstance(part, np.ndarray | da.Array) for part in parts):
        arrays = da.broadcast_arrays(*parts)  # on common chunks
        return da.map_blocks(function, *arrays)
    return _Derived(function, parts)


@dataclass(frozen=True)
class Windowed:
    """Pixels that `read` fetches by rows and columns of the whole file, however they were cropped since."""

    read: Callable[[slice, slice], np.ndarray]
    rows: range
    cols: range

    @classmethod
    def whole(cls, read: Callable[[slice, slice], np.ndarray], shape: tuple[int, int]) -> "Windowed":
        return cls(read, range(shape[0]), range(shape[1]))

    def __getitem__(self, window: tuple[slice, slice]) -> np.ndarray:
        part = self.cropped(*window)
        return self.read(slice(part.rows.start, part.rows.stop), slice(part.cols.start, part.cols.stop))

    def __dask_tokenize__(self) -> tuple[object, ...]:
        return self.read, str((self.rows, self.cols))

    def cropped(self, rows: slice, cols: slice) -> "Windowed":
        return replace(self, rows=self.rows[rows], cols=self.cols[cols])
