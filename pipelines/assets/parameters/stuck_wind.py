"""Finds the days on which a wind sensor was stuck.

A steady reading alone proves little: calms are real, and an airport rounds to whole knots. So
it must be too steady for any wind, or be contradicted by the other masts or by the cuts.
"""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.parameters.gates import Finding
from humpyard.pipelines.store.hump_store import day_start

_SPEED, _FROM, _TIME = "wind_speed_m_s", "wind_from_deg", "observed_at"
_FEWEST_READINGS = 8
_LIGHT_AIR_M_S = 1.0  # up to it, cups and vanes may honestly stand still for hours
_CUT_MISS_SD = 0.25  # a smaller miss does the fits no harm
_FEWEST_CUTS = 60
_LEAST_OVERLAP = timedelta(hours=1)


class _Spell(NamedTuple):
    readings: int
    multiple: int  # of `stuck_wind_min`
    above_m_s: float = _LIGHT_AIR_M_S


# No real wind holds these columns still for so long.
_TOO_STEADY = {
    (_SPEED, _FROM): [_Spell(16, 1)],
    (_SPEED,): [_Spell(60, 2), _Spell(200, 6, above_m_s=-1)],
    (_FROM,): [_Spell(60, 4)],
}


def wind_findings(weather: pl.DataFrame, cuts: pl.DataFrame, config: HumpConfig) -> list[Finding]:
    """A finding for each sensor and day. `cuts` has each cut's `humped_at` and `score`."""
    logs, are_masts = _logs_in_use(weather, config)
    least = timedelta(minutes=config.parameters.stuck_wind_min)
    found: dict[tuple[date, str], Finding] = {}
    for sensor, log in logs.items():
        others = [each for name, each in logs.items() if name != sensor and are_masts]
        for run in _stuck_runs(log, others, cuts, least):
            hours = (run["end"] - run["start"]) / timedelta(hours=1)
            for day in _days(run["start"], run["end"], config.timezone):
                name = f"wind sensor {sensor}" if sensor else "the wind sensor"
                detail = f"on {day} {name} was stuck at {run['reading']} ({hours:.0f} h in all)"
                limit_h = least / timedelta(hours=1)
                finding = Finding(
                    "wind", "stuck_sensor", detail, sensor or None, day, hours, limit_h
                )
                found.setdefault((day, sensor), finding)
    return [found[key] for key in sorted(found)]


def _logs_in_use(weather: pl.DataFrame, config: HumpConfig) -> tuple[dict[str, pl.DataFrame], bool]:
    """The yard's masts where any reports, else the distant stations; and which it is."""
    masts = [sensor.id for sensor in config.weather_sensors]
    named = weather.drop_nulls(_SPEED).with_columns(
        pl.col("sensor_id").fill_null(masts[0] if len(masts) == 1 else "")
    )
    logs = {
        name: log.sort(_TIME)
        for (name,), log in named.partition_by("sensor_id", as_dict=True).items()
    }
    local = {name: logs[name] for name in masts if name in logs}
    return local or logs, bool(local)


def _stuck_runs(
    log: pl.DataFrame, others: list[pl.DataFrame], cuts: pl.DataFrame, least: timedelta
) -> Iterator[dict[str, Any]]:
    for columns, spells in _TOO_STEADY.items():
        for run in _steady_runs(log, columns, least).iter_rows(named=True):
            too_steady = all(run[column] is not None for column in columns) and any(
                run["readings"] >= spell.readings
                and run["end"] - run["start"] >= spell.multiple * least
                and run[_SPEED] > spell.above_m_s
                for spell in spells
            )
            if too_steady or (columns == (_SPEED,) and _is_contradicted(run, others, cuts)):
                shown = {_SPEED: f"{run[_SPEED]:.3g} m/s", _FROM: f"{run[_FROM] or 0:.0f}°"}
                yield {**run, "reading": " from ".join(shown[column] for column in columns)}


def _steady_runs(log: pl.DataFrame, columns: tuple[str, ...], least: timedelta) -> pl.DataFrame:
    """The spells in which these columns did not move."""
    moved = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in columns)
    starts = log.select(moved).to_series().arg_true()
    lengths = starts.shift(-1, fill_value=len(log)) - starts
    starts, lengths = (each.filter(lengths >= _FEWEST_READINGS) for each in (starts, lengths))
    ends, total_m_s = starts + lengths - 1, log[_SPEED].cum_sum()
    sums_m_s = total_m_s.gather(ends) - total_m_s.gather(starts) + log[_SPEED].gather(starts)
    return pl.DataFrame(
        {
            "start": log[_TIME].gather(starts),
            "end": log[_TIME].gather(ends),
            "readings": lengths,
            _SPEED: (sums_m_s / lengths).round(3).abs(),
            _FROM: log[_FROM].gather(starts),
        }
    ).filter(pl.col("end") - pl.col("start") >= least)


def _is_contradicted(run: dict[str, Any], others: list[pl.DataFrame], cuts: pl.DataFrame) -> bool:
    """Whether a mast whose reading did move shows another wind or, lacking one, the cuts do."""
    spells = (log.filter(pl.col(_TIME).is_between(run["start"], run["end"])) for log in others)
    moving = [spell[_SPEED].to_numpy() for spell in spells if spell[_SPEED].n_unique() > 1]
    if moving:
        margin_m_s = max(_LIGHT_AIR_M_S, run[_SPEED] / 2)
        return all(abs(speeds.mean() - run[_SPEED]) > margin_m_s for speeds in moving)
    during = pl.col("humped_at").is_between(run["start"], run["end"])
    scored = cuts.select("humped_at", pl.col("score").clip(-3, 3)).drop_nulls()
    inside, outside = scored.filter(during), scored.filter(~during)
    if min(len(inside), len(outside)) < _FEWEST_CUTS:
        return False
    centre = float(outside["score"].to_numpy().mean())
    (miss, doubt), (usual, _) = _hourly_miss(inside, centre), _hourly_miss(outside, centre)
    return miss > max(_CUT_MISS_SD**2, 4 * usual) + 4 * doubt


def _hourly_miss(cuts: pl.DataFrame, centre: float) -> tuple[float, float]:
    """Mean square of the hourly mean scores beyond what chance gives, and its standard error.

    An unseen wind moves all the cuts of an hour the same way.
    """
    hours = cuts.group_by(pl.col("humped_at").dt.truncate("1h")).agg(
        pl.col("score").mean(), pl.len()
    )
    excess = hours.select((pl.col("len") * (pl.col("score") - centre) ** 2 - 1).sum()).item()
    return excess / len(cuts), (2 * len(hours)) ** 0.5 / len(cuts)


def _days(start: datetime, end: datetime, timezone: str) -> Iterator[date]:
    """The local days that a spell covers for an hour or more."""
    day = start.astimezone(ZoneInfo(timezone)).date()
    while (midnight := day_start(day, timezone)) < end:
        overlap = min(end, day_start(day + timedelta(1), timezone)) - max(start, midnight)
        if overlap >= min(_LEAST_OVERLAP, (end - start) / 2):
            yield day
        day += timedelta(1)
