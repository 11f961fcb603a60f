"""The order in which the set-up is tried against the records."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from humpyard.models.diagnoses import clocks, felt_weather, labels, masts, trial
from humpyard.models.diagnoses.diagnosis import Diagnosis
from humpyard.models.diagnoses.runs import passes_on_route
from humpyard.models.numerics.arrays import rows_where
from humpyard.pipelines.assets.diagnoses import columns, results
from humpyard.pipelines.assets.diagnoses.columns import LAYOUT_UNITS, units
from humpyard.pipelines.assets.diagnoses.feeds import Feeds
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import rolled_cuts, timings_of
from humpyard.pipelines.night.sound_days import judged_days
from humpyard.pipelines.tables.records import BRAKING, TIMINGS, WEATHER
from humpyard.pipelines.tables.resistance import TRACK_FINDINGS

_MOTION_UNITS = LAYOUT_UNITS | {"entry_speed_m_s": units(BRAKING, "entry_speed_m_s")}


def examinations(night: Night) -> Iterator[Iterable[Diagnosis]]:
    """Each takes for granted what those before it have examined."""
    hump, feeds, days = night.hump, Feeds(night), (night.first_day, night.as_of)
    norms = trial.with_wind_terms(hump.norms, night.law.law)
    keys, rolled = rolled_cuts(night, *days, hump.layout, norms)
    rolled = replace(rolled, braking=feeds.braking_log(keys))
    timings = timings_of(night, keys, *days)
    # Past days of corrupt timings stay out of the parameters, and so need not hold them.
    corrupt = keys["day"].is_in(judged_days(night).once_corrupt).to_numpy()
    timings = rows_where(timings, ~corrupt[timings.cut])
    moved = night.tonight(TRACK_FINDINGS).filter(kind="sensor_offset")
    moved_m = dict(moved.select("subject", "value").iter_rows())
    short = trial.trial_of(rolled, timings, moved_m)

    # The cuts' motion tells one unit from another better than the size of the values does.
    by_motion = trial.judge_readings(short, _MOTION_UNITS)
    yield [*by_motion, *columns.faults(night), *feeds.ticks(), *feeds.starts()]
    yield columns.rejections(night)
    yield feeds.numbers()
    passes, points = passes_on_route(rolled, timings), list(hump.layout.control_points)
    yield [*feeds.places(), *labels.judge_order(points, passes, rolled.day)]
    sensors = "timings/" if night.store.parts(TIMINGS.name) else "pulses/"
    yield [
        *clocks.judge_entries(rolled, passes, sensors),
        *trial.judge_humping_speed(rolled, passes),
    ]
    names = {complex(mast.x_m, mast.y_m): mast.id for mast in hump.config.weather_sensors}
    winds = masts.winds_by_mast(rolled.weather, names)
    yield masts.judge_masts(short, winds)
    yield trial.judge_track(short)
    yield trial.judge_approach(trial.trial_of(rolled, timings, moved_m, long=True), short)
    yield [*felt_weather.judge_weather_clock(short, winds), *felt_weather.judge_wind_days(short)]
    yield masts.judge_law(night.law, hump.config.bearing_deg, units(WEATHER, "wind_speed_m_s"))
    yield felt_weather.judge_frost(short, units(WEATHER, "temperature_c"))
    yield results.sensor_faults(night)
    yield results.power(night)
    yield results.losses(night)
