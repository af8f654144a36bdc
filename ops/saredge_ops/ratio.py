"""The ratio of averages (Touzi, Lopes and Bousquet 1988)."""

import numpy as np

from saredge_ops.jit import kernel
from saredge_ops.response import Response
from saredge_ops.windows import NORMALS, half_counts, half_size, half_sums


def ratio_of_averages(intensity: np.ndarray, radius: int) -> Response:
    """The largest 1 - min(m1/m2, m2/m1) over four splits of a square of side 2 * radius + 1.

    Beside no-data or the frame, the halves hold fewer pixels and their ratio is noisier. The contrast is
    shrunk there to the noise of a whole window, so that the border raises no false alarms.
    """
    sums, counts = half_sums(intensity, radius), half_counts(intensity, radius)
    return Response(*_strongest_ratio(sums, counts, np.float32(half_size(radius))))


@kernel
def _strongest_ratio(sums: np.ndarray, counts: np.ndarray, full: np.float32) -> tuple[np.ndarray, np.ndarray]:
    height, _, width = sums.shape
    strength = np.zeros((height, width), np.float32)
    direction = np.zeros((height, width), np.int16)
    for i in range(height):
        best, angle = strength[i], direction[i]
        for k in range(4):
            sum1, sum2, n1, n2 = sums[i, 2 * k], sums[i, 2 * k + 1], counts[i, 2 * k], counts[i, 2 * k + 1]
            forward, backward = np.int16(NORMALS[k]), np.int16(NORMALS[k] + 180)
            for j in range(width):
                a, b = sum1[j] * n2[j], sum2[j] * n1[j]
                fewer = min(n1[j], n2[j])
                gap = abs(a - b) * np.sqrt(fewer / full)
                contrast = gap / (gap + min(a, b))
                better = (contrast > best[j]) & (fewer * np.float32(3) >= full)
                best[j] = contrast if better else best[j]
                angle[j] = (forward if b > a else backward) if better else angle[j]
    return strength, direction
