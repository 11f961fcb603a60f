"""The rolling model in the form that a controller needs: v² along the track, not v in time.

That works backwards as well as forwards, so one pass from the coupling speed gives the exit
speed. And v² carries on below zero past a stop, which keeps the search for a critical resistance
smooth. Grades and brakes are averaged exactly over a step, so steps can be long.
"""

import math
from typing import NamedTuple

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints
from humpyard.models.numerics.compiled import inlined, kernel
from humpyard.models.rolling.forces import Forces, air_n_kn, rolling_n_kn
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable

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
    pushed: Bools  # it keeps its speed until it would run away from the train
    axle_force_kn: Floats  # (runs, retarder positions); no columns where nothing brakes


class Sweep(NamedTuple):
    """What one pass over each run found."""

    speed_squared: Floats  # at the far end, as if v² could fall below zero on the way
    crawling_squared: Floats  # the same for a cut that crawls on wherever it would stop
    # Forwards only:
    spare_n_kn: Floats  # roughly the further resistance that would just stop the cut
    gap_m: Floats  # from where it stops to the end; 0 if it gets there


@inlined
def _track_under(
    table: RouteTable, cuts: Cuts, runs: Runs, row: int, section: int, low_m: float, high_m: float
) -> tuple[float, float]:
    """Mean grade less braking, and mean curve loss, while the first axle goes from low to high."""
    route, cut = runs.route[row], runs.cut[row]
    n_kn_per_kn = 1000 / (cuts.mass_t[cut] * GRAVITY_M_S2)
    drive = curve_loss = 0.0
    for axle in range(cuts.axle_start[cut], cuts.axle_start[cut + 1]):
        from_m, to_m = low_m - cuts.axle_behind_m[axle], high_m - cuts.axle_behind_m[axle]
        while section > 0 and to_m <= table.start_m[route, section]:
            section -= 1
        for under in range(section, -1, -1):
            edge_m = max(from_m, table.start_m[route, under]) if under > 0 else from_m
            overlap_m, to_m = to_m - edge_m, edge_m
            drive += overlap_m * cuts.axle_share[axle] * table.grade_permille[route, under]
            curve_loss += overlap_m * cuts.axle_share[axle] * table.curve_loss[route, under]
            position = table.retarder_position[route, under]
            if 0 <= position < runs.axle_force_kn.shape[1]:
                drive -= overlap_m * runs.axle_force_kn[row, position] * n_kn_per_kn
            if edge_m <= from_m:
                break
    return drive / (high_m - low_m), curve_loss / (high_m - low_m)


@kernel
def sweep_slice(
    first: int,
    last: int,
    table: RouteTable,
    cuts: Cuts,
    forces: Forces,
    runs: Runs,
    w0_n_kn: Floats,
    speed_m_s: Floats,
    longest_step_m: float,
    out: Sweep,
) -> None:
    """Pass over runs `first:last` from `speed_m_s`. A negative step goes back from the end."""
    forwards = longest_step_m > 0
    for row in range(first, last):
        route, cut, length_m = runs.route[row], runs.cut[row], runs.length_m[row]
        steps = max(_MIN_STEPS, math.ceil(length_m / abs(longest_step_m)))
        step_m = length_m / steps
        gain = math.copysign(2 * cuts.gravity_m_s2[cut] * step_m / 1000, longest_step_m)
        squared = crawling = speed_m_s[row] ** 2
        spare_n_kn, gap_m, moving_n_kn = math.inf, 0.0, 0.0
        section, pushed = 0, runs.pushed[row]

        # The step numbered −1 is a rehearsal: it predicts what speed adds to the first step.
        for count in range(-1, steps):
            step = max(count, 0)
            low_m = runs.start_m[row] + step_m * (step if forwards else steps - 1 - step)
            high_m = low_m + step_m
            while high_m > table.end_m[route, section]:
                section += 1
            while section > 0 and high_m <= table.start_m[route, section]:
                section -= 1
            drive_n_kn, loss = (
                table.grade_permille[route, section],
                table.curve_loss[route, section],
            )
            straddles = low_m - cuts.wheelbase_m[cut] < table.start_m[route, section]
            if straddles or table.retarder_position[route, section] >= 0:
                drive_n_kn, loss = _track_under(table, cuts, runs, row, section, low_m, high_m)
            snowy = min(max((high_m - table.snow_from_m) / step_m, 0.0), 1.0)
            basic_n_kn = w0_n_kn[row] + snowy * runs.snow_n_kn[row]

            after = max(crawling + gain * (drive_n_kn - basic_n_kn - moving_n_kn), 0.0)
            slow, fast = math.sqrt(crawling), math.sqrt(after)
            # The mean over distance of a speed whose square is linear in it.
            mean_m_s = 2 * (crawling + slow * fast + after) / (3 * (slow + fast) + 1e-12)
            against_n_kn = air_n_kn(
                table, cuts, forces, route, cut, section,
                low_m + step_m / 2, mean_m_s, runs.wind_m_s[row], runs.temperature_c[row],
            ) + rolling_n_kn(
                forces, basic_n_kn, runs.curve_factor[row] * loss, mean_m_s, (crawling + after) / 2
            )  # fmt: skip
            change, moving_n_kn = gain * (drive_n_kn - against_n_kn), against_n_kn - basic_n_kn
            pushed = pushed and change <= 0
            if count < 0 or pushed:
                continue

            if squared + change < 0 and gap_m == 0:
                gap_m = length_m - step_m * (step - squared / change)
            squared += change
            crawling = max(crawling + change, 0.0)
            spare_n_kn = min(spare_n_kn, squared / (gain * (step + 1)))

        out.speed_squared[row], out.crawling_squared[row] = squared, crawling
        out.spare_n_kn[row], out.gap_m[row] = spare_n_kn, gap_m
