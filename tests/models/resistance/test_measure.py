"""Planted resistances and faults on a small fan of tracks, with one thing wrong at a time."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from humpyard.models.braking.power import measure_power
from humpyard.models.resistance.balance import end_speeds_m_s
from humpyard.models.resistance.measure import measure_cuts
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.rolling.records import BrakingLog, RolledCuts, Timings
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.layout import ControlPoint, Section, Survey
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.models.yard.retarders import RetarderType
from humpyard.models.yard.wind import Mast, wind_field
from support.track import NORMS

CUTS, DAYS, FIRST_DAY = 2400, 12, date(2025, 5, 1).toordinal()
BRAKE = RetarderType(
    energy_height_m=0.4, reference_mass_t=80, max_entry_speed_m_s=8, stage_force_kn=(30, 100)
)


def fan(tracks, points, surveys=()):
    sections = [
        Section("top", None, "plain", 60, 30),
        Section("R1", "top", "retarder", 12, 10),
        Section("R2", "R1", "retarder", 12, 10),
    ]
    for n in range(tracks):
        sections += [
            Section(f"c{n}", "R2", "switch", 40, 3, 8),
            Section(f"m{n}", f"c{n}", "plain", 300, 1, track=str(n)),
        ]
    sensors = [
        ControlPoint(f"{n}.{k}", f"m{n}", 2 + 50 * k / (points - 1), f"m{n}")
        for n in range(tracks)
        for k in range(points)
    ]
    return checked_layout(
        sections, sensors, approach_grade_permille=-10, snow_from_m=0, surveys=surveys
    )


def rolled_over(
    tracks=4, points=6, grades=None, moved=None, power=1.0, gust_m_s=0.0, jitter_s=0.002
):
    """Cuts as recorded, their timings and their true w0. `grades` and `moved` are the truth."""
    random, layout = np.random.default_rng(7), fan(tracks, points)
    counts = random.choice([1, 1, 1, 2, 4], CUTS)
    masses_t = np.repeat(random.choice([24.0, 55.0, 85.0], CUTS), counts)
    cuts = build_cuts(NORMS, counts, random.integers(0, 5, counts.sum()), masses_t)
    w0, route = random.gamma(9, 0.15, CUTS), random.integers(0, tracks, CUTS)
    day, start_s = np.arange(CUTS) * DAYS // CUTS, np.arange(CUTS) * 400.0 + 100
    point = route[:, None] * points + np.arange(points)
    sensors_m = np.array([124 + each.offset_m for each in layout.control_points.values()])[point]
    for (name, from_day), offset_m in (moved or {}).items():
        here = point == list(layout.control_points).index(name)
        sensors_m += offset_m * (here & (day >= from_day)[:, None])
    log_s = np.arange(0, CUTS * 400 + 1200, 600.0)
    wind = 5 * np.exp(1j * log_s / 9000)
    gusts = gust_m_s * (random.normal(size=CUTS) + 1j * random.normal(size=CUTS))

    retarders_m = np.c_[np.full((CUTS, 2), [60, 72]), cuts.wheelbase_m[:, None] + [72, 84]]
    order = np.argsort(np.c_[retarders_m, sensors_m], axis=1)
    stage = np.where(cuts.mass_t / counts > 30, 2, 1)[:, None].repeat(2, axis=1)
    ratio = np.broadcast_to(power, (DAYS, 2))[day] * random.normal(1, 0.1, (CUTS, 2))
    table = layout.with_grades(grades or {}).table
    passage = roll(
        table, cuts, NORMS, route=route, start_speed_m_s=1.4, w0_n_kn=w0, pushed=True,
        marks_m=np.take_along_axis(np.c_[retarders_m, sensors_m], order, 1),
        air=Air(np.interp(start_s + 30, log_s, wind) + gusts, 10.0),
        braking=Braking(ratio * BRAKE.axle_force_kn(stage, 12), 3.0),
        curve_factor=random.gamma(8, 1 / 8, (CUTS, table.end_m.shape[1])),
    )  # fmt: skip
    time_s, speed = (np.take_along_axis(each, order.argsort(1), 1) for each in passage[:2])
    time_s += start_s[:, None] + random.normal(0, jitter_s, time_s.shape)
    speed += random.normal(0, 0.02, speed.shape)
    log = BrakingLog(time_s[:, :2], stage * 1.0, passage.applied_s, speed[:, :2], speed[:, 2:4])
    weather = wind_field([Mast(150 + 0j, log_s, wind, 0 * log_s, 0 * log_s + 10)])
    rolled = RolledCuts(layout, NORMS, 1.4, cuts, route, FIRST_DAY + day, log, weather)
    return rolled, Timings(np.arange(CUTS).repeat(points), point.ravel(), time_s[:, 4:].ravel()), w0


def covered(result, w0):
    ok = result.status == "ok"
    return np.mean(np.abs(result.w0_n_kn - w0)[ok] < 1.96 * result.w0_se_n_kn[ok])


@pytest.mark.parametrize("jitter_s", [0.001, 0.02])
def test_resistance_and_jitter_are_recovered_with_honest_errors(jitter_s):
    rolled, timings, w0 = rolled_over(jitter_s=jitter_s, gust_m_s=0.3)
    result = measure_cuts(rolled, timings)
    assert (result.status == "ok").all() and result.findings == []
    assert result.timing_jitter_s == pytest.approx(jitter_s, rel=0.05)
    assert abs(np.mean(result.w0_n_kn - w0)) < 0.03
    assert 0.92 < covered(result, w0) < 0.985


def test_noisy_estimates_may_be_negative_and_gusts_widen_the_errors():
    rolled, timings, w0 = rolled_over(gust_m_s=2.0)
    result = measure_cuts(rolled, timings)
    assert result.wind_error_factor > 1.6
    assert (result.w0_n_kn < 0).any()
    assert 0.91 < covered(result, w0) < 0.985


def test_missed_bounced_and_wrong_times_do_not_move_the_estimate():
    rolled, (cut, point, time_s), w0 = rolled_over()
    wrong = np.arange(300) * 6 + np.arange(300) % 6
    time_s[wrong] += np.resize([0.2, -0.5, 3.0, -7.0, 3600.0], 300)
    bounced, kept = np.arange(3000, 3600), np.delete(np.arange(len(cut)), np.arange(6000, 9000, 7))
    rows = np.r_[bounced, kept]
    result = measure_cuts(
        rolled, Timings(cut[rows], point[rows], np.r_[time_s[bounced] + 0.05, time_s[kept]])
    )
    assert (result.status == "ok").all()
    assert (result.details["points_dropped"][:300] >= 1).all()
    assert np.max(np.abs(result.w0_n_kn - w0) / result.w0_se_n_kn) < 5


def test_each_unmeasured_cut_says_why():
    rolled, (cut, point, time_s), _ = rolled_over()
    kept = ~((cut == 0) | (cut == 1) & (point % 6 > 1) | (cut == 2) & (point % 6 > 3))
    time_s[13] += 0.3  # one of cut 2's four times
    point[cut == 3] = (point[cut == 3] + 6) % 24
    time_s[cut == 4] += 1e7
    result = measure_cuts(rolled, Timings(cut[kept], point[kept], time_s[kept]))
    assert list(result.status[:6]) == [
        "no_timings", "too_few_points", "inconsistent_timings", "off_route", "no_weather", "ok",
    ]  # fmt: skip
    assert np.isnan(result.w0_n_kn[:5]).all()


def test_without_a_braking_log_no_axle_may_be_in_any_retarder():
    rolled, timings, w0 = rolled_over()
    result = measure_cuts(replace(rolled, braking=BrakingLog.empty(CUTS, 2)), timings)
    # The retarders end at 84 m, and their last half metre does not count.
    clear_points = (np.arange(126, 177, 10) - rolled.cuts.wheelbase_m[:, None] >= 83.5).sum(axis=1)
    assert np.array_equal(
        result.details["points_used"] + result.details["points_dropped"], clear_points
    )
    assert clear_points.min() < 6 and covered(result, w0) > 0.92


@pytest.mark.parametrize("error_permille", [-0.5, 0.4])
def test_a_grade_error_is_found_with_its_sign_and_corrected(error_permille):
    rolled, timings, w0 = rolled_over(grades={"m2": 1 + error_permille})
    result = measure_cuts(rolled, timings)
    [finding] = result.findings
    assert finding[:3] == ("grade_error", "m2", pytest.approx(error_permille, abs=0.07))
    assert abs(np.mean((result.w0_n_kn - w0)[rolled.route == 2])) < 0.07


@pytest.mark.parametrize("settled", [True, False])
def test_a_grade_that_changes_is_dated_and_corrected_on_each_side(settled):
    rolled, sound, w0 = rolled_over()
    faulty = rolled_over(grades={"m2": 0.3})[1]
    wrong = (rolled.day >= FIRST_DAY + 7) == settled
    time_s = np.where(wrong[sound.cut], faulty.time_s, sound.time_s)
    result = measure_cuts(rolled, sound._replace(time_s=time_s))
    expected = [("m2", pytest.approx(-0.7, abs=0.1), date.fromordinal(FIRST_DAY + 7))]
    assert [(f.subject, f.value, f.changed_on) for f in result.findings] == expected * settled
    correction = result.details["grade_correction_permille"]
    np.testing.assert_allclose(correction, -0.7 * (wrong & (rolled.route == 2)), atol=0.1)
    assert covered(result, w0) > 0.92


def test_a_new_survey_ends_a_grade_finding():
    rolled, timings, w0 = rolled_over(grades={"m2": 1.6})
    layout = fan(4, 6, [Survey("m2", date.fromordinal(FIRST_DAY + 6), 1.6)])
    result = measure_cuts(replace(rolled, layout=layout), timings)
    assert result.findings == []
    assert abs(np.mean((result.w0_n_kn - w0)[rolled.route == 2])) < 0.07


@pytest.mark.parametrize(("tracks", "apart"), [(1, None), (2, pytest.approx(0.5, abs=0.07))])
def test_too_few_stretches_cannot_place_a_grade_error(tracks, apart):
    result = measure_cuts(*rolled_over(tracks, grades={"m0": 1.5})[:2])
    assert not result.grades_checked and result.findings == []
    assert result.disagreement_permille == apart


@pytest.mark.parametrize(
    ("points", "name", "from_day", "offset_m"),
    [
        (6, "1.0", 0, 0.1),
        (6, "1.5", 0, -0.5),
        (6, "1.3", 8, 0.06),
        (4, "1.0", 0, 0.3),
        (4, "1.2", 0, 0.2),
    ],
)
def test_a_moved_sensor_is_found_dated_and_corrected(points, name, from_day, offset_m):
    rolled, timings, w0 = rolled_over(points=points, moved={(name, from_day): offset_m})
    result = measure_cuts(rolled, timings)
    [finding] = result.findings
    assert finding[:3] == ("sensor_offset", name, pytest.approx(offset_m, rel=0.1))
    assert finding.changed_on == (date.fromordinal(FIRST_DAY + from_day) if from_day else None)
    assert covered(result, w0) > 0.92


def test_a_sensor_that_was_put_back_is_no_longer_reported():
    rolled, timings, w0 = rolled_over(moved={("1.3", 0): 0.1, ("1.3", 6): -0.1})
    result = measure_cuts(rolled, timings)
    assert result.findings == [] and covered(result, w0) > 0.92


def test_the_balance_reads_uniform_acceleration_exactly():
    time_s = np.array([[0, 2, 5, 6, np.nan]])
    assert np.ravel(end_speeds_m_s(4 * time_s - 0.05 * time_s**2, time_s)) == pytest.approx(
        [4, 3.4]
    )


def test_the_balance_works_on_an_even_grade_but_less_well():
    rolled, timings, w0 = rolled_over()
    errors = {
        method: np.abs(
            measure_cuts(rolled, timings, ResistanceSettings(method=method)).w0_n_kn - w0
        )
        for method in ("trajectory", "balance")
    }
    assert np.median(errors["trajectory"]) < np.median(errors["balance"]) < 0.15


@pytest.mark.parametrize(
    ("second", "ratio", "day"),
    [
        ([1.0] * 12, 1.0, -1),
        ([1.0] * 7 + [0.6] * 5, 0.6, 7),
        ([1.0] * 3 + [0.5] * 5 + [1.0] * 4, 1.0, 8),
    ],
)
def test_power_is_the_present_level_even_for_retarders_back_to_back(second, ratio, day):
    rolled, _, w0 = rolled_over(power=np.c_[np.full(DAYS, 0.85), second])
    power = measure_power(rolled, {"R1": BRAKE, "R2": BRAKE}, w0, FIRST_DAY, DAYS)
    assert power.ratio == pytest.approx([0.85, ratio], abs=0.03)
    assert list(power.changed_day) == [-1, day]


def test_power_is_unknown_without_a_log():
    rolled, _, w0 = rolled_over()
    unlogged = replace(rolled, braking=BrakingLog.empty(CUTS, 2))
    assert np.isnan(
        measure_power(unlogged, {"R1": BRAKE, "R2": BRAKE}, w0, FIRST_DAY, DAYS).ratio
    ).all()
