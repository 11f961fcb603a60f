"""Free runs from one known speed to the next, rolled as the set-up declares them.

This is coarse beside the estimator, and on purpose: it leaves nothing out as implausible.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where, stacked
from humpyard.models.rolling import Air, roll
from humpyard.models.rolling.records import RolledCuts, Timings

_SPACING_M = 3, 45  # between two sensors whose times give a speed
_SHORTEST_RUN_M = 2

# A run is broken when it misses by more energy height than all of these together.
_SLACK_M = 0.02
_SLACK_N_KN = 3.0
_SLACK_OF_AIR = 0.5
_SLACK_OF_TIMED_HEIGHT = 0.04
_SLACK_OF_LOGGED_HEIGHT = 0.08

_CREST, _TIMED, _ENTRY, _EXIT = range(4)


class FirstTimes(NamedTuple):
    """Each cut's first time at each point of its route, by cut and distance."""

    cut: Ints
    point: Ints
    distance_m: Floats
    time_s: Floats


class _Marks(NamedTuple):
    """Known speeds. `zone` counts the retarders behind; `places` index `place_names`."""

    cut: Ints
    at_m: Floats
    speed_m_s: Floats
    zone: Ints
    source: Ints
    first_place: Ints
    last_place: Ints


class Runs(NamedTuple):
    """`miss_m` is the energy height that the cut lost beyond what the model takes."""

    cut: Ints
    places: Ints  # (runs, 4): what the two speeds were read at
    zone: Ints
    start_m: Floats
    length_m: Floats
    temperature_c: Floats
    speed_m_s: Floats
    model_speed_m_s: Floats
    miss_m: Floats
    air_m: Floats
    slack_m: Floats

    @property
    def broken(self) -> Bools:
        return np.abs(self.miss_m) > self.slack_m


def place_names(rolled: RolledCuts) -> list[str]:
    """Control points, retarders, and last the first section, which stands for the crest."""
    layout = rolled.layout
    crest = next(iter(layout.routes.values())).sections[0].section_id
    return [*layout.control_points, *layout.retarders, crest]


def passes_on_route(rolled: RolledCuts, timings: Timings) -> FirstTimes:
    layout, (cut, point, time_s) = rolled.layout, timings
    at_m = layout.points_m
    on_route = layout.routes_over(each.section_id for each in layout.control_points.values())
    rows = np.flatnonzero((rolled.route[cut] >= 0) & on_route[point, rolled.route[cut]])
    rows = rows[np.lexsort((time_s[rows], point[rows], at_m[point[rows]], cut[rows]))]
    rows = rows[(np.diff(cut[rows], prepend=-1) != 0) | (np.diff(point[rows], prepend=-1) != 0)]
    return FirstTimes(cut[rows], point[rows], at_m[point[rows]], time_s[rows])


def free_runs(rolled: RolledCuts, timings: Timings, time_s: Floats) -> Runs:
    """Every run of the cuts that have a route. `time_s` is when each cut rolled, for its wind."""
    parts = _crest(rolled), _timed(rolled, passes_on_route(rolled, timings)), *_logged(rolled)
    marks = stacked(*parts)
    order = np.lexsort((marks.at_m, marks.cut))
    one, two = order[:-1], order[1:]
    free = (marks.cut[one] == marks.cut[two]) & (marks.zone[one] == marks.zone[two])
    free &= (marks.source[one] != _ENTRY) & (marks.source[two] != _EXIT)
    free &= marks.at_m[two] - marks.at_m[one] > _SHORTEST_RUN_M
    start, end = rows_where(marks, one[free]), rows_where(marks, two[free])

    cut = start.cut
    local = rolled.weather_at(cut, start.at_m, time_s[cut])
    passage = roll(
        rolled.table,
        rolled.cuts,
        rolled.norms,
        route=rolled.table_row[cut],
        cut=cut,
        start_m=start.at_m,
        marks_m=end.at_m[:, None],
        start_speed_m_s=start.speed_m_s,
        w0_n_kn=rolled.norm_mean_n_kn[cut],
        pushed=start.zone == 0,
        air=Air(
            np.nan_to_num(local.wind_m_s),
            np.nan_to_num(local.temperature_c, nan=REFERENCE_TEMPERATURE_C),
        ),
    )
    model_m_s, air_m = np.nan_to_num((passage.speed_m_s[:, 0], passage.air_height_m[:, 0]))
    per_square_m = 1 / (2 * rolled.cuts.gravity_m_s2[cut])
    length_m, timed = end.at_m - start.at_m, (start.source == _TIMED) & (end.source == _TIMED)
    share = np.where(timed, _SLACK_OF_TIMED_HEIGHT, _SLACK_OF_LOGGED_HEIGHT)
    slack_m = _SLACK_M + _SLACK_N_KN * length_m / 1000 + _SLACK_OF_AIR * np.abs(air_m)
    return Runs(
        cut,
        np.column_stack([start.first_place, start.last_place, end.first_place, end.last_place]),
        start.zone,
        start.at_m,
        length_m,
        local.temperature_c,
        end.speed_m_s,
        model_m_s,
        (model_m_s**2 - end.speed_m_s**2) * per_square_m,
        air_m,
        slack_m + share * end.speed_m_s**2 * per_square_m,
    )


def _marks(*columns: object) -> _Marks:
    return _Marks(*np.broadcast_arrays(*map(np.asarray, columns)))


def _crest(rolled: RolledCuts) -> _Marks:
    cut, place = np.flatnonzero(rolled.route >= 0), len(place_names(rolled)) - 1
    return _marks(cut, 0.0, rolled.humping_speed_m_s, 0, _CREST, place, place)


def _timed(rolled: RolledCuts, passes: FirstTimes) -> _Marks:
    """The mean speed between neighbouring sensors, taken to hold halfway."""
    cut, point, at_m, time_s = passes
    starts_m, ends_m = (each[rolled.route[cut]] for each in rolled.retarder_spans_m)
    zone = (at_m[:, None] > starts_m).sum(axis=1)
    clear = zone == (at_m[:, None] >= ends_m + rolled.cuts.wheelbase_m[cut, None]).sum(axis=1)
    apart_m, apart_s = np.diff(at_m), np.diff(time_s)
    pairs = (np.diff(cut) == 0) & (np.diff(zone) == 0) & clear[:-1] & clear[1:] & (apart_s > 0)
    # Next to the crest a cut is still pushed, and then gains speed too fast for a mean.
    pairs &= (apart_m > _SPACING_M[0]) & (apart_m < np.minimum(_SPACING_M[1], at_m[:-1]))
    (one,) = np.nonzero(pairs)
    middle_m, speed_m_s = at_m[one] + apart_m[one] / 2, apart_m[one] / apart_s[one]
    return _marks(cut[one], middle_m, speed_m_s, zone[one], _TIMED, point[one], point[one + 1])


def _logged(rolled: RolledCuts) -> tuple[_Marks, _Marks]:
    log, place_at = rolled.braking, len(rolled.layout.control_points) + rolled.layout.retarder_at

    def marks(speeds_m_s: Floats, at_m: Floats, source: int) -> _Marks:
        cut, position = np.nonzero((speeds_m_s > 0) & (rolled.route >= 0)[:, None])
        cell, leaving = (rolled.route[cut], position), source == _EXIT
        at_m, place = at_m[cell] + leaving * rolled.cuts.wheelbase_m[cut], place_at[cell]
        speed_m_s = speeds_m_s[cut, position]
        return _marks(cut, at_m, speed_m_s, position + leaving, source, place, place)

    starts_m, ends_m = rolled.retarder_spans_m
    return marks(log.entry_speed_m_s, starts_m, _ENTRY), marks(log.exit_speed_m_s, ends_m, _EXIT)
