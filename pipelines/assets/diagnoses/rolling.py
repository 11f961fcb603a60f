"""Gathers the window's cuts, to try the set-up against the way that they rolled."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from humpyard.models.diagnoses import clocks, felt_wind, labels, masts, trial
from humpyard.models.diagnoses.approach import judge_approach
from humpyard.models.diagnoses.diagnosis import Diagnosis
from humpyard.models.diagnoses.frost import judge_frost
from humpyard.models.diagnoses.runs import passes_on_route
from humpyard.models.rolling.records import BrakingLog
from humpyard.models.yard.law import Law
from humpyard.models.yard.layout import Layout
from humpyard.pipelines.assets.diagnoses.columns import LAYOUT_UNITS, units
from humpyard.pipelines.assets.diagnoses.feeds import Feeds
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import rolled_cuts, timings_of
from humpyard.pipelines.tables.frames import epoch_s, floats, ints
from humpyard.pipelines.tables.records import BRAKING, PULSES, TIMINGS, WEATHER
from humpyard.pipelines.tables.resistance import TRACK_FINDINGS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES


def _as_logged(layout: Layout, keys: pl.DataFrame, braking: pl.DataFrame) -> BrakingLog:
    """The braking log alone: `retarder_passes` mends it from radar and pulses, and hides a slip."""
    positions = pl.DataFrame(
        [
            (track, section.section_id, position)
            for track, route in layout.routes.items()
            for position, section in enumerate(route.retarders)
        ],
        {"track": pl.String, "retarder": pl.String, "position": pl.Int64},
        orient="row",
    )
    rows = braking.join(keys, CUT_KEY_NAMES, maintain_order="left")
    rows = rows.join(positions, ["track", "retarder"], maintain_order="left")
    rows = rows.with_columns(entered_s=epoch_s("at"))
    log = BrakingLog.empty(len(keys), layout.position_count)
    for name in ("entered_s", "entry_speed_m_s", "exit_speed_m_s"):
        getattr(log, name)[ints(rows["cut"]), ints(rows["position"])] = floats(rows[name])
    return log


class Rolling:
    def __init__(self, night: Night, feeds: Feeds) -> None:
        self._night, layout = night, night.hump.layout
        self._points = list(layout.control_points)
        # The law's other terms bend to fit a slip, and would hide it.
        law = Law(
            wind_factor=night.law.law.wind_factor, vane_offset_deg=night.law.law.vane_offset_deg
        )
        norms = replace(night.hump.norms, law=law)
        keys, rolled = rolled_cuts(night, night.first_day, night.as_of, layout, norms)
        self._rolled = replace(rolled, braking=_as_logged(layout, keys, feeds.of_trains(BRAKING)))
        timings = timings_of(night, keys, night.first_day, night.as_of)
        self._passes = passes_on_route(self._rolled, timings)
        moved = night.tonight(TRACK_FINDINGS).filter(kind="sensor_offset")
        moved_m = dict(moved.select("subject", "value").iter_rows())
        self._trial = trial.trial_of(self._rolled, timings, moved_m)
        self._long = trial.trial_of(self._rolled, timings, moved_m, long=True)
        sensors = night.hump.config.weather_sensors
        names = {complex(mast.x_m, mast.y_m): mast.id for mast in sensors}
        self._masts = masts.winds_by_mast(rolled.weather, names)

    def readings(self) -> Iterator[Diagnosis]:
        speeds = {"entry_speed_m_s": units(BRAKING, "entry_speed_m_s")}
        return trial.judge_readings(self._trial, LAYOUT_UNITS | speeds)

    def order(self) -> Iterator[Diagnosis]:
        cut, point, _, time_s = self._passes
        return labels.judge_order(self._points, cut, point, time_s, self._rolled.day)

    def entries(self) -> Iterator[Diagnosis]:
        cut, _, distance_m, time_s = self._passes
        sensors = TIMINGS if self._night.store.parts(TIMINGS.name) else PULSES
        return clocks.judge_entries(self._rolled, cut, distance_m, time_s, f"{sensors.name}/")

    def humping_speed(self) -> Iterator[Diagnosis]:
        return trial.judge_humping_speed(self._rolled, self._passes)

    def weather_clock(self) -> Iterator[Diagnosis]:
        return felt_wind.judge_weather_clock(self._trial, self._masts)

    def masts(self) -> Iterator[Diagnosis]:
        return masts.judge_masts(self._trial, self._masts)

    def wind_days(self) -> Iterator[Diagnosis]:
        return felt_wind.judge_wind_days(self._trial)

    def approach(self) -> Iterator[Diagnosis]:
        return judge_approach(self._long, self._trial)

    def frost(self) -> Iterator[Diagnosis]:
        return judge_frost(self._trial, units(WEATHER, "temperature_c"))

    def track(self) -> Iterator[Diagnosis]:
        return trial.judge_track(self._trial)
