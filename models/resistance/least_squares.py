"""Generalised least squares for each leg's start time, start speed and w0.

Everything here is one operation, the sweep, on the bordered matrix

    | C   J   y |      C: covariance of the observations    J: their sensitivities
    | Jᵀ  0   0 |      y: observed less modelled times or speeds
    | yᵀ  0   0 |

Sweeping the points and the parameters solves the fit. Sweeping a point back out removes it, so
a wrong time costs no second solve. The matrix is symmetric, and only its lower triangle is kept.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, dense
from humpyard.models.numerics.compiled import in_parallel, inlined, kernel
from humpyard.models.resistance.sensitivity import Sensitivity, packed

_TIME, _SPEED, _W0, _DATA, _POINTS = range(5)  # rows of the matrix
_FREE_TIME = 1e-6  # next to no prior on the start time, of which speeds say nothing


class Solution(NamedTuple):
    """`miss_s` and `miss_sd_s` compare each point with the others before any is set aside."""

    change: Floats  # (legs, 3): to start time, start speed and w0
    variance: Floats  # of w0
    gain: Floats  # (legs, points): N/kN per second of delay at each point
    kept: Bools
    spare: Ints  # points kept beyond those that the fit needs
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
        np.zeros(legs, np.int64),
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
def _sweep(matrix: Floats, line: Floats, size: int, pivot: int, direction: float) -> None:
    inverse = 1 / matrix[pivot, pivot]
    for other in range(size):
        line[other] = matrix[max(other, pivot), min(other, pivot)]
    for row in range(size):
        factor = line[row] * inverse
        for column in range(row + 1):
            matrix[row, column] -= factor * line[column]
    for other in range(size):
        matrix[max(other, pivot), min(other, pivot)] = direction * line[other] * inverse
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
    width = residual_s.shape[1]
    matrix, line = np.zeros((width + _POINTS, width + _POINTS)), np.zeros(width + _POINTS)
    for leg in range(first, last):
        points = width
        while points > 0 and np.isnan(residual_s[leg, points - 1]):
            points -= 1
        size, count, needed = points + _POINTS, 0, 2
        matrix[:_POINTS, :_POINTS] = 0.0
        matrix[_TIME, _TIME] = -_FREE_TIME
        for point in range(points):
            row = point + _POINTS
            for other in range(point + 1):
                matrix[row, other + _POINTS] = effects.covariance[leg, packed(point, other)]
            matrix[row, row] += jitter_s[leg, point] ** 2
            matrix[row, _TIME] = effects.start_time[leg, point]
            matrix[row, _SPEED] = effects.start_speed[leg, point]
            matrix[row, _W0] = effects.w0[leg, point]
            known = not np.isnan(residual_s[leg, point])
            matrix[row, _DATA] = residual_s[leg, point] if known else 0.0
            if out.kept[leg, point]:
                count += 1
                needed = 3 if effects.start_time[leg, point] > 0 else needed
        if count < needed:
            continue
        for point in range(points):
            if out.kept[leg, point]:
                _sweep(matrix, line, size, point + _POINTS, 1.0)
        for pivot in range(_DATA):
            _sweep(matrix, line, size, pivot, 1.0)

        whole = count
        while True:
            worst, worst_sigmas = -1, wrong_sigmas
            for point in range(points):
                weight = -matrix[point + _POINTS, point + _POINTS]
                if count > needed and out.kept[leg, point] and weight > 10 * _FREE_TIME:
                    miss_s, sd_s = matrix[point + _POINTS, _DATA] / weight, 1 / np.sqrt(weight)
                    if count == whole:
                        out.miss_s[leg, point], out.miss_sd_s[leg, point] = miss_s, sd_s
                    if abs(miss_s) > worst_sigmas * sd_s:
                        worst, worst_sigmas = point, abs(miss_s) / sd_s
            # With one point to spare, a wrong time shows but every point is equally to blame.
            if worst < 0 or count <= needed + 1:
                break
            _sweep(matrix, line, size, worst + _POINTS, -1.0)
            out.kept[leg, worst] = False
            count -= 1

        out.consistent[leg], out.spare[leg] = worst < 0 and matrix[_W0, _W0] > 0, count - needed
        for parameter in range(_DATA):
            out.change[leg, parameter] = matrix[_DATA, parameter]
        out.variance[leg], out.chi_squared[leg] = matrix[_W0, _W0], -matrix[_DATA, _DATA]
        out.gain[leg] = 0.0
        for point in range(points):
            row = point + _POINTS
            if out.kept[leg, point]:
                out.gain[leg, point] = -matrix[row, _W0]
            elif not np.isnan(residual_s[leg, point]):
                out.spare_miss_s[leg, point] = matrix[row, _DATA]
                out.spare_sd_s[leg, point] = np.sqrt(matrix[row, row])
