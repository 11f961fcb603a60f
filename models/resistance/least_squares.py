"""Generalised least squares for each leg's start time, start speed and w0.

Everything here is one operation, the sweep, on the bordered matrix

    | C   J   y |      C: covariance of the passing times    J: their sensitivities
    | Jᵀ  0   0 |      y: observed less modelled times
    | yᵀ  0   0 |

Sweeping the points and the parameters solves the fit. Sweeping a point back out removes it, so
a wrong time costs no second solve.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, dense
from humpyard.models.compiled import in_parallel, inlined, kernel
from humpyard.models.resistance.legs import MIN_POINTS
from humpyard.models.resistance.sensitivity import Sensitivity


class Solution(NamedTuple):
    """`miss_s` and `miss_sd_s` compare each point with the others before any is set aside."""

    change: Floats  # (legs, 3): to start time, start speed and w0
    variance: Floats  # of w0
    gain: Floats  # (legs, points): N/kN per second of delay at each point
    kept: Bools
    consistent: Bools  # false: the times disagree, and too few remain to tell which is wrong
    chi_squared: Floats
    miss_s: Floats
    miss_sd_s: Floats
    spare_miss_s: Floats  # of a point that was not kept, against those that were
    spare_sd_s: Floats


def solve(
    residual_s: Floats,
    wanted: Bools,
    jitter_s: Floats | float,
    effects: Sensitivity,
    wrong_sigmas: float,
) -> Solution:
    """Fit each leg to its `wanted` points, setting aside those that are plainly wrong."""
    legs, points = residual_s.shape
    gain, miss_s, miss_sd_s, spare_miss_s, spare_sd_s = np.full((5, legs, points), np.nan)
    out = Solution(
        np.full((legs, 3), np.nan),
        np.full(legs, np.nan),
        gain,
        wanted & ~np.isnan(residual_s),
        np.zeros(legs, bool),
        np.full(legs, np.nan),
        miss_s,
        miss_sd_s,
        spare_miss_s,
        spare_sd_s,
    )
    jitter = dense(jitter_s, residual_s.shape)
    in_parallel(_solve, legs, residual_s, jitter, effects, float(wrong_sigmas), out)
    return out


@inlined
def _sweep(matrix: Floats, size: int, pivot: int, direction: float) -> None:
    inverse = 1 / matrix[pivot, pivot]
    for row in range(size):
        if row != pivot:
            factor = matrix[row, pivot] * inverse
            for column in range(size):
                matrix[row, column] -= factor * matrix[pivot, column]
            matrix[row, pivot] = direction * factor
    for column in range(size):
        matrix[pivot, column] = matrix[column, pivot]
    matrix[pivot, pivot] = -inverse


@kernel
def _solve(
    first: int,
    last: int,
    residual_s: Floats,
    jitter_s: Floats,
    effects: Sensitivity,
    wrong_sigmas: float,
    out: Solution,
) -> None:
    points = residual_s.shape[1]
    time, speed, w0, data, size = points, points + 1, points + 2, points + 3, points + 4
    matrix = np.zeros((size, size))
    for leg in range(first, last):
        count = 0
        for row in range(size):
            for column in range(size):
                matrix[row, column] = 0.0
        for row in range(points):
            for column in range(points):
                matrix[row, column] = effects.curve_covariance[leg, row, column]
            matrix[row, row] += jitter_s[leg, row] ** 2
            matrix[row, time] = matrix[time, row] = 1.0
            matrix[row, speed] = matrix[speed, row] = effects.start_speed[leg, row]
            matrix[row, w0] = matrix[w0, row] = effects.w0[leg, row]
            if not np.isnan(residual_s[leg, row]):
                matrix[row, data] = matrix[data, row] = residual_s[leg, row]
            count += out.kept[leg, row]
        if count < MIN_POINTS:
            continue
        for pivot in range(data):
            if pivot >= points or out.kept[leg, pivot]:
                _sweep(matrix, size, pivot, 1.0)

        whole = count
        while True:
            worst, worst_sigmas = -1, wrong_sigmas
            for point in range(points):
                weight = -matrix[point, point]
                if count > MIN_POINTS and out.kept[leg, point] and weight > 0:
                    miss_s, sd_s = matrix[point, data] / weight, 1 / np.sqrt(weight)
                    if count == whole:
                        out.miss_s[leg, point], out.miss_sd_s[leg, point] = miss_s, sd_s
                    if abs(miss_s) > worst_sigmas * sd_s:
                        worst, worst_sigmas = point, abs(miss_s) / sd_s
            # With one point to spare, a wrong time shows but every point is equally to blame.
            if worst < 0 or count <= MIN_POINTS + 1:
                break
            _sweep(matrix, size, worst, -1.0)
            out.kept[leg, worst] = False
            count -= 1

        out.consistent[leg] = worst < 0 and matrix[w0, w0] > 0
        for parameter in range(3):
            out.change[leg, parameter] = matrix[time + parameter, data]
        out.variance[leg], out.chi_squared[leg] = matrix[w0, w0], -matrix[data, data]
        for point in range(points):
            out.gain[leg, point] = -matrix[point, w0] if out.kept[leg, point] else 0.0
            if not (out.kept[leg, point] or np.isnan(residual_s[leg, point])):
                out.spare_miss_s[leg, point] = matrix[point, data]
                out.spare_sd_s[leg, point] = np.sqrt(matrix[point, point])
