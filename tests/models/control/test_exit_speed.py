from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.control.exit_speed import advise, last_runs, releases
from humpyard.models.control.lookup import speed_table
from humpyard.models.fits.mean_terms import MeanTerm
from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.yard.cuts import build_cuts, one_cut
from support.control import STRAIGHT, UNEVEN, calibration, random_cuts, rolled

HEAVY, LIGHT = [("gondola", 85)], [("box", 24)]


def ask(model, wagons, distance_m, wind_m_s=0j, risk=None, **known):
    cuts = one_cut(model.norms, wagons)
    return advise(model, cuts, releases(0, 0, distance_m, wind_m_s, **known), risk)


def test_without_air_it_is_the_published_energy_balance():
    advice = ask(calibration(air=1e-12), HEAVY * 3, 400, w0_n_kn=1.6)
    gravity, run_m = 9.81 / (1 + 0.42 * 4 / 85), 400 - 3 * 13.92
    expected = (0.75**2 - 2 * gravity * (0.6 - 1.6) * run_m / 1000) ** 0.5
    assert advice.exit_speed_m_s == pytest.approx(expected, abs=1e-5)
    assert (advice.status, advice.deliverable) == ("ok", "yes")


@pytest.mark.parametrize("track", [STRAIGHT, UNEVEN])
def test_known_cuts_of_1_to_14_wagons_couple_at_the_target(track):
    model, random, count = calibration(track), np.random.default_rng(1), 1400
    cuts = random_cuts(model.norms, np.tile(np.arange(1, 15), 100), random)
    wind_m_s = random.uniform(0, 12, count) * np.exp(2j * np.pi * random.random(count))
    asked = releases(
        0,
        np.arange(count),
        random.uniform(cuts.length_m + 1, 800),
        wind_m_s,
        random.uniform(-30, 30, count),
        w0_n_kn=random.uniform(0.6, 3.5, count),
    )
    advice = advise(model, cuts, asked)
    speed_m_s, _ = rolled(model, cuts, asked, advice.exit_speed_m_s, asked.w0_n_kn)
    ok = advice.status == "ok"
    assert set(cuts.wagon_count[ok]) == set(range(1, 15))
    assert ok.mean() > 0.5
    assert np.abs(speed_m_s[ok] - 0.75).max() < 0.02


@pytest.mark.parametrize("track", [STRAIGHT, UNEVEN])
@pytest.mark.parametrize("risk", [None, 0.05])
@pytest.mark.parametrize("wagons", [LIGHT, HEAVY, [*HEAVY, *LIGHT, *HEAVY]])
def test_chances_and_gap_match_rolling_many_such_cuts(track, risk, wagons):
    model, random = calibration(track), np.random.default_rng(2)
    cuts, asked = one_cut(model.norms, wagons), releases(0, 0, 450, -2 + 1j)
    advice = advise(model, cuts, asked, risk)
    gammas = [
        model.norms.weight_classes[i].resistance for i in model.norms.class_of(cuts.wagon_mass_t)
    ]
    draws = np.column_stack([random.gamma(g.shape, g.scale, 6000) for g in gammas])
    curves = random.gamma(8, 1 / 8, (6000, model.layout.table.end_m.shape[1]))
    w0_n_kn = draws @ cuts.wagon_mass_t / cuts.mass_t
    speed_m_s, gap_m = rolled(model, cuts, asked, advice.exit_speed_m_s, w0_n_kn, None, curves)

    assert advice.overspeed_chance == pytest.approx(np.mean(speed_m_s > 1.4), abs=0.018)
    assert advice.short_chance == pytest.approx(np.mean(speed_m_s < 0.1), abs=0.02)
    assert advice.expected_gap_m == pytest.approx(gap_m.mean(), rel=0.06)
    if risk:
        assert advice.overspeed_chance == pytest.approx(risk, abs=0.001)


def test_the_risk_allows_for_gusts_and_the_retarders_miss_when_told_of_them():
    model, random = calibration(exit_speed_sd_m_s=0.1), np.random.default_rng(3)
    cuts = one_cut(model.norms, LIGHT)
    asked = releases(0, 0, 400, -4 + 0j, w0_n_kn=1.5, w0_se_n_kn=0, wind_sd_m_s=0.5)
    advice = advise(model, cuts, asked, 0.05)
    exit_m_s = advice.exit_speed_m_s + random.normal(0, 0.1, 6000)
    wind_m_s = -4 + random.normal(0, 0.5, (6000, 2)) @ [1, 1j]
    speed_m_s, _ = rolled(model, cuts, asked, exit_m_s, 1.5, wind_m_s)
    assert 0.03 < np.mean(speed_m_s > 1.4) < 0.07


def test_a_measurement_narrows_the_chances():
    unknown = ask(calibration(), LIGHT, 400, risk=0.05)
    measured = ask(calibration(), LIGHT, 400, risk=0.05, w0_n_kn=1.75, w0_se_n_kn=0.08)
    assert measured.exit_speed_m_s > unknown.exit_speed_m_s
    assert measured.expected_gap_m < unknown.expected_gap_m / 10


def test_a_cut_that_gathers_speed_from_a_standstill_runs_away():
    for risk in (None, 0.05):
        advice = ask(calibration(((800, 2.5, 0),)), HEAVY, 600, risk=risk)
        assert (advice.status, advice.exit_speed_m_s) == ("runs_away", 0)
        assert advice.overspeed_chance > 0.9


def test_a_cut_that_would_crash_behind_a_rise_is_held_before_it():
    model = calibration(((200, -1, 0), (600, 3, 0)))
    gentle, crash = (ask(model, HEAVY, distance_m, w0_n_kn=1) for distance_m in (240, 700))
    assert gentle.status == crash.status == "runs_away"
    assert gentle.exit_speed_m_s > 2
    assert crash.exit_speed_m_s == 0


def test_a_cut_that_falls_short_unbraked_cannot_reach():
    advice = ask(calibration(), LIGHT, 800, -10 + 0j, w0_n_kn=4)
    assert (advice.status, advice.deliverable) == ("cannot_reach", "no")
    assert advice.exit_speed_m_s == advice.unbraked_exit_speed_m_s
    assert advice.short_chance == pytest.approx(1)


def test_weak_retarders_are_still_asked_for_the_speed_needed():
    sound, weak = (ask(calibration(power=p), HEAVY, 200, w0_n_kn=1) for p in (1.0, 0.3))
    assert (sound.status, weak.status) == ("ok", "retarder_too_weak")
    assert weak.exit_speed_m_s == sound.exit_speed_m_s < weak.lowest_exit_speed_m_s
    assert weak.overspeed_chance == pytest.approx(1)


def test_a_stage_limit_weakens_a_retarder_and_none_at_all_bars_the_cut():
    assert ask(calibration(stage=1), HEAVY, 200).status == "retarder_too_weak"
    assert ask(calibration(stage=0), HEAVY, 200).status == "do_not_hump"


def test_an_entry_speed_leaves_the_work_to_the_last_retarder():
    advice = ask(calibration(air=1e-12), HEAVY, 200, w0_n_kn=1, entry_speed_m_s=7.0)
    gravity = 9.81 / (1 + 0.42 * 4 / 85)
    taken = advice.unbraked_exit_speed_m_s**2 - advice.lowest_exit_speed_m_s**2
    assert advice.status == "retarder_too_weak"
    assert taken == pytest.approx(2 * gravity * 1.5 * 100 / 85, rel=0.01)


def test_the_reach_agrees_with_rolling_from_the_crest():
    model, random = calibration(power=0.15), np.random.default_rng(4)
    cuts = random_cuts(model.norms, np.tile(np.arange(1, 15), 10), random)
    advice = advise(model, cuts, releases(0, np.arange(140), 400, -3 + 2j, -20, w0_n_kn=1.5))
    force_kn = 0.15 * model.brakes["last"].axle_force_kn[0, 0]
    for found_m_s, braking in (
        (advice.unbraked_exit_speed_m_s, None),
        (advice.lowest_exit_speed_m_s, Braking(force_kn)),
    ):
        rolled_m_s = roll(
            model.layout.table,
            cuts,
            model.norms,
            route=0,
            marks_m=(150 + cuts.length_m - cuts.nose_m)[:, None],
            start_speed_m_s=1.4,
            pushed=True,
            w0_n_kn=1.5,
            air=Air(-3 + 2j, -20),
            braking=braking,
        ).speed_m_s[:, 0]
        moving = rolled_m_s > 1
        assert moving.mean() > 0.7
        # A long cut under braking may part from its train for less than one step.
        miss_m_s = np.abs(found_m_s - rolled_m_s)[moving]
        assert np.quantile(miss_m_s, 0.95) < 0.03
        assert miss_m_s.max() < 0.15


def test_a_cut_held_by_an_earlier_retarder_may_still_be_too_fast_for_the_last():
    model = calibration()
    last = model.brakes["last"]._replace(power_ratio=0.0)
    first = model.brakes["first"]._replace(power_ratio=3.0)
    steep = model.layout.with_grades({"curve": 15})
    model = replace(model, layout=steep, brakes={"first": first, "last": last})
    assert ask(model, HEAVY, 100).status == "retarder_too_weak"


def test_unknown_power_is_never_called_deliverable():
    assert ask(calibration(power=None), HEAVY, 200).deliverable == "unknown"


def test_the_model_of_the_mean_moves_the_prior():
    term = MeanTerm("heavy", "mass_t", None, -0.02, 80, 72, 90)
    advice = ask(replace(calibration(), mean_terms=(term,)), HEAVY, 300)
    assert advice.w0_n_kn == pytest.approx(1.23 - 0.02 * 5)


@pytest.mark.parametrize("distance_m", [13.0, 801.0, np.nan])
def test_a_distance_off_the_track_is_refused(distance_m):
    with pytest.raises(ValueError, match="distance"):
        ask(calibration(), HEAVY, distance_m)


def test_the_look_up_table_holds_what_single_requests_give():
    model = calibration(((330, 0.6, 0),))
    cuts = build_cuts(model.norms, [1, 1], 0, [25, 85])
    table = speed_table(
        model,
        cuts,
        head_winds_m_s=[-6, 5],
        cross_winds_m_s=[0, 4],
        distance_step_m=10,
        temperature_c=-20,
        risk=0.05,
    )
    assert (table.distance_m.min(), table.distance_m.max()) == (20, 330)
    along = np.exp(1j * np.radians(20))
    wind_m_s = -table.head_wind_m_s * along + 1j * table.cross_wind_m_s * along
    asked = releases(0, table.cut, table.distance_m, wind_m_s, -20)
    target, cautious = advise(model, cuts, asked), advise(model, cuts, asked, 0.05)
    assert table.exit_speed_m_s == pytest.approx(target.exit_speed_m_s)
    faster = cautious.exit_speed_m_s > target.exit_speed_m_s
    assert 0 < faster.mean() < 1
    assert table.cautious_exit_speed_m_s[~faster] == pytest.approx(cautious.exit_speed_m_s[~faster])
    assert (table.cautious_exit_speed_m_s <= table.exit_speed_m_s).all()
    assert list(table.status) == list(target.status)


def test_the_critical_resistance_is_where_the_arrival_crosses_the_speed():
    """A slow cut in a wind on an uneven track, where a few secants are not enough."""
    model, random, count = calibration(UNEVEN), np.random.default_rng(5), 400
    wind_m_s = random.uniform(0, 10, count) * np.exp(2j * np.pi * random.random(count))
    asked = releases(0, 0, random.uniform(100, 800, count), wind_m_s)
    runs = last_runs(model, one_cut(model.norms, LIGHT), asked)
    exit_m_s, end_m_s = random.uniform(0.5, 3, count), random.choice([0.1, 1.4], count)
    w0_n_kn = runs.critical_w0_n_kn(exit_m_s, end_m_s, np.full(count, 2.0))
    assert (runs.arrival(w0_n_kn - 0.03, exit_m_s)[0] > end_m_s).all()
    assert (runs.arrival(w0_n_kn + 0.03, exit_m_s)[0] < end_m_s).all()
