"""Counts what each sensor logged against what went by it: the rows of `sensor_days`.

Counts are by cell: a day's index times the number of points, plus a point's index.
"""

from collections.abc import Callable
from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Bools, Floats, Ints, run_starts
from humpyard.models.tracking.sensors import due_at
from humpyard.pipelines.assets.cuts.rolling import Rolling
from humpyard.pipelines.store.hump_store import day_start
from humpyard.pipelines.tables.frames import floats, ints


def sensor_days(rolling: Rolling) -> pl.DataFrame:
    (first, last), points = rolling.days, rolling.points.categories
    days = [first + timedelta(step) for step in range((last - first).days + 1)]
    starts_us = ints(pl.Series([day_start(day, rolling.night.store.timezone) for day in days]))
    size = len(days) * len(points)

    def cells(times: pl.Series, point: Ints) -> Ints:
        return (np.searchsorted(starts_us, ints(times), side="right") - 1) * len(points) + point

    def logged(rows: pl.DataFrame, doubled: Ints | Bools, unmatched: Ints) -> dict[str, Ints]:
        cell = cells(rows["passed_at"], _points(rows))
        kinds = {
            "pulses": cell,
            "pulses_doubled": cell[doubled],
            "pulses_unmatched": cell[unmatched],
        }
        return {name: np.bincount(each, minlength=size) for name, each in kinds.items()}

    timings, log = rolling.timings, rolling.log
    pairs = pl.Series(ints(timings["cut"]) * len(points) + _points(timings))
    steps, back_s = log.steps, np.full(size, np.nan)
    np.fmax.at(back_s, cells(steps["passed_at"], _points(steps)), floats(steps["clock_back_s"]))
    strays = np.ones(len(log.rows), dtype=bool)
    strays[log.pulses.echo_row] = False
    strays[log.pulses.row] = rolling.match.axle < 0
    axles = np.diff(rolling.plan.cuts.axle_start)
    counts: dict[str, dict[str, Ints | Floats]] = {
        "timings": {
            **logged(timings, ~pairs.is_first_distinct().to_numpy(), axles[:0]),
            **_due(rolling, timings.with_columns(axles_seen=1), np.ones_like(axles), cells, size),
        },
        "pulses": {
            **logged(log.rows, log.pulses.echo_row, np.flatnonzero(strays)),
            **_due(rolling, rolling.first_axles, axles, cells, size),
            "clock_back_s": back_s,
        },
    }
    day, point = np.divmod(np.arange(size), len(points))
    keys = {
        "day": pl.Series(days).gather(day),
        "control_point": points.gather(point),
        "in_layout": point < len(rolling.layout.control_points),
    }
    frames = (pl.DataFrame(keys | each).with_columns(log=pl.lit(n)) for n, each in counts.items())
    rows = pl.concat(frames, how="diagonal").filter(pl.col("pulses") + pl.col("cuts_due") > 0)
    return rows.sort("day", "control_point", "log")


def _points(rows: pl.DataFrame) -> Ints:
    return ints(rows["control_point"].to_physical())


def _due(
    rolling: Rolling,
    seen: pl.DataFrame,
    axles: Ints,
    cells: Callable[[pl.Series, Ints], Ints],
    size: int,
) -> dict[str, Ints]:
    sensors, route = rolling.log.sensors, np.where(rolling.plan.no_hump, -1, rolling.route)
    seen = seen.filter(_points(seen) < len(sensors.depth))
    seen_sensor, seen_cut = _points(seen), ints(seen["cut"])
    axles_seen = np.zeros((len(sensors.depth), len(route)), dtype=np.int16)
    axles_seen[seen_sensor, seen_cut] = ints(seen["axles_seen"])
    sensor, cut = due_at(rolling.layout, sensors, route, seen_cut, seen_sensor)
    cell = cells(rolling.keys["humped_at"], np.zeros_like(route))[cut] + sensor
    found, axles = axles_seen[sensor, cut], axles[cut]

    missed, longest = np.flatnonzero(found == 0), np.zeros(size, dtype=np.int64)
    runs = run_starts(cell[missed], missed - np.arange(len(missed)))
    np.maximum.at(longest, cell[missed[runs]], np.diff(runs, append=len(missed)))
    sums = {
        "cuts_due": None,
        "cuts_seen": found > 0,
        "cuts_whole": found == axles,
        "axles_due": axles,
        "axles_seen": found,
    }
    totals = {name: np.bincount(cell, each, size).astype(np.int64) for name, each in sums.items()}
    return totals | {"longest_miss": longest}
