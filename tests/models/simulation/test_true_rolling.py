"""Each departure from the norm costs what its definition says."""

from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.simulation.humping import hump_trains
from humpyard.models.simulation.nature import Nature
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import day_of_trains, fleet_of
from humpyard.models.simulation.true_rolling import true_rolling
from humpyard.models.simulation.weather import Atmosphere, Background
from humpyard.models.yard.law import Law
from humpyard.norms import default_norms
from support.simulation import EXACT, small

NORMS = default_norms()
DESIGN = small("starter", 60)
DESIGN = replace(
    DESIGN,
    climate=replace(DESIGN.climate, gust_share=0),
    traffic=replace(DESIGN.traffic, fleet=4000, dragging_share=0, class_shares=(0, 0, 1, 0, 0)),
)


def day_of(nature, wind_m_s=0j, day=1):
    """The arguments of `hump_trains`, in a steady wind at 4 °C."""
    scenario = Scenario(DESIGN, days=2, nature=nature, noise=EXACT)
    steady = Background(np.array([0, 4e9]), np.full(2, wind_m_s), np.full(2, 4.0))
    trains = day_of_trains(scenario, NORMS, fleet_of(scenario, NORMS), day, 0, np.inf)
    return scenario, NORMS, scenario.layout, Atmosphere.over(scenario, steady), trains


def felt_n_kn(nature, speed_m_s, wind_m_s=0j):
    """Each cut's whole resistance over a metre of its sorting track, from its loss of speed."""
    *_, trains = arguments = day_of(nature, wind_m_s)
    rolling = true_rolling(np.random.default_rng(0), *arguments)
    passage = rolling.roll(start_m=700, start_speed_m_s=speed_m_s, pushed=False, marks_m=[701])
    lost = 1000 * (speed_m_s**2 - passage.speed_m_s[:, 0] ** 2) / (2 * trains.cuts.gravity_m_s2)
    return lost + 0.8, rolling, trains


@pytest.mark.parametrize(
    ("nature", "speed_m_s", "extra_n_kn"),
    [
        (Nature(Law(n_kn_per_m_s=0.1)), 5, 0.2),
        (Nature(Law(n_kn_per_degree_colder=0.02)), 3, 0.12),
        (Nature(Law(curve_factor=1.3), n_kn_per_m2_s2=0.04), 5, 0.64),
        (Nature(n_kn_per_m2_s2=0.04), 3, 0),
    ],
)
def test_speed_and_cold_add_their_terms(nature, speed_m_s, extra_n_kn):
    extra = felt_n_kn(nature, speed_m_s)[0] - felt_n_kn(Nature(), speed_m_s)[0]
    assert extra == pytest.approx(extra_n_kn, abs=0.002)


def test_wagons_meet_less_wind_than_the_masts_and_from_another_side():
    # The vanes read 90° high, so a reported wind from the right is truly from ahead.
    sheltered, *_ = felt_n_kn(Nature(Law(wind_factor=0.5, vane_offset_deg=90)), 3, 8j)
    assert sheltered == pytest.approx(felt_n_kn(Nature(), 3, -4 + 0j)[0])


def test_a_side_wind_costs_a_force_that_no_load_changes():
    pressed, _, trains = felt_n_kn(Nature(side_wind_n_kn=0.5), 3, 10j)
    extra_n_kn = pressed - felt_n_kn(Nature(), 3, 10j)[0]
    wagon_t = trains.cuts.mass_t / trains.cuts.wagon_count
    assert extra_n_kn * wagon_t == pytest.approx(0.5 * 22 * 4, rel=0.01)


@pytest.mark.parametrize(("freedom", "median_sds"), [(None, 0.674), (4, 0.741 / 2**0.5)])
def test_places_differ_as_the_truth_says(freedom, median_sds):
    nature = Nature(Law(between_places_sd_n_kn=0.2), place_degrees_of_freedom=freedom)
    felt, rolling, trains = felt_n_kn(nature, 3)
    assert felt - felt_n_kn(Nature(), 3)[0] == pytest.approx(rolling.place_n_kn[:, 3], abs=0.002)
    singles = rolling.place_n_kn[trains.cuts.wagon_count == 1]
    assert np.median(np.abs(singles)) == pytest.approx(0.2 * median_sds, rel=0.08)
    assert abs(np.corrcoef(singles.T)[2, 3]) < 0.12


def test_a_share_of_the_variance_stays_with_a_wagon():
    first, second = (day_of(Nature(wagon_share=0.5), day=day)[-1] for day in (1, 2))
    _, here, there = np.intersect1d(first.wagon, second.wagon, return_indices=True)
    both = np.corrcoef(first.wagon_n_kn[here], second.wagon_n_kn[there])
    assert both[0, 1] == pytest.approx(0.5, abs=0.07)
    assert first.wagon_n_kn.std() == pytest.approx(0.48, rel=0.08)


def test_eddies_reach_the_wagons_and_not_the_masts():
    atmosphere = day_of(Nature(wander_share=0.2), 5 + 0j)[3]
    time_s, place_m = np.arange(0.0, 1e6, 50), np.array(0j)
    assert (atmosphere.wind_m_s(time_s, place_m) == 5).all()
    assert atmosphere.among_wagons_m_s(time_s, place_m).imag.std() == pytest.approx(1, rel=0.1)


def test_retarders_miss_by_their_stated_amount():
    exact, missing = (hump_trains(*day_of(Nature(exit_miss_m_s=sd)), 1) for sd in (0, 0.1))
    miss_m_s = (missing.exit.speed_m_s - exact.exit.speed_m_s)[:, -1]
    assert np.nanstd(miss_m_s[exact.orders.stage[:, -1] > 0]) == pytest.approx(0.1, rel=0.15)


def test_a_run_ends_where_its_energy_does():
    *_, trains = arguments = day_of(Nature(Law(drag_factor=0)))
    run, cuts = hump_trains(*arguments, 1), trains.cuts
    per_m = 2 * cuts.gravity_m_s2 * (run.rolling.w0_n_kn - 0.8) / 1000
    rolled_m = run.distance_m - cuts.length_m + cuts.nose_m - run.gap_m
    left = (run.exit.speed_m_s[:, -1] ** 2 - per_m * rolled_m)[~trains.no_hump]
    assert 0.05 < np.mean(run.gap_m > 0) < 0.95
    assert left == pytest.approx(run.end.speed_m_s[~trains.no_hump] ** 2, abs=0.03)
