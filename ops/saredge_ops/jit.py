"""Compiler settings shared by every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Not "nnan" or "ninf": NaN marks no-data. Not "reassoc": a sum must not depend on where a chunk starts.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"nsz", "contract"}}


def kernel(function: F) -> F:
    """Compile on first call: serial, because Dask supplies the parallelism, and cached where possible."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No writable cache folder, as on a read-only install.
        return cast(F, numba.njit(**_OPTIONS)(function))


def inline(function: F) -> F:
    """A scalar helper that is pasted into the kernels calling it, so that their loops vectorise."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))
