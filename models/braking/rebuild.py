"""Completes the braking log from radar and pulses, taking each value from the best that has it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from humpyard.models.braking.matching import entries_by_order
from humpyard.models.braking.passes import Passes
from humpyard.models.braking.radar_passes import RadarPasses, Readings, read_passes, readings_of
from humpyard.models.braking.release import find_releases
from humpyard.models.braking.traces import Radar
from humpyard.models.constants import SD_PER_MAD
from humpyard.models.numerics.arrays import Bools, Floats
from humpyard.models.rolling.records import BrakingLog, Timings

_OTHER_CUT_M_S = 0.6  # a trace this far from a logged speed is not that pass's
_LEAST_LOGGED_SD_M_S = 0.01

Names = NDArray[np.str_]


class Rebuilt(NamedTuple):
    """One value a pass, as the table `retarder_passes` has them. NaN or "": not known."""

    entered_s: Floats
    stage: Floats
    closed_after_s: Floats
    applied_s: Floats
    entry_speed_m_s: Floats
    exit_speed_m_s: Floats
    entry_speed_se_m_s: Floats
    exit_speed_se_m_s: Floats
    new_height_m: Floats
    entry_source: Names
    applied_source: Names
    speed_source: Names
    on_radar: Bools


def rebuild(
    passes: Passes, log: BrakingLog, humped_s: Floats, timings: Timings, radar: Radar
) -> tuple[Rebuilt, Bools]:
    """The passes, and which of the radar's traces found theirs.

    `log` and `humped_s`, when the cut's train began, have one value a pass.
    """
    nearest = passes.nearest(timings)
    speed_m_s = log.entry_speed_m_s
    if has_radar := len(radar.time_s) > 0:
        reading = radar.reading_near(passes.retarder, nearest.time_s)
        unlogged = np.isnan(speed_m_s) & (reading >= 0)
        speed_m_s = np.where(unlogged, radar.speed_m_s[reading], speed_m_s)
    entries_s = {"braking": log.entered_s, "sensors": nearest.entered_s(speed_m_s)}
    readings, traced = Readings.none(), RadarPasses(*np.full((8, len(passes.cut)), np.nan))
    if has_radar:
        timed = log._replace(entered_s=_best(entries_s)[0])
        entries_s["radar"] = entries_by_order(radar, passes, timed, nearest, humped_s)
        readings, traced = _traced(radar, passes, log, _best(entries_s)[0])
    on_radar = np.isin(np.arange(len(passes.cut)), readings.chosen)
    matched = np.isin(np.arange(len(radar.first)), readings.trace)

    # A closure too short for the radar to see is still in the braking log.
    stage = np.fmax(log.stage, traced.stage)
    staged = np.where((traced.stage == stage) & np.isnan(log.applied_s), 1.0, np.nan)
    applied = {"braking": log.applied_s, "radar": staged * traced.applied_s}
    entered_s, entry_source = _best(entries_s)
    known = log._replace(entered_s=entered_s, stage=stage, applied_s=_best(applied)[0])
    moved = find_releases(passes, known, readings)
    late = np.isnan(entered_s) & ~np.isnan(moved.entered_s)
    applied_s, applied_source = _best(applied | {"motion": moved.applied_s})

    entry = _blend(log.entry_speed_m_s, traced.entry_speed_m_s, traced.entry_speed_se_m_s)
    leaving = _blend(log.exit_speed_m_s, traced.exit_speed_m_s, traced.exit_speed_se_m_s)
    fitted = ~np.isnan(moved.exit_speed_m_s)
    entry = np.where(fitted, (moved.entry_speed_m_s, moved.entry_speed_se_m_s), entry)
    leaving = np.where(fitted, (moved.exit_speed_m_s, moved.exit_speed_se_m_s), leaving)
    logged, measured = ~np.isnan(np.fmax(entry, leaving))  # a logged speed has no standard error
    found = Rebuilt(
        np.where(late, moved.entered_s, entered_s),
        stage,
        traced.closed_after_s,
        applied_s,
        entry[0],
        leaving[0],
        entry[1],
        leaving[1],
        staged * traced.new_height_m,
        np.where(late, "sensors", entry_source),
        applied_source,
        np.select([measured & on_radar, measured, logged], ["radar", "pulses", "braking"], ""),
        on_radar,
    )
    return found, matched


def _best(candidates: dict[str, Floats]) -> tuple[Floats, Names]:
    """The first that has a value, and its name."""
    values = list(candidates.values())
    known = [~np.isnan(each) for each in values]
    return np.select(known, values, np.nan), np.select(known, list(candidates), "")


def _traced(
    radar: Radar, passes: Passes, log: BrakingLog, entered_s: Floats
) -> tuple[Readings, RadarPasses]:
    """What the traces show, one value a pass, less the traces that the braking log contradicts."""
    readings = readings_of(radar, passes, entered_s)
    found, chosen = read_passes(readings, passes), readings.chosen
    apart_m_s = np.fmax(
        np.abs(found.entry_speed_m_s - log.entry_speed_m_s[chosen]),
        np.abs(found.exit_speed_m_s - log.exit_speed_m_s[chosen]),
    )
    agreed = ~(apart_m_s > _OTHER_CUT_M_S)
    values = np.full((len(found), len(passes.cut)), np.nan)
    values[:, chosen[agreed]] = np.array(found)[:, agreed]
    return readings.of_passes(agreed), RadarPasses(*values)


def _blend(logged_m_s: Floats, traced_m_s: Floats, se_m_s: Floats) -> Floats:
    """A speed and its standard error. How far the two lie apart shows the log's own error."""
    both = ~np.isnan(logged_m_s + traced_m_s)
    blended = np.array([np.where(np.isnan(traced_m_s), logged_m_s, traced_m_s), se_m_s])
    if both.any():
        apart_m_s, variance = (logged_m_s - traced_m_s)[both], se_m_s[both] ** 2
        logged = (SD_PER_MAD * np.median(np.abs(apart_m_s))) ** 2 - np.median(variance)
        trust = variance / (variance + max(logged, _LEAST_LOGGED_SD_M_S**2))
        blended[:, both] = traced_m_s[both] + trust * apart_m_s, np.sqrt(variance * (1 - trust))
    return blended
