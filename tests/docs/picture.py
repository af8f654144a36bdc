"""`python -m tests.docs.picture` redraws the README's picture: the demo's quicklook, reduced."""

from tempfile import TemporaryDirectory

from PIL import Image

from saredge.runs.demo import run_demo
from tests.docs.pages import ROOT

if __name__ == "__main__":
    with TemporaryDirectory() as folder, Image.open(run_demo(folder, overwrite=False)["picture"]) as picture:
        picture.thumbnail((640, 640))
        picture.convert("RGB").save(ROOT / "docs/figures/demo.jpg", quality=70, subsampling=0, optimize=True)
