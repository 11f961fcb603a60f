"""Finds a cut's pattern of axles among one sensor's pulses.

Each gap between two axles, over the time between their pulses, is a speed. A filter follows that
speed along the cut, and a pulse costs what it surprises the filter. A narrow beam keeps the
readings in which pulses were lost or added. Costs and scores are natural logarithms of odds.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where, starts_of
from humpyard.models.numerics.compiled import kernel

AXLE_SCORE = 4.0
_LOST_COST = 7.0
_EXTRA_COST = 4.0
_BEAM_COST, _BEAM_WIDTH = _LOST_COST + 0.5, 4  # a loss may show only some axles later
_MOST_LOST_IN_A_ROW = 3
_HOPELESS_COST, _HOPELESS_PER_AXLE = 9.0, 2.0
_FLAWLESS_COST, _FLAWLESS_PER_AXLE = 3.5, 0.5
_MOST_SURPRISE_COST, _MOST_SURPRISE_Z2 = 12.0, 50.0
_MOST_SPEED_CHANGE = 0.3  # sd from one gap to the next, as a share
SLOWEST_M_S, FASTEST_M_S = 0.2, 12.0

# No other wagon's axle is as near as the first distance, and only a coupled one's as the second.
_SAME_WAGON_M, _SAME_WAGON_COST = 2.1, 6.0
COUPLED_M, _COUPLED_COST = 5.5, 2.0
_ALONE_M = 10.0  # more than between the bogies of nearly any wagon

# The run from where a cut was seen, at the mean of its two speeds, should be the distance.
_RUN_SD_M, _RUN_SD, _RUN_SD_PER_M, _RUN_SD_PER_SPEED_CHANGE = 1.5, 0.08, 0.001, 0.3
_MOST_RUN_Z2 = 20.0
_UNTIMELY_COST = 4.0

_PULSE, _COST, _SPEED, _VARIANCE, _GAP_S, _FROM_AXLE, _FROM_SLOT = range(7)
_Seen = tuple[float, float, float, float]


class Patterns(NamedTuple):
    """Cut `c` owns axles `axle_start[c]:axle_start[c + 1]`. Both others sum over the gaps."""

    axle_start: Ints
    place_m: Floats
    variance_m2: Floats


class Stream(NamedTuple):
    """One sensor's pulses in time order."""

    time_s: Floats
    free: Bools
    clock_variance_s2: float  # of the time between two pulses
    acceleration_sd_m_s2: float
    cuts_are_apart: bool


class Searches(NamedTuple):
    """Where to look for each cut. With no `seen_m_s`, `seen_s` is when its train began."""

    cut: Ints
    first_pulse: Ints
    end_pulse: Ints
    seen_s: Floats
    seen_m_s: Floats
    run_m: Floats  # from where it was seen; negative if that is further down
    until_s: Floats  # by when its train should have rolled


class Readings(NamedTuple):
    """The ways in which cuts fit the pulses. The fields are those of `Passes`."""

    search: Ints
    first_pulse: Ints
    last_pulse: Ints
    first_axle: Ints
    lost: Ints
    added: Ints
    score: Floats
    time_s: Floats
    speed_m_s: Floats
    tail_s: Floats
    tail_m_s: Floats

    def beside(self, others: "Readings") -> "Readings":
        """Both together. Of two that begin alike, the one in `others` stays."""
        own, other = ((r.search << 32) + 2 * r.first_pulse + r.first_axle for r in (self, others))
        twin = np.append(other, -1)[np.searchsorted(other, own)] == own
        return Readings._make(map(np.append, rows_where(self, ~twin), others))


_NO_READING = (0.0,) * len(Readings._fields)  # an empty list would have no shape


def flawless_readings(patterns: Patterns, stream: Stream, searches: Searches) -> Readings:
    """Those with a pulse for each axle and room on both sides: most are, and are quick to find."""
    return _as_readings(_read_flawless(patterns, stream, searches))


def other_readings(
    patterns: Patterns, stream: Stream, searches: Searches, unread: Bools
) -> Readings:
    """Those that take in a pulse which the flawless ones leave `unread`."""
    return _as_readings(_read_any(patterns, stream, searches, starts_of(unread)))


def _as_readings(rows: Floats) -> Readings:
    columns = np.ascontiguousarray(rows.T)
    return Readings._make([*columns[:6].astype(np.int64), *columns[6:]])


@kernel
def _read_flawless(patterns: Patterns, stream: Stream, searches: Searches) -> Floats:
    time_s, place_m, variance_m2 = stream.time_s, patterns.place_m, patterns.variance_m2
    found = [_NO_READING]
    for search, cut in enumerate(searches.cut):
        base, end = patterns.axle_start[cut], patterns.axle_start[cut + 1] - 1
        seen = _seen(searches, search)
        # A part of another cut must not pass for this one.
        clear_m = COUPLED_M if stream.cuts_are_apart else _SAME_WAGON_M
        if np.isnan(seen[1]):
            clear_m = _ALONE_M
        for start in range(
            searches.first_pulse[search], min(searches.end_pulse[search], len(time_s) - end + base)
        ):
            last = start + end - base
            if not (stream.free[start] and stream.free[last]):
                continue
            head_m_s = (place_m[base + 1] - place_m[base]) / (time_s[start + 1] - time_s[start])
            if start > 0 and (time_s[start] - time_s[start - 1]) * head_m_s < clear_m:
                continue
            tail_m_s = (place_m[end] - place_m[end - 1]) / (time_s[last] - time_s[last - 1])
            if last + 1 < len(time_s) and (time_s[last + 1] - time_s[last]) * tail_m_s < clear_m:
                continue
            cost = _run_cost(seen, time_s[start], head_m_s)
            speed_m_s = variance = gap_s = 0.0
            for step in range(1, end - base + 1):
                if cost > _FLAWLESS_COST + _FLAWLESS_PER_AXLE * step:
                    break
                axle, before_s = base + step, gap_s
                gap_s = time_s[start + step] - time_s[start + step - 1]
                gap_m = place_m[axle] - place_m[axle - 1]
                surprise, speed_m_s, variance = _filter(
                    speed_m_s,
                    variance,
                    stream.acceleration_sd_m_s2 * (before_s + gap_s) / 2,
                    gap_m / gap_s,
                    (variance_m2[axle] - variance_m2[axle - 1]) / gap_m**2
                    + stream.clock_variance_s2 / gap_s**2,
                )
                cost += surprise if surprise < _FLAWLESS_COST else np.inf
            if cost <= _FLAWLESS_COST + _FLAWLESS_PER_AXLE * (step - 1):
                where = float(search), float(start), float(last), 0.0, 0.0, 0.0
                score = AXLE_SCORE * (last + 1 - start) - cost
                found.append((*where, score, time_s[start], head_m_s, time_s[last], tail_m_s))
    return np.array(found)[1:]


@kernel
def _read_any(
    patterns: Patterns, stream: Stream, searches: Searches, unread_before: Ints
) -> Floats:
    beam, sizes, pulse_of = _workspace(patterns)
    time_s, place_m = stream.time_s, patterns.place_m
    found = [_NO_READING]
    for search, cut in enumerate(searches.cut):
        base = patterns.axle_start[cut]
        axles = patterns.axle_start[cut + 1] - base
        seen = _seen(searches, search)
        # A cut that stood clear of the others was read whole or not at all.
        span = 1 if stream.cuts_are_apart and np.isnan(seen[1]) else axles
        for start in range(searches.first_pulse[search], searches.end_pulse[search]):
            unread = unread_before[min(start + span, len(time_s))] > unread_before[start]
            for first in range(2 if unread and stream.free[start] else 0):
                if not _follow(patterns, stream, cut, start, first, beam, sizes):
                    continue
                latest = len(time_s)
                # The best reading may end in the next cut's pulses, so offer a shorter one too.
                for _ in range(2):
                    cost = _best_reading(beam, sizes, first, axles, latest, pulse_of)
                    if cost >= AXLE_SCORE * axles:
                        break
                    head_s, head_m_s = _end_of(time_s, place_m, base, pulse_of, 0, 1)
                    tail_s, tail_m_s = _end_of(time_s, place_m, base, pulse_of, axles - 1, -1)
                    matched, last = 0, start
                    for axle in range(axles):
                        matched += pulse_of[axle] >= 0
                        last = max(last, pulse_of[axle])
                    cost += _run_cost(seen, head_s, head_m_s)
                    if start > 0:
                        cost += _crowding_cost(stream, (head_s - time_s[start - 1]) * head_m_s)
                    if last + 1 < len(time_s):
                        cost += _crowding_cost(stream, (time_s[last + 1] - tail_s) * tail_m_s)
                    if cost < AXLE_SCORE * axles:
                        flaws = float(axles - matched), float(last + 1 - start - matched)
                        where = float(search), float(start), float(last), float(first), *flaws
                        score = AXLE_SCORE * axles - cost
                        found.append((*where, score, head_s, head_m_s, tail_s, tail_m_s))
                    latest = last - 1
    return np.array(found)[1:]


@kernel
def label_pulses(
    patterns: Patterns, stream: Stream, cuts: Ints, readings: Readings, axle_of: Ints
) -> None:
    """Write into `axle_of` the axle that these readings give to each of their pulses."""
    beam, sizes, pulse_of = _workspace(patterns)
    for index, cut in enumerate(cuts):
        base, start = patterns.axle_start[cut], readings.first_pulse[index]
        axles = patterns.axle_start[cut + 1] - base
        flawed = readings.lost[index] + readings.added[index] > 0
        if flawed:
            first = readings.first_axle[index]
            _follow(patterns, stream, cut, start, first, beam, sizes)
            _best_reading(beam, sizes, first, axles, readings.last_pulse[index], pulse_of)
        for axle in range(axles):
            pulse = pulse_of[axle] if flawed else start + axle
            if pulse >= 0:
                axle_of[pulse] = base + axle


@kernel
def _workspace(patterns: Patterns) -> tuple[Floats, Ints, Ints]:
    most = 0
    for at in range(1, len(patterns.axle_start)):  # np.diff takes three seconds to compile
        most = max(most, patterns.axle_start[at] - patterns.axle_start[at - 1])
    return np.empty((most, _BEAM_WIDTH, 7)), np.empty(most, np.int64), np.empty(most, np.int64)


@kernel
def _follow(
    patterns: Patterns, stream: Stream, cut: int, start: int, first: int, beam: Floats, sizes: Ints
) -> bool:
    """Fill the beam with axle `first` at pulse `start`; false if every reading dies out."""
    time_s, free = stream.time_s, stream.free
    place_m, variance_m2 = patterns.place_m, patterns.variance_m2
    base = patterns.axle_start[cut]
    axles = patterns.axle_start[cut + 1] - base
    sizes[0], sizes[first] = 0, 1
    _keep(beam, first, 0, (float(start), first * _LOST_COST, 0.0, 0.0, 0.0, -1.0, 0.0))
    for axle in range(first + 1, axles):
        sizes[axle], least = 0, np.inf
        limit = _HOPELESS_COST + _HOPELESS_PER_AXLE * axle
        alive = False
        for before in range(axle - 1, max(first, axle - 1 - _MOST_LOST_IN_A_ROW) - 1, -1):
            gap_m = place_m[base + axle] - place_m[base + before]
            doubt = (variance_m2[base + axle] - variance_m2[base + before]) / gap_m**2
            for slot in range(sizes[before]):
                alive = True
                earlier = int(beam[before, slot, _PULSE])
                for pulse in range(earlier + 1, min(earlier + 3, len(time_s))):
                    cost = beam[before, slot, _COST] + _LOST_COST * (axle - before - 1)
                    cost += _EXTRA_COST * (pulse - earlier - 1)
                    if cost > min(limit, least + _BEAM_COST) or not free[pulse]:
                        break
                    gap_s = time_s[pulse] - time_s[earlier]
                    surprise, speed_m_s, variance = _filter(
                        beam[before, slot, _SPEED],
                        beam[before, slot, _VARIANCE],
                        stream.acceleration_sd_m_s2 * (beam[before, slot, _GAP_S] + gap_s) / 2,
                        gap_m / gap_s,
                        doubt + stream.clock_variance_s2 / gap_s**2,
                    )
                    cost += surprise
                    if cost > min(limit, least + _BEAM_COST):
                        continue
                    place = _slot_for(beam, sizes, axle, pulse, cost)
                    if place >= 0:
                        state = float(pulse), cost, speed_m_s, variance, gap_s
                        _keep(beam, axle, place, (*state, float(before), float(slot)))
                        least = min(least, cost)
        if not alive:
            return False
    return True


@kernel
def _best_reading(
    beam: Floats, sizes: Ints, first: int, axles: int, latest: int, pulse_of: Ints
) -> float:
    """The least cost of those that end by pulse `latest`; `pulse_of` gets that reading."""
    least, axle, slot = np.inf, -1, 0
    for last in range(max(first + 1, axles - 1 - _MOST_LOST_IN_A_ROW), axles):
        for place in range(sizes[last]):
            cost = beam[last, place, _COST] + (axles - 1 - last) * _LOST_COST
            if cost < least and beam[last, place, _PULSE] <= latest:
                least, axle, slot = cost, last, place
    for each in range(axles):
        pulse_of[each] = -1
    while axle >= 0:
        pulse_of[axle] = int(beam[axle, slot, _PULSE])
        axle, slot = int(beam[axle, slot, _FROM_AXLE]), int(beam[axle, slot, _FROM_SLOT])
    return least


@kernel
def _filter(
    speed_m_s: float, variance: float, change_sd_m_s: float, shown_m_s: float, doubt: float
) -> tuple[float, float, float]:
    """The cost of the speed that a gap shows, and the speed after it. Variances are relative."""
    if not SLOWEST_M_S < shown_m_s < FASTEST_M_S:
        return np.inf, 0.0, 0.0
    if speed_m_s == 0:
        return 0.0, shown_m_s, doubt
    variance += min(change_sd_m_s / speed_m_s, _MOST_SPEED_CHANGE) ** 2
    z2 = (shown_m_s - speed_m_s) ** 2 / (shown_m_s * speed_m_s * (variance + doubt))
    if z2 > _MOST_SURPRISE_Z2:
        return np.inf, 0.0, 0.0
    gain = variance / (variance + doubt)
    cost = z2 / (2 + z2 / _MOST_SURPRISE_COST)
    return cost, speed_m_s + gain * (shown_m_s - speed_m_s), gain * doubt


@kernel
def _slot_for(beam: Floats, sizes: Ints, axle: int, pulse: int, cost: float) -> int:
    """That of a dearer reading of the same pulse, else a new one, else the dearest; or −1."""
    dearest = 0
    for slot in range(sizes[axle]):
        if beam[axle, slot, _PULSE] == pulse:
            return slot if cost < beam[axle, slot, _COST] else -1
        if beam[axle, slot, _COST] > beam[axle, dearest, _COST]:
            dearest = slot
    if sizes[axle] < _BEAM_WIDTH:
        sizes[axle] += 1
        return int(sizes[axle] - 1)
    return dearest if cost < beam[axle, dearest, _COST] else -1


@kernel
def _keep(beam: Floats, axle: int, slot: int, state: tuple[float, ...]) -> None:
    for field in range(7):
        beam[axle, slot, field] = state[field]


@kernel
def _end_of(
    time_s: Floats, place_m: Floats, base: int, pulse_of: Ints, end: int, inward: int
) -> tuple[float, float]:
    """When an end axle passed and how fast, from the two outermost pulses."""
    outer = end
    while pulse_of[outer] < 0:
        outer += inward
    inner = outer + inward
    while pulse_of[inner] < 0:
        inner += inward
    outer_s = time_s[pulse_of[outer]]
    speed_m_s = (place_m[base + inner] - place_m[base + outer]) / (
        time_s[pulse_of[inner]] - outer_s
    )
    return outer_s + (place_m[base + end] - place_m[base + outer]) / speed_m_s, speed_m_s


@kernel
def _seen(searches: Searches, search: int) -> _Seen:
    return (
        searches.seen_s[search],
        searches.seen_m_s[search],
        searches.run_m[search],
        searches.until_s[search],
    )


@kernel
def _run_cost(seen: _Seen, time_s: float, speed_m_s: float) -> float:
    seen_s, seen_m_s, run_m, until_s = seen
    took_s = time_s - seen_s
    if np.isnan(seen_m_s):
        return _UNTIMELY_COST * (not seen_s <= time_s <= until_s)
    mean_m_s = (speed_m_s + seen_m_s) / 2
    change = abs(speed_m_s - seen_m_s) / mean_m_s
    share = _RUN_SD + _RUN_SD_PER_M * abs(run_m) + _RUN_SD_PER_SPEED_CHANGE * change
    sd_m = _RUN_SD_M + share * np.sqrt(abs(run_m * took_s * mean_m_s))
    z2 = ((took_s * mean_m_s - run_m) / sd_m) ** 2
    return float(z2 / 2) if z2 < _MOST_RUN_Z2 else np.inf


@kernel
def _crowding_cost(stream: Stream, clear_m: float) -> float:
    if clear_m < _SAME_WAGON_M:
        return _SAME_WAGON_COST
    return _COUPLED_COST * (stream.cuts_are_apart and clear_m < COUPLED_M)
