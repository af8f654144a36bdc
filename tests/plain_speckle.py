"""Speckle made from complex fields, sharing no code with the product's simulator."""

import numpy as np
from scipy import ndimage, optimize, stats


def single_look(side, blur, seed):
    """A complex Gaussian field blurred by `blur` pixels. `seed` may be a generator."""
    parts = np.random.default_rng(seed).standard_normal((2, side, side), np.float32)
    real, imaginary = ndimage.gaussian_filter(parts, blur, mode="wrap", axes=(1, 2))
    return real + 1j * imaginary


def look_powers(rng, count, side, blur):
    for _ in range(count):
        power = np.abs(single_look(side, blur, rng)) ** 2
        yield power / power.mean()


def weighted(side, looks, blur, seed):
    """Looks whose weights fall geometrically, so that mean squared over variance is `looks`."""
    orders = np.arange(np.ceil(looks))
    weights = np.ones(len(orders))
    if looks % 1:
        ratio = optimize.brentq(lambda r: (r**orders).sum() ** 2 / (r ** (2 * orders)).sum() - looks, 0.01, 1)
        weights = ratio**orders
    powers = look_powers(np.random.default_rng(seed), len(orders), side, blur)
    return sum(
        np.float32(weight) * power for weight, power in zip(weights / weights.sum(), powers, strict=True)
    )


def mapped(side, looks, blur, seed):
    """The nearest whole number of looks, with its marginal mapped to the Gamma law of `looks`."""
    count = round(looks)
    total = sum(look_powers(np.random.default_rng(seed), count, side, blur))
    knots = np.geomspace(total.min(), total.max(), 2000, dtype=float)
    values = stats.gamma.isf(stats.gamma.sf(knots, count), looks) / looks
    return np.interp(total, knots, values).astype(np.float32)


def lee_filtered(image, side, looks):
    mean = ndimage.uniform_filter(image, side)
    variance = ndimage.uniform_filter(image**2, side) - mean**2
    gain = np.clip((variance - mean**2 / looks) / (variance * (1 + 1 / looks)), 0, 1)
    return mean + gain * (image - mean)
