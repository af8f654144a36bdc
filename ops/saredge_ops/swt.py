"""The stationary (undecimated) wavelet transform, with every level centred on the same points.

A difference of two pixels belongs between them, so coefficients lie on pixel corners: a level of an
(h, w) image is a (3, h + 1, w + 1) array, and [:, i, j] is at the top left corner of pixel (i, j). Its
subbands are the change down the rows, the change along the columns, and the diagonal detail. They have
PyWavelets' scale, and are positive where the image grows with the index.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pywt

from saredge_ops.gaps import extended
from saredge_ops.jit import kernel


def support(wavelet: str, levels: int) -> int:
    """How many pixels to either side of a corner its coefficients depend on."""
    if wavelet == "haar":
        return 2 ** (levels - 1)
    return 2 * _margin(wavelet, levels)  # Once for the filter, once for what stands in for no-data.


def swt(image: np.ndarray, wavelet: str, levels: int) -> Iterator[np.ndarray]:
    """Yield the levels, finest first."""
    return _haar(image, levels) if wavelet == "haar" else _any_wavelet(image, wavelet, levels)


def at_centres(corners: np.ndarray) -> np.ndarray:
    """Values on pixel corners, averaged onto the pixels, which removes the half-pixel shift."""
    rows = corners[..., 1:, :] + corners[..., :-1, :]
    return (rows[..., 1:] + rows[..., :-1]) * np.float32(0.25)


def _haar(image: np.ndarray, levels: int) -> Iterator[np.ndarray]:
    valid = ~np.isnan(image)
    margin = support("haar", levels)
    sums, counts = np.zeros((2, image.shape[0] + 2 * margin, image.shape[1] + 2 * margin), np.float32)
    np.copyto(sums[margin:-margin, margin:-margin], image, where=valid)
    counts[margin:-margin, margin:-margin] = valid
    for level in range(levels):
        step = 2**level
        if level:
            sums, counts = _double_boxes(sums, step // 2), _double_boxes(counts, step // 2)
        yield _haar_details(sums, counts, step, margin - step, image.shape[0] + 1, image.shape[1] + 1)


@kernel
def _double_boxes(boxes: np.ndarray, step: int) -> np.ndarray:
    """From sums over boxes of side `step`, indexed by their top left pixel, to boxes of twice the side."""
    out = np.empty((boxes.shape[0] - step, boxes.shape[1] - step), np.float32)
    for i in range(out.shape[0]):
        a, b, c, d = boxes[i], boxes[i, step:], boxes[i + step], boxes[i + step, step:]
        row = out[i]
        for j in range(row.size):
            row[j] = (a[j] + b[j]) + (c[j] + d[j])
    return out


@kernel
def _haar_details(
    sums: np.ndarray, counts: np.ndarray, step: int, start: int, height: int, width: int
) -> np.ndarray:
    """Compare the four boxes around each corner, scaled to the same noise however many pixels are valid."""
    details = np.empty((3, height, width), np.float32)
    far = start + step
    for i in range(height):
        up, down = i + start, i + far
        s1, s2, s3, s4 = sums[up, start:], sums[up, far:], sums[down, start:], sums[down, far:]
        n1, n2, n3, n4 = counts[up, start:], counts[up, far:], counts[down, start:], counts[down, far:]
        _difference(details[0, i], s1, s2, s3, s4, n1, n2, n3, n4)
        _difference(details[1, i], s1, s3, s2, s4, n1, n3, n2, n4)
        _difference(details[2, i], s2, s3, s1, s4, n2, n3, n1, n4)
    return details


@kernel
def _difference(
    out: np.ndarray,
    s1: np.ndarray,
    s2: np.ndarray,
    s3: np.ndarray,
    s4: np.ndarray,
    n1: np.ndarray,
    n2: np.ndarray,
    n3: np.ndarray,
    n4: np.ndarray,
) -> None:
    for j in range(out.size):
        first, second = n1[j] + n2[j], n3[j] + n4[j]
        gap = (s3[j] + s4[j]) * first - (s1[j] + s2[j]) * second
        out[j] = gap / np.sqrt(max(first * second * (first + second), np.float32(1)))


def _margin(wavelet: str, levels: int) -> int:
    """The furthest that a centred filter reaches from its corner."""
    return max(reach for reach, _, _ in _alignment(wavelet, levels))


@cache
def _alignment(wavelet: str, levels: int) -> list[tuple[int, int, int]]:
    """Per level: the filters' reach, and how far PyWavelets moves the smooth and the detail signal."""
    size = 2 ** (levels + 1) * pywt.Wavelet(wavelet).dec_len
    impulse = np.zeros(size)
    impulse[size // 2] = 1
    place = np.arange(size) - size // 2
    found = []
    for pair in pywt.swt(impulse, wavelet, levels)[::-1]:
        shifts = [int(np.floor(np.average(place, weights=taps**2) + 1e-6)) for taps in pair]
        reach = max(np.abs(place[taps != 0] - shift).max() for taps, shift in zip(pair, shifts, strict=True))
        found.append((int(reach) + 1, shifts[0], shifts[1]))
    return found


def _any_wavelet(image: np.ndarray, wavelet: str, levels: int) -> Iterator[np.ndarray]:
    margin = _margin(wavelet, levels)
    padded = extended(image, margin)
    padded = np.pad(padded, [(0, -size % 2**levels) for size in padded.shape])
    transform = pywt.swt2(padded, wavelet, levels, trim_approx=True)[:0:-1]
    for bands, (_, smooth, detail) in zip(transform, _alignment(wavelet, levels), strict=True):
        shifts = ((detail, smooth), (smooth, detail), (detail, detail))
        centred = [
            sign * np.roll(band, (-margin - dy, -margin - dx), (0, 1))
            for band, (dy, dx), sign in zip(bands, shifts, (-1, -1, 1), strict=True)
        ]
        yield np.stack(centred)[:, : image.shape[0] + 1, : image.shape[1] + 1]
