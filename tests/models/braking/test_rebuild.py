"""Passes rebuilt from radar and pulses, against how the cuts really rolled."""

import numpy as np
import pytest

from humpyard.models.braking.power import measure_power
from humpyard.models.braking.traces import Radar
from humpyard.models.rolling.records import BrakingLog
from support.braking import CUTS, POWER, yard


def power_of(hump, found):
    return measure_power(*hump.given(found), None, found.new_height_m).ratio


def assert_better_speeds(hump, found, most_m_s=0.03):
    """The braking log's are 0.04 m/s off."""
    for end in ("entry", "exit"):
        miss = getattr(found, f"{end}_speed_m_s") - getattr(hump.true, f"{end}_speed_m_s")
        assert abs(np.nanmean(miss)) < 0.003
        assert np.nanstd(miss) < most_m_s
        assert 0.7 < np.nanstd(miss / getattr(found, f"{end}_speed_se_m_s")) < 1.3


def test_radar_and_sensors_give_the_time_closed_and_better_speeds():
    hump = yard()
    found, matched = hump.rebuilt(hump.untimed(), hump.radar(), hump.pulses())
    assert matched.all()
    assert found.entered_s == pytest.approx(hump.true.entered_s, abs=0.01, rel=0)
    assert found.applied_s == pytest.approx(hump.true.applied_s, abs=0.2)
    assert set(found.entry_source) == {"sensors"}
    assert_better_speeds(hump, found, 0.02)


@pytest.mark.parametrize(
    ("logged", "period_s", "margin_s", "share"),
    [(True, 0.25, 0.5, 0.95), (True, 1, 0.5, 0.9), (False, 0.25, 0.5, 0.8), (False, 0.1, 3, 0.7)],
)
def test_traces_are_matched_by_order(logged, period_s, margin_s, share):
    hump = yard()
    log = hump.untimed() if logged else hump.log(*BrakingLog._fields)
    found, _ = hump.rebuilt(log, hump.radar(period_s=period_s, margin_s=margin_s))
    miss_s = (found.entered_s - hump.true.entered_s)[found.on_radar]
    assert found.on_radar.mean() > share
    assert np.abs(miss_s).max() < 1.5 * period_s
    assert abs(miss_s.mean()) < 0.02
    assert power_of(hump, found) == pytest.approx(POWER, abs=0.02)


def test_a_lost_trace_leaves_its_look_alikes_unmatched_rather_than_shifted():
    hump, lost = yard(), np.arange(0, 3 * CUTS, 97)
    found, matched = hump.rebuilt(hump.log(*BrakingLog._fields), hump.radar(lost=lost))
    assert not found.on_radar[lost].any()
    assert 0.5 < matched.mean() < 1
    assert np.nanmax(np.abs(found.entered_s - hump.true.entered_s)) < 0.25


def test_a_radar_on_another_clock_does_not_overwrite_the_log():
    hump = yard()
    retarder, time_s, *others = hump.readings()
    found, _ = hump.rebuilt(hump.untimed(), Radar.screened(retarder, time_s + 3600, *others))
    assert not found.on_radar.any()


def test_spikes_and_idle_readings_are_let_go():
    hump = yard()
    retarder, time_s, speed_m_s, stage = hump.readings()
    speed_m_s[::53] += 5
    idle_s = np.setdiff1d(time_s + 2, time_s)
    idle = np.zeros(len(idle_s), np.int64)
    rows = zip((retarder, time_s, speed_m_s, stage), (idle, idle_s, idle, idle), strict=True)
    found, _ = hump.rebuilt(hump.untimed(), Radar.screened(*map(np.concatenate, rows)))
    assert found.on_radar.mean() > 0.95
    assert_better_speeds(hump, found)


def test_late_closing_and_a_change_of_stage_count_as_the_radar_logged_them():
    """The same motion with less braking logged means more power, by the heights' closed form."""
    hump = yard()
    entered_s, wheelbase_m = hump.true.entered_s, hump.rolled.cuts.wheelbase_m.repeat(3)
    retarder, time_s, speed_m_s, stage = hump.readings(period_s=0.1)
    whole, _ = hump.rebuilt(
        hump.log("applied_s"), Radar.screened(retarder, time_s, speed_m_s, stage)
    )
    own = np.flatnonzero((hump.true.stage == 3) & (hump.true.applied_s > 2) & (wheelbase_m < 12))[0]
    since_s = np.where(retarder == own % 3, time_s - entered_s[own], -1)
    stage = np.where((since_s >= 0) & (since_s < 1), (since_s > 0.5) * 2.0, stage)
    found, _ = hump.rebuilt(
        hump.log("applied_s"), Radar.screened(retarder, time_s, speed_m_s, stage)
    )
    assert found.closed_after_s[own] == pytest.approx(0.5, abs=0.06)
    assert (found.stage[own], found.applied_s[own]) == (3, whole.applied_s[own])

    def axle_metres(time_s):
        return 2 * time_s * hump.true.entry_speed_m_s[own] - 1.85  # one bogie is in

    per_axle_metre = 0.9 * 90 / (4 * (18 if own % 3 == 2 else 12) * 85)
    spared_m = per_axle_metre * (axle_metres(0.5) + 0.4 * (axle_metres(1) - axle_metres(0.5)))
    assert whole.new_height_m[own] - found.new_height_m[own] == pytest.approx(spared_m, rel=0.12)


@pytest.mark.parametrize(("between_m", "tick_s", "within"), [(80, 0.02, 0.02), (1, 0.01, 0.04)])
def test_pulses_show_the_power_with_the_logged_stage(between_m, tick_s, within):
    hump = yard(between_m)
    found, _ = hump.rebuilt(hump.untimed(), axles=hump.pulses(tick_s))
    assert (found.applied_source == "motion").mean() > 0.7
    assert power_of(hump, found) == pytest.approx(POWER, abs=within)


def test_a_radar_without_stages_shows_the_power_too():
    hump = yard()
    *readings, stage = hump.readings()
    found, _ = hump.rebuilt(hump.untimed(), Radar.screened(*readings, stage * np.nan))
    assert power_of(hump, found) == pytest.approx(POWER, abs=0.02)
    assert_better_speeds(hump, found)
