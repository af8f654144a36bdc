"""Keeping the garbage collector out of a command's start and exit."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    """Libraries live as long as the process, so searching them for garbage, again and again, is waste."""
    if "xarray" in sys.modules or not gc.isenabled():  # Called from a program, whose collector is its own.
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)
