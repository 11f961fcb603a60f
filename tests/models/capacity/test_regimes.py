from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.capacity.regimes import Regime, route_regimes
from humpyard.models.capacity.runners import energy_lines, route_losses_m
from humpyard.models.capacity.track import rail_height_m
from support.capacity import NO_AIR, forked_line, ladder, line, plant_of

TWO_G = 2 * 9.81 / (1 + 0.42 * 4 / 85)
PLANT = plant_of(forked_line(), norms=NO_AIR)


def energy_m(speed_m_s):
    """The very good runner's energy on the flat of `line`, unbraked, by plain bookkeeping.

    It parts from the train as its first axle passes the crest.
    """
    axles_m = -np.array([0, 1.85, 8.65, 10.5])
    start_m = 0.010 * axles_m.mean()
    return speed_m_s**2 / TWO_G + start_m + 2.7 - 0.0005 * (150 - axles_m.mean())


def judge(plant=PLANT, **powers):
    return route_regimes(plant, powers)


def test_the_reserve_is_what_the_energy_balance_leaves():
    for power in (1.0, 0.9, 0.5):
        expected_m = 1.5 + 1.5 * power - energy_m(1.4)
        assert judge(R2=power).stop_reserve_m[0] == pytest.approx(expected_m, abs=0.002)


@pytest.mark.parametrize(
    ("better", "powers"),
    [
        (Regime.NORMAL, {"R2": (energy_m(1.4) - 1.5) / 1.5}),
        (Regime.REDUCED_SPEED, {"R2": (energy_m(0.8) - 1.5) / 1.5}),
        (Regime.ROUTE_PAUSES, {"R2": (energy_m(1.4) - 2.5 - 1.4**2 / TWO_G) / 1.5}),
        (Regime.SHOES, {"R3": 0, "R2": (energy_m(1.4) - 1.5 - 3.5**2 / TWO_G) / 1.5}),
    ],
)
def test_each_regime_ends_where_the_energy_balance_says(better, powers):
    above, below = (judge(**powers | {"R2": powers["R2"] + by}) for by in (0.004, -0.004))
    assert (above.regime[0], below.regime[0]) == (better, better + 1)
    assert above.next_reserve_m[0] == pytest.approx(0.004 * 1.5, abs=0.002)


def test_the_reduced_speed_is_the_highest_that_allows_the_stop():
    routes = judge(R2=(energy_m(1.105) - 1.5) / 1.5)
    assert routes.stop_speed_m_s[0] == pytest.approx(1.1, abs=0.011)


def test_power_above_new_is_not_counted_on():
    assert judge(R1=1.2, R2=0.7).stop_reserve_m[0] == judge(R2=0.7).stop_reserve_m[0]


def with_strong_upper(plant):
    strong = plant.retarder_types["upper"].model_copy(update={"energy_height_m": 4.0})
    return replace(plant, retarder_types={**plant.retarder_types, "upper": strong})


def test_a_stop_above_does_not_excuse_dead_retarders_below():
    routes = judge(with_strong_upper(PLANT), R2=0, R3=0)
    # From a crawl out of R1, with the mean axle 7 m past it, it falls at 10 ‰ to the flat.
    gained_m = (90 - 7) * (10 - 0.5) / 1000
    assert routes.release_speed_m_s[0] ** 2 / TWO_G == pytest.approx(gained_m, abs=0.05)
    assert routes.regime[0] == Regime.LOCOMOTIVE


def test_a_stop_is_not_enough_where_the_cut_gathers_speed_again():
    plant = replace(PLANT, layout=PLANT.layout.with_grades({"flat": 3.5}))
    assert judge(plant).regime[0] == Regime.NORMAL
    routes = judge(plant, R3=0.02)
    assert routes.stop_reserve_m[0] > 0
    expected_m = (100 - 7) * 3.0 / 1000 - 0.02
    assert routes.release_speed_m_s[0] ** 2 / TWO_G == pytest.approx(expected_m, abs=0.015)
    assert routes.regime[0] == Regime.SHOES


def test_on_two_positions_the_stop_is_tested_at_the_first():
    plant = plant_of(ladder(positions=("R1", "R3")))
    strong_last = plant.retarder_types["last"].model_copy(update={"energy_height_m": 4.0})
    plant = replace(plant, retarder_types={**plant.retarder_types, "last": strong_last})
    assert set(judge(plant).regime) == {Regime.ROUTE_PAUSES}
    assert set(judge(with_strong_upper(plant)).regime) == {Regime.NORMAL}


def test_each_kind_of_cut_is_held_to_its_own_stage_limit():
    stages = np.full((5, 3), 2)
    stages[0, 2] = 1  # a light wagon among heavy ones
    plant = plant_of(forked_line(), norms=NO_AIR, stages=stages)
    routes = judge(plant, R3=0.5)
    (loose,) = np.flatnonzero(routes.design_release_m_s[0] > 1.4)
    assert plant.design_cuts.mass_t[loose] == 9 * 85 + 28
    assert routes.regime[0] == Regime.REDUCED_SPEED
    assert routes.stop_speed_m_s[0] == 1.4


def test_a_wagon_that_no_stage_is_safe_for_needs_a_locomotive():
    stages = np.full((5, 3), 2)
    stages[0] = 0
    assert set(judge(plant_of(stages=stages)).regime) == {Regime.LOCOMOTIVE}


def test_the_stage_limits_are_those_of_the_favourable_wind():
    gusts_m_s = np.broadcast_to(np.array([20.0, 9.0])[:, None, None], (4, 2, 5, 3))
    calm, windy = (
        replace(
            plant_of(forked_line(), norms=NO_AIR, favourable_tail_wind_m_s=wind_m_s),
            stage_gusts_m_s=dict.fromkeys(PLANT.layout.retarders, gusts_m_s),
        )
        for wind_m_s in (5, 7)
    )
    assert judge(calm).stop_reserve_m[0] - judge(windy).stop_reserve_m[0] == pytest.approx(
        1.5, abs=0.002
    )


@pytest.mark.parametrize(
    ("without", "taken_m"), [(("R2",), 2.5), (("R1", "R2"), 1.0), (("R1", "R2", "R3"), 0.0)]
)
def test_a_route_with_fewer_retarders_is_judged_on_those(without, taken_m):
    routes = judge(plant_of(line(without), norms=NO_AIR))
    assert routes.release_speed_m_s[0] ** 2 / TWO_G == pytest.approx(
        energy_m(1.4) - taken_m, abs=0.002
    )


def test_wear_affects_only_the_routes_behind_it():
    plant = plant_of()
    regimes = route_regimes(plant, {"R2-L": 0.6}).regime
    assert regimes.tolist() == [Regime.ROUTE_PAUSES] * 4 + [Regime.NORMAL] * 4


def test_a_tail_wind_eats_the_reserve():
    reserves_m = [
        judge(plant_of(favourable_tail_wind_m_s=wind)).stop_reserve_m[0] for wind in (0, 5, 15)
    ]
    assert reserves_m == sorted(set(reserves_m), reverse=True)


def test_rail_height_is_the_sum_of_the_grades():
    heights_m = rail_height_m(line().table, 0, [-10, 0, 40, 150, 1000])
    assert heights_m == pytest.approx([-0.1, 0, -1.6, -2.7, -2.7 - 0.425])
    lopsided = ladder(leaves=("LL",))
    end_m = lopsided.routes["LL"].length_m
    far_m = rail_height_m(lopsided.table, lopsided.route_index["LL"], [end_m, end_m + 1000])
    assert np.diff(far_m) == pytest.approx(-0.6)


def test_energy_lines_fall_by_the_resistance_and_the_braking():
    places_m, lines = energy_lines(PLANT, {"R2": 0.5}, 0)
    at = {metres: int(np.searchsorted(places_m, metres)) for metres in (20, 200)}
    falls_m = {name: each.height_m[at[20]] - each.height_m[at[200]] for name, each in lines.items()}
    assert falls_m["very_good_free"] == pytest.approx(0.09, abs=1e-4)
    assert falls_m["very_good_braked"] == pytest.approx(0.09 + 2.25, abs=1e-3)
    assert falls_m["very_bad_free"] == pytest.approx(0.81, abs=0.02)


def test_the_route_with_fewest_switches_is_the_easiest():
    plant = plant_of(ladder(depth=4, leaves=("LL",)))
    assert route_losses_m(plant).argmin() == plant.layout.route_index["LL"]
