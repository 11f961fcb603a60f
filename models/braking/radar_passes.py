"""Reads a pass off its radar trace: the stages, and the speeds at entry and exit."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from humpyard.models.braking.passes import Passes
from humpyard.models.braking.regression import as_marks, solve
from humpyard.models.braking.traces import Radar
from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Bools, Floats, Ints, order_by, ranks_within, starts_of
from humpyard.models.numerics.compiled import kernel
from humpyard.models.yard.cuts import Cuts

_MARGIN_S = 0.75  # readings this long before entry and after exit are still the cut's own
_ENTRY_ERROR_S = 0.05
# The short window serves where the long one holds a bend, as when the next retarder closes.
_WINDOWS_S = 5.0, 1.5
_MISFIT_CHANCE = 1e-4
# Wide priors on the height at the end (m), the resistance (N/kN) and the power ratio.
_PRIOR, _PRIOR_SD = np.array([0.0, 0.0, 1.0]), np.array([10.0, 100.0, 2.0])


class Readings(NamedTuple):
    """The radar's readings of some passes, pass after pass. `owner` indexes `chosen`."""

    chosen: Ints
    trace: Ints  # of each of `chosen`
    owner: Ints
    at_m: Floats  # where the first axle was
    since_s: Floats  # since entry
    speed_m_s: Floats
    sd_m_s: Floats
    stage: Floats

    @classmethod
    def none(cls) -> "Readings":
        return cls(*np.zeros((3, 0), np.int64), *np.zeros((5, 0)))

    def of_passes(self, kept: Bools, among: Bools | bool = True) -> "Readings":
        """Those of some of its passes, or only such as are `among` the readings too."""
        rows = kept[self.owner] & among
        owner = (np.cumsum(kept) - 1)[self.owner[rows]]
        return Readings(
            self.chosen[kept], self.trace[kept], owner, *(each[rows] for each in self[3:])
        )


class RadarPasses(NamedTuple):
    """One value for each of the readings' passes; NaN for what a trace does not show."""

    stage: Floats
    closed_after_s: Floats
    applied_s: Floats
    new_height_m: Floats
    entry_speed_m_s: Floats
    entry_speed_se_m_s: Floats
    exit_speed_m_s: Floats
    exit_speed_se_m_s: Floats


def readings_of(radar: Radar, passes: Passes, entered_s: Floats) -> Readings:
    """The readings of every pass that a trace covers from entry to exit."""
    entry = radar.reading_near(passes.retarder, entered_s)
    trace, period_s = radar.trace[entry], radar.period_s[radar.retarder[entry]]
    shift_m = passes.start_m - radar.run_at_m(entry, entered_s)
    last = radar.last[trace]
    missed_s = (passes.exit_m - shift_m - radar.run_m[last]) / radar.speed_m_s[last]
    chosen = np.flatnonzero((entry >= 0) & (missed_s <= period_s + _MARGIN_S))
    entry, trace, shift_m = entry[chosen], trace[chosen], shift_m[chosen]
    from_m = passes.start_m[chosen] - shift_m - _MARGIN_S * radar.speed_m_s[entry]
    first = np.minimum(radar.reading_after(trace, from_m), entry)
    leaving = radar.reading_after(trace, passes.exit_m[chosen] - shift_m)
    to_m = radar.run_m[leaving] + _MARGIN_S / 2 * radar.speed_m_s[leaving]
    counts = radar.reading_after(trace, to_m) - first + 1
    owner = np.repeat(np.arange(len(chosen)), counts)
    reading = first[owner] + ranks_within(counts)
    return Readings(
        chosen,
        trace,
        owner,
        radar.run_m[reading] + shift_m[owner],
        radar.time_s[reading] - entered_s[chosen][owner],
        radar.speed_m_s[reading],
        radar.noise_m_s[radar.retarder[reading]],
        radar.stage[reading],
    )


def read_passes(readings: Readings, passes: Passes) -> RadarPasses:
    """A stage holds from halfway before a reading to halfway after it."""
    chosen, _, owner, at_m, since_s = readings[:5]
    if len(chosen) == 0:
        return RadarPasses(*np.zeros((8, 0)))
    starts = starts_of(np.bincount(owner))
    first, last, index = starts[:-1], starts[1:] - 1, np.arange(len(owner))
    # Only the stages from entry to exit are this cut's.
    early, within = since_s < _ENTRY_ERROR_S, at_m <= passes.exit_m[chosen][owner]
    entering = np.minimum(first + np.add.reduceat(early, first), last)
    leaving = np.maximum(first + np.add.reduceat(within, first) - 1, entering)
    stage = readings.stage[np.clip(index, entering[owner], leaving[owner])]
    before, after = np.maximum(index - 1, first[owner]), np.minimum(index + 1, last[owner])

    cut = passes.cut[chosen]
    braked_m = np.zeros(len(owner))
    inside_m = at_m - passes.start_m[chosen][owner]
    length_m = (passes.end_m - passes.start_m)[chosen]
    _axle_metres(passes.rolled.cuts, cut[owner], inside_m, length_m[owner], braked_m)
    force_kn = passes.new_force_kn(passes.retarder[chosen][owner], stage)
    step_m = (force_kn + force_kn[before]) / 2 * (braked_m - braked_m[before])
    step_m /= (passes.rolled.cuts.mass_t[cut] * GRAVITY_M_S2)[owner]
    new_m = np.cumsum(np.nan_to_num(step_m))
    new_m -= new_m[first][owner]

    closed = np.where(stage > 0, 1.0, np.nan)
    top_stage = np.maximum.reduceat(stage, first)
    closed_s = np.fmin.reduceat(closed * (since_s + since_s[before]) / 2, first)
    opened_s = np.fmax.reduceat(closed * (since_s + since_s[after]) / 2, first)
    exit_s = (
        since_s[leaving] + (passes.exit_m[chosen] - at_m[leaving]) / readings.speed_m_s[leaving]
    )
    opened_s = np.where(stage[last] > 0, exit_s, opened_s)
    total_m = np.add.reduceat(step_m, first)
    return RadarPasses(
        top_stage,
        np.where(stage[first] > 0, 0.0, closed_s),
        np.select([top_stage == 0, top_stage > 0], [0.0, opened_s], np.nan),
        total_m,
        *_end_speed(readings, passes, passes.start_m[chosen], since_s, new_m),
        *_end_speed(
            readings,
            passes,
            passes.exit_m[chosen],
            exit_s[owner] - since_s,
            new_m - new_m[last][owner],
        ),
    )


def _end_speed(
    readings: Readings, passes: Passes, end_m: Floats, inward_s: Floats, new_m: Floats
) -> tuple[Floats, Floats]:
    """The speed at one end of each pass, and its standard error, from the readings near it.

        v² / 2g' = a free roll's height + a constant − w x − ratio × what a new retarder takes

    w and the ratio are the trace's own, so no expected resistance or power leaks into the speed.
    `new_m` is counted from that end.
    """
    found = np.full((2, len(end_m)), np.nan)
    staged = np.bincount(readings.owner, np.isnan(readings.stage)) == 0
    for window_s in _WINDOWS_S:
        todo = np.isnan(found[0]) & (staged | (window_s == _WINDOWS_S[-1]))
        near = todo[readings.owner] & (inward_s <= window_s)
        todo = np.bincount(readings.owner[near], minlength=len(todo)) > 2
        part, own_m = readings.of_passes(todo, near), new_m[near & todo[readings.owner]]
        if todo.any():
            found[:, todo] = _fitted_speed(part, passes, end_m[todo], own_m)
    return found[0], found[1]


def _fitted_speed(readings: Readings, passes: Passes, end_m: Floats, new_m: Floats) -> Floats:
    chosen, _, owner, at_m, _, speed_m_s, sd_m_s, _ = readings
    count, cut, counts = len(chosen), passes.cut[chosen], np.bincount(owner)
    places_m, whose = np.append(at_m, end_m), np.append(owner, np.arange(count))
    order = order_by(whose, places_m)
    marks_m, cells = as_marks(whose[order], places_m[order], count)
    mean_m_s = np.bincount(owner, speed_m_s) / counts
    free_m_s = np.empty(len(order))
    free_m_s[order] = passes.roll(
        chosen, marks_m[:, 0], marks_m, mean_m_s, passes.rolled.norm_mean_n_kn[cut]
    ).speed_m_s[cells]

    gravity_m_s2 = passes.rolled.cuts.gravity_m_s2[cut]
    height_m = (speed_m_s**2 - free_m_s[: len(owner)] ** 2) / (2 * gravity_m_s2[owner])
    weight = gravity_m_s2[owner] / (speed_m_s * sd_m_s)
    design = np.array([np.ones(len(owner)), (end_m[owner] - at_m) / 1000, -new_m])
    fit = solve(owner, design * weight, height_m * weight, np.tile(_PRIOR, (count, 1)), _PRIOR_SD)
    squared = free_m_s[len(owner) :] ** 2 + 2 * gravity_m_s2 * fit.value[:, 0]
    sound = (squared > 0) & (fit.squares < chdtri(counts - 2, _MISFIT_CHANCE))
    found_m_s = np.sqrt(np.where(sound, squared, np.nan))
    return np.array([found_m_s, gravity_m_s2 * np.sqrt(fit.covariance[:, 0, 0]) / found_m_s])


@kernel
def _axle_metres(cuts: Cuts, cut: Ints, inside_m: Floats, length_m: Floats, out: Floats) -> None:
    """How far all axles together have run in the retarder, with the first `inside_m` into it."""
    for row in range(len(cut)):
        for axle in range(cuts.axle_start[cut[row]], cuts.axle_start[cut[row] + 1]):
            out[row] += min(max(inside_m[row] - cuts.axle_behind_m[axle], 0.0), length_m[row])
