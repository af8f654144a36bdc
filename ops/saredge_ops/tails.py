"""Thresholds for rare events, from a sample."""

import numpy as np

_TRUSTED_COUNT = 200


def upper_quantile(sample: np.ndarray, probability: float) -> float:
    """The value exceeded with `probability`. Where the sample runs out, a Weibull tail continues it."""
    last = _TRUSTED_COUNT / sample.size
    if probability >= last:
        return float(np.quantile(sample, 1 - probability))
    chances = last * np.geomspace(0.25, 30, 12)
    values = np.quantile(sample, 1 - chances)
    if values[-1] <= 0:
        return float(sample.max())
    slope, offset = np.polyfit(np.log(-np.log(chances)), np.log(values), 1)
    return float(np.exp(offset + slope * np.log(-np.log(probability))))
