"""The source papers' experiments, run again."""

from tests.benchmarks.papers import tello, wbnd, yuan


def run(figures, quick):
    return "\n\n".join(paper.run(figures, quick).strip() for paper in (yuan, wbnd, tello))
