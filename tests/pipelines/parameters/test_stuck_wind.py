from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.pipelines.ingest.reader import read_records
from humpyard.pipelines.night.sound_days import wind_findings
from support import SAMPLES, SHARED, needs_shared

START = datetime(2025, 6, 1, tzinfo=UTC)
LAST_DAY = pl.col("observed_at") >= START + timedelta(3)
MASTS = "crest-mast", "bowl-mast"


@pytest.fixture(scope="module")
def config():
    return load_hump(SAMPLES / "valley").config.model_copy(update={"timezone": "UTC"})


def times(every):
    end = START + timedelta(4)
    return pl.datetime_range(START, end, every, closed="left", eager=True)


def log(sensor, every="1m", mean_m_s=4.0, **last_day):
    observed_at, random = times(every), np.random.default_rng(0)
    rows = pl.DataFrame(
        {
            "observed_at": observed_at,
            "sensor_id": sensor,
            "wind_speed_m_s": random.gamma(20, mean_m_s / 20, len(observed_at)).round(1),
            "wind_from_deg": random.normal(200, 20, len(observed_at)).round(),
        }
    )
    return rows.with_columns(
        pl.when(LAST_DAY).then(value).otherwise(name).alias(name)
        for name, value in last_day.items()
    )


def cuts(last_day_shift=0.0):
    humped_at = times("2m")
    score = np.random.default_rng(1).normal(size=len(humped_at))
    score += last_day_shift * (humped_at >= START + timedelta(3)).to_numpy()
    return pl.DataFrame({"humped_at": humped_at, "score": score})


@pytest.mark.parametrize(
    ("every", "stuck"),
    [
        ("1m", {"wind_speed_m_s": 4.0, "wind_from_deg": 200.0}),
        ("1h", {"wind_speed_m_s": 4.0, "wind_from_deg": 200.0}),
        ("1m", {"wind_speed_m_s": 4.0}),
        ("1m", {"wind_from_deg": 0.0}),
        ("1m", {"wind_speed_m_s": 0.0}),
    ],
)
def test_a_reading_too_steady_for_any_wind_is_stuck(config, every, stuck):
    (finding,) = wind_findings(log(MASTS[0], every, **stuck), cuts(), config)
    assert (finding.subject, finding.day) == (MASTS[0], date(2025, 6, 4))


@pytest.mark.parametrize("every", ["10m", "1h"])
def test_only_the_cuts_tell_one_masts_calm_from_a_frozen_cup(config, every):
    calm = log(MASTS[0], every, wind_speed_m_s=0.0, wind_from_deg=0.0)
    assert wind_findings(calm, cuts(), config) == []
    assert len(wind_findings(calm, cuts(last_day_shift=0.7), config)) == 1


@pytest.mark.parametrize(("other_m_s", "found"), [(0.4, []), (3.0, [MASTS[0]])])
def test_another_mast_tells_a_calm_from_a_frozen_cup(config, other_m_s, found):
    weather = pl.concat(
        [log(MASTS[0], "10m", wind_speed_m_s=0.0), log(MASTS[1], mean_m_s=other_m_s)]
    )
    assert [each.subject for each in wind_findings(weather, cuts(), config)] == found


def test_a_calm_night_is_no_fault(config):
    night = pl.when(pl.col("observed_at").dt.hour() < 12).then(0.0).otherwise("wind_speed_m_s")
    assert wind_findings(log(MASTS[0], wind_speed_m_s=night), cuts(), config) == []


def test_a_station_that_the_masts_make_idle_does_not_count(config):
    weather = pl.concat([log(MASTS[0]), log("airport", wind_speed_m_s=5.0, wind_from_deg=10.0)])
    assert wind_findings(weather, cuts(), config) == []


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "asos_jfk.csv",
        "noaa_isd_jeddah.csv",
        "noaa_lcd_lincoln.csv",
        "rp5_idrinskoye_cp1251.csv.gz",
        "rp5_istanbul_english.csv",
        "rp5_minusinsk.xls",
    ],
)
def test_real_stations_raise_no_alarm(config, name):
    weather = read_records(SHARED / "weather" / name, "weather", "UTC").rows
    assert len(weather) > 50
    assert wind_findings(weather, cuts(), config) == []
