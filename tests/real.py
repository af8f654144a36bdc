"""Real scenes, which lie beside the checkout because their licences keep them out of it."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def real_files(pattern):
    found = sorted(DATA.glob(pattern))
    if not found:
        pytest.skip(f"../shared/data/{pattern} is not beside this checkout")
    return found


def real_file(pattern):
    return real_files(pattern)[0]
