"""The rolling model over the last run, from the retarder to the standing wagons.

It integrates v² along the track, not v in time. That works backwards as well as forwards, so
one pass from the coupling speed gives the exit speed. And v² carries on below zero past a stop,
which keeps the searches for a critical resistance smooth.
"""

import math
from typing import NamedTuple

from humpyard.models.arrays import Complexes, Floats, Ints
from humpyard.models.compiled import inlined, kernel
from humpyard.models.cuts import Cuts
from humpyard.models.layout import RouteTable
from humpyard.models.rolling_kernel import air_resistance_n_kn

_MAX_STEP_M = 10.0
_MIN_STEPS = 4


class Runs(NamedTuple):
    """A row a run. The first axle rolls from `start_m` on for `length_m`."""

    route: Ints
    cut: Ints
    start_m: Floats
    length_m: Floats
    snow_n_kn: Floats
    temperature_c: Floats
    wind_m_s: Complexes
    curve_factor: Floats


class Sweep(NamedTuple):
    """What one pass over each run found."""

    speed_squared: Floats  # at the far end, as if v² could fall below zero on the way
    # Forwards only:
    spare_n_kn: Floats  # roughly the further resistance that would just stop the cut
    gap_m: Floats  # from where it stops to the end; 0 if it gets there
    # Backwards only:
    clearing_squared: Floats  # like `speed_squared`, but enough to clear every rise on the way


@inlined
def _track_under(
    table: RouteTable, cuts: Cuts, route: int, cut: int, section: int, low_m: float, high_m: float
) -> tuple[float, float]:
    """Mean grade and curve loss under the cut while its first axle goes from low to high."""
    grade = curve_loss = 0.0
    for axle in range(cuts.axle_start[cut], cuts.axle_start[cut + 1]):
        from_m, to_m = low_m - cuts.axle_behind_m[axle], high_m - cuts.axle_behind_m[axle]
        for under in range(section, 0, -1):
            start_m = table.start_m[route, under]
            overlap_m = min(to_m, table.end_m[route, under]) - max(from_m, start_m)
            if overlap_m > 0:
                grade += cuts.axle_share[axle] * overlap_m * table.grade_permille[route, under]
                curve_loss += cuts.axle_share[axle] * overlap_m * table.curve_loss[route, under]
            if start_m <= from_m:
                break
    return grade / (high_m - low_m), curve_loss / (high_m - low_m)


@kernel
def sweep_slice(
    first: int,
    last: int,
    table: RouteTable,
    cuts: Cuts,
    drag: Floats,
    runs: Runs,
    w0_n_kn: Floats,
    speed_m_s: Floats,
    direction: int,
    out: Sweep,
) -> None:
    """Pass over runs `first:last` from `speed_m_s`: forwards (+1), or back from the end (−1)."""
    for row in range(first, last):
        route, cut, length_m = runs.route[row], runs.cut[row], runs.length_m[row]
        steps = max(_MIN_STEPS, math.ceil(length_m / _MAX_STEP_M))
        step_m = length_m / steps
        gain = direction * 2 * cuts.gravity_m_s2[cut] * step_m / 1000
        squared = clearing = speed_m_s[row] ** 2
        spare_n_kn, gap_m, drag_n_kn = math.inf, 0.0, 0.0
        section = 0

        # The step numbered −1 is a rehearsal: it gives the first step its predicted drag.
        for count in range(-1, steps):
            step = max(count, 0)
            low_m = runs.start_m[row] + step_m * (step if direction > 0 else steps - 1 - step)
            high_m = low_m + step_m
            while high_m > table.end_m[route, section]:
                section += 1
            while section > 0 and high_m <= table.start_m[route, section]:
                section -= 1
            if low_m - cuts.wheelbase_m[cut] >= table.start_m[route, section]:
                grade = table.grade_permille[route, section]
                curve_loss = table.curve_loss[route, section]
            else:
                grade, curve_loss = _track_under(table, cuts, route, cut, section, low_m, high_m)
            snowy = min(max((high_m - table.snow_from_m) / step_m, 0.0), 1.0)
            drive_n_kn = grade - w0_n_kn[row] - snowy * runs.snow_n_kn[row]

            before = max(squared if direction > 0 else clearing, 0.0)
            after = max(before + gain * (drive_n_kn - drag_n_kn), 0.0)
            slow, fast = math.sqrt(before), math.sqrt(after)
            # The mean over distance of a speed whose square is linear in it.
            mean_m_s = 2 * (before + slow * fast + after) / (3 * (slow + fast) + 1e-12)
            drag_n_kn = air_resistance_n_kn(
                table, cuts, drag, route, cut, section,
                low_m + step_m / 2, mean_m_s, runs.wind_m_s[row], runs.temperature_c[row],
            ) + runs.curve_factor[row] * curve_loss * (before + after) / 2  # fmt: skip
            if count < 0:
                continue

            change = gain * (drive_n_kn - drag_n_kn)
            if squared + change < 0 and gap_m == 0:
                gap_m = length_m - step_m * (step - squared / change)
            squared += change
            clearing = max(clearing + change, 0.0)
            spare_n_kn = min(spare_n_kn, squared / (gain * (step + 1)))

        out.speed_squared[row], out.clearing_squared[row] = squared, clearing
        out.spare_n_kn[row], out.gap_m[row] = spare_n_kn, gap_m
