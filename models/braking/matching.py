"""Tells which trace is whose where no sensor timed the cut at the retarder.

Cuts cannot overtake, so a train's passes and a radar's traces come in the same order, though
either side may have some that the other lacks. Every alignment is weighed by how well the traces'
lengths, speeds and stages agree, and a pair counts only if nearly all that weight has it.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.braking.passes import Nearest, Passes
from humpyard.models.braking.traces import Radar
from humpyard.models.numerics.arrays import (
    Bools,
    Floats,
    Ints,
    group_medians,
    ranks_within,
    starts_of,
)
from humpyard.models.numerics.compiled import kernel
from humpyard.models.rolling.records import BrakingLog

_SURE = 0.99
_LEAST_PAIRED, _LEAST_EVIDENCE = 0.8, 0.5  # of a train's passes; a log ratio for each
_LEAST_PLACED = 0.1  # of all traces
_UNPAIRED_SHARE = 0.02  # of passes, and of traces
_SLOWEST_M_S, _FASTEST_M_S = 0.5, 10.0  # mean speeds between two places
_TRAIN_SLACK_S, _LONGEST_TRAIN_S = 60.0, 7200.0
_LENGTH_SD_M, _LENGTH_SD_SHARE, _ANY_LENGTH_M = 1.5, 0.02, 40.0
_SPEED_SD_M_S, _ANY_SPEED_M_S = 0.15, 3.0
_SAME_STAGE, _OTHER_STAGE = np.log(3), np.log(0.02)
_SHORT_CUTS = 0.2  # a quantile of length: single wagons, on both sides


class _Traces(NamedTuple):
    entered_s: Floats
    entry: Ints  # the reading at that time
    length_m: Floats  # from entry to exit
    length_sd_m: Floats
    stage: Floats


def entries_by_order(
    radar: Radar, passes: Passes, log: BrakingLog, nearest: Nearest, humped_s: Floats
) -> Floats:
    """Entry times for the passes that `log` has none for; NaN where there is doubt.

    `log` has one value a pass, and so has `humped_s`: when its train's humping began.
    """
    found_s, traces = np.full(len(passes.cut), np.nan), _described(radar, passes)
    timed = radar.reading_near(passes.retarder, log.entered_s)
    free = ~np.isin(np.arange(len(radar.first)), radar.trace[timed[timed >= 0]])
    starts_s, train = np.unique(humped_s, return_inverse=True)
    ends_s = np.minimum(np.append(starts_s[1:], np.inf), starts_s + _LONGEST_TRAIN_S)
    earliest_s = humped_s - _TRAIN_SLACK_S
    latest_s = ends_s[train] + _TRAIN_SLACK_S + passes.start_m / _SLOWEST_M_S
    for position in range(passes.rolled.layout.position_count):
        todo = np.flatnonzero((passes.position == position) & np.isnan(log.entered_s))
        before_m, seen_s = nearest.before_m[todo], nearest.time_s[todo]
        if position:
            above_m = passes.start_m[todo] - passes.start_m[todo - 1]
            above_s = np.fmin(log.entered_s, found_s)[todo - 1]
            nearer = ~np.isnan(above_s) & ~(np.abs(before_m) < above_m)
            before_m, seen_s = np.where(nearer, (above_m, above_s), (before_m, seen_s))
        way_s = np.sort([before_m / _SLOWEST_M_S, before_m / _FASTEST_M_S], axis=0)
        window_s = np.where(
            np.isnan(seen_s), (earliest_s[todo], latest_s[todo]), seen_s + way_s + [[-1], [1]]
        )
        one, trace = _sure_pairs(radar, passes, log, traces, free, todo, train[todo], window_s)
        found_s[one] = traces.entered_s[trace]
    # A radar on another clock still finds a train that looks alike now and then.
    placed = np.count_nonzero(~free) + np.count_nonzero(~np.isnan(found_s))
    return found_s * (1 if placed > _LEAST_PLACED * len(free) else np.nan)


def _described(radar: Radar, passes: Passes) -> _Traces:
    """A radar sees a cut before and after the pass too, for a set time or over a set distance.

    Its traces together show how much, and which of the two.
    """
    first, last = radar.first, radar.last
    retarder, retarders = radar.retarder[first], len(radar.period_s)
    period_s, seen_m = radar.period_s[retarder], radar.run_m[last] - radar.run_m[first]
    speed_m_s = (radar.speed_m_s[first] + radar.speed_m_s[last]) / 2
    extra_m = np.full(retarders, np.nan)
    for index in np.intersect1d(retarder, passes.retarder):
        own, pass_m = retarder == index, (passes.exit_m - passes.start_m)[passes.retarder == index]
        extra_m[index] = np.quantile(seen_m[own], _SHORT_CUTS) - np.quantile(pass_m, _SHORT_CUTS)
    usual_m_s = group_medians(retarder, speed_m_s, retarders)[retarder]
    extra_s = extra_m[retarder] / usual_m_s

    # A retarder closes as the first axle enters, unless a trace has that far from the usual place.
    closed_s = np.fmin.reduceat(np.where(radar.stage > 0, radar.time_s, np.nan), first)
    closed_s -= radar.time_s[first]
    by_time_s = _usual(retarder, closed_s, period_s)
    by_distance_s = _usual(retarder, closed_s * radar.speed_m_s[first], period_s * usual_m_s)
    by_distance_s /= radar.speed_m_s[first]
    gain_s = np.nan_to_num(np.abs(closed_s - by_time_s) - np.abs(closed_s - by_distance_s))
    by_distance = np.bincount(retarder, gain_s)[retarder] > 0
    usual_s = np.where(by_distance, by_distance_s, by_time_s)
    usual_s = np.where(by_time_s <= extra_s + 1.5 * period_s, usual_s, (extra_s + period_s) / 2)
    apart_s = np.abs(closed_s - usual_s)
    lead_s = -period_s / 2 + np.select(
        [apart_s < period_s, apart_s < period_s + usual_s / 2],
        [(closed_s + usual_s) / 2, closed_s],
        usual_s,
    )
    margins_m = extra_s * np.where(by_distance, usual_m_s, speed_m_s)
    return _Traces(
        radar.time_s[first] + lead_s,
        np.clip(first + np.rint(np.nan_to_num(lead_s / period_s)).astype(np.int64), first, last),
        seen_m - margins_m,
        np.hypot(_LENGTH_SD_M, np.hypot(period_s * speed_m_s / 2, margins_m / 6))
        + _LENGTH_SD_SHARE * seen_m,
        np.fmax.reduceat(radar.stage, first),
    )


def _usual(retarder: Ints, values: Floats, step: Floats) -> Floats:
    """Each trace's radar's mean, less outliers. The values come in steps, which bias a median."""
    known, retarders = ~np.isnan(values), retarder.max() + 1
    middle = group_medians(retarder[known], values[known], retarders)[retarder]
    usual = np.abs(values - middle) <= 1.5 * step + middle / 2
    count = np.bincount(retarder, usual)
    total = np.bincount(retarder, np.where(usual, values, 0))
    return (total / np.where(count > 0, count, np.nan))[retarder]


def _sure_pairs(
    radar: Radar,
    passes: Passes,
    log: BrakingLog,
    traces: _Traces,
    free: Bools,
    todo: Ints,
    train: Ints,
    window_s: Floats,
) -> tuple[Ints, Ints]:
    """Passes among `todo` and their traces. Each train at each retarder is one block of pairs."""
    if len(todo) == 0:
        return todo, todo
    order = np.lexsort((todo, passes.retarder[todo], train))
    todo, train, window_s = todo[order], train[order], window_s[:, order]
    retarder = passes.retarder[todo]
    top = np.flatnonzero(np.diff(train, prepend=-1) | np.diff(retarder, prepend=-1))
    rows = np.diff(top, append=len(todo))
    from_s, to_s = np.minimum.reduceat(window_s[0], top), np.maximum.reduceat(window_s[1], top)
    candidates = np.flatnonzero(free & ~np.isnan(traces.entered_s))
    # Complex numbers sort by their real part first.
    keys = radar.retarder[radar.first[candidates]] + 1j * traces.entered_s[candidates]
    left, right = (np.searchsorted(keys, retarder[top] + 1j * each) for each in (from_s, to_s))
    columns = right - left
    block = np.repeat(np.arange(len(top)), rows * columns)
    row, column = np.divmod(ranks_within(rows * columns), columns[block])
    row, trace = top[block] + row, candidates[left[block] + column]

    evidence = _log_evidence(radar, passes, log, traces, todo[row], trace)
    odds = evidence - 2 * np.log(_UNPAIRED_SHARE)
    entered_s = traces.entered_s[trace]
    in_time = (window_s[0, row] <= entered_s) & (entered_s <= window_s[1, row])
    chance = np.zeros(len(odds))
    _chances(np.where(in_time, odds, -np.inf), starts_of(rows * columns), rows, columns, chance)
    # Some pairs can be found among any train's traces. Its own leave few passes over, and agree.
    passes_of = np.bincount(train, np.repeat(columns > 0, rows))
    paired = np.bincount(train[row], chance, len(passes_of))
    agreement = np.bincount(train[row], chance * evidence, len(passes_of))
    own = (paired > _LEAST_PAIRED * passes_of) & (agreement > _LEAST_EVIDENCE * paired)
    sure = (chance > _SURE) & own[train[row]]
    sure &= np.bincount(trace, sure)[trace] == 1
    return todo[row[sure]], trace[sure]


def _log_evidence(
    radar: Radar, passes: Passes, log: BrakingLog, traces: _Traces, one: Ints, trace: Ints
) -> Floats:
    """How much likelier the trace is if it is that pass's than if it is any other."""

    def evidence(miss: Floats, sd: Floats | float, spread: float) -> Floats:
        return np.nan_to_num(np.log(spread / (np.sqrt(2 * np.pi) * sd)) - (miss / sd) ** 2 / 2)

    length_m, entry = (passes.exit_m - passes.start_m)[one], traces.entry[trace]
    leaving = radar.reading_after(trace, radar.run_m[entry] + length_m)
    stages_apart = np.abs(log.stage[one] - traces.stage[trace])
    period_s = radar.period_s[radar.retarder[entry]]
    speed_sd_m_s = _SPEED_SD_M_S * np.maximum(1, np.sqrt(period_s / 0.25))
    return (
        evidence(traces.length_m[trace] - length_m, traces.length_sd_m[trace], _ANY_LENGTH_M)
        + evidence(radar.speed_m_s[entry] - log.entry_speed_m_s[one], speed_sd_m_s, _ANY_SPEED_M_S)
        + evidence(radar.speed_m_s[leaving] - log.exit_speed_m_s[one], speed_sd_m_s, _ANY_SPEED_M_S)
        + _SAME_STAGE * (stages_apart == 0)
        + _OTHER_STAGE * (stages_apart > 0)
    )


@kernel
def _chances(log_odds: Floats, start: Ints, rows: Ints, columns: Ints, chance: Floats) -> None:
    """Each pair's share of the weight of all alignments of its block (forward and backward)."""
    for block in range(len(rows)):
        n, m, first = rows[block], columns[block], start[block]
        # total[0, i, j] weighs the alignments of the first i passes with the first j traces, and
        # total[1, i, j] those of the last.
        total = np.zeros((2, n + 1, m + 1))
        for side in range(2):
            for i in range(n):
                paired = -np.inf  # those in which pass i has one of the traces so far
                for j in range(m):
                    pair = (n - i) * m - 1 - j if side else i * m + j
                    paired = np.logaddexp(paired, total[side, i, j] + log_odds[first + pair])
                    total[side, i + 1, j + 1] = np.logaddexp(total[side, i, j + 1], paired)
        for i in range(n):
            for j in range(m):
                others = total[0, i, j] + total[1, n - 1 - i, m - 1 - j] - total[0, n, m]
                chance[first + i * m + j] = np.exp(others + log_odds[first + i * m + j])
