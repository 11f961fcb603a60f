from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from humpyard.models.capacity.assessment import (
    Power,
    assess,
    interval_wagons_per_day,
    limiting_route,
)
from humpyard.models.capacity.regimes import Regime
from humpyard.models.capacity.repairs import rank_repairs
from support.capacity import model_of, plant_of

MODEL = model_of(trains=100)
PLANT = MODEL.plant


def measured(ratios):
    """Every retarder as new but these: a ratio, None for unknown, or a whole `Power`."""
    powers = dict.fromkeys(PLANT.layout.retarders, Power.exactly(1.0))
    for key, ratio in ratios.items():
        exact = Power() if ratio is None else Power.exactly(ratio)
        powers[key] = ratio if isinstance(ratio, Power) else exact
    return powers


def ranking(ratios, model=MODEL):
    return rank_repairs(model.plant, measured(ratios), model)


def widened(wagons_per_day, side):
    """By the sampling error of the mean train, worked out from the trains one by one."""
    traffic = MODEL.traffic
    cuts = np.bincount(traffic.train)
    pushed_min = np.bincount(traffic.train, traffic.cuts.length_m) * (1 - 0.5 / cuts) / 84
    cycles_min = 10.3 + pushed_min + 4 * np.bincount(traffic.train, traffic.no_hump)
    cycles_min += (1440 * 0.97 - 90) * MODEL.mix.wagons / 1.03 / (
        wagons_per_day - 50
    ) - cycles_min.mean()
    wagons = np.bincount(traffic.train, traffic.cuts.wagon_count)
    error = stats.sem(wagons / wagons.mean() - cycles_min / cycles_min.mean())
    return 50 + (wagons_per_day - 50) * np.exp(side * 1.96 * error)


def test_an_unknown_retarder_that_decides_the_regime_leaves_it_unknown():
    powers = measured({"R2-L": None})
    result = assess(PLANT, powers, MODEL)
    assert (result.regime_code, result.wagons_per_day) == ("unknown", None)
    dead, new = MODEL.working({"R2-L": 0}).wagons_per_day, MODEL.nominal_wagons_per_day
    assert dead < 0.8 * new
    assert interval_wagons_per_day(MODEL, powers) == pytest.approx(
        (widened(dead, -1), widened(new, 1)), rel=1e-3
    )


def test_an_unknown_last_retarder_decides_the_regime_unless_another_route_is_as_bad():
    assert assess(PLANT, measured({"R3-LLL": None}), MODEL).regime is None
    worse = measured({"R3-LLL": None, "R2-R": 0.6, "R3-RRR": 0})
    result = assess(PLANT, worse, MODEL)
    assert result.regime == Regime.SHOES
    dead = MODEL.working({"R3-LLL": 0, "R2-R": 0.6, "R3-RRR": 0})
    assert result.wagons_per_day == dead.wagons_per_day


def test_a_little_used_unknown_retarder_leaves_the_regime_open_but_not_the_capacity():
    model = model_of(shares=np.array([1, *[7] * 7]) / 50)
    result = assess(model.plant, measured({"R3-LLL": None}), model)
    assert result.regime is None
    assert result.wagons_per_day == model.working({"R3-LLL": 0}).wagons_per_day
    assert result.wagons_per_day < model.nominal_wagons_per_day


def test_a_lower_bound_counts_as_proven_and_no_further():
    enough = assess(PLANT, measured({"R3-LLL": Power(None, 0.6)}), MODEL)
    assert (enough.regime, enough.wagons_per_day) == (Regime.NORMAL, MODEL.nominal_wagons_per_day)
    assert assess(PLANT, measured({"R2-L": Power(None, 0.6)}), MODEL).regime is None
    assert ranking({"R2-L": Power(None, 0.6)}) == []


def test_a_set_up_in_doubt_has_no_regime_and_no_capacity():
    result = assess(replace(PLANT, in_doubt=True), measured({}), MODEL)
    assert (result.regime, result.wagons_per_day) == (None, None)
    assert rank_repairs(replace(PLANT, in_doubt=True), measured({"R1": 0.5}), MODEL) == []
    doubted = replace(MODEL, plant=replace(PLANT, in_doubt=True))
    assert np.isnan(interval_wagons_per_day(doubted, measured({}))).all()


def test_the_interval_reaches_into_the_next_regime_when_the_power_might():
    sure, _ = interval_wagons_per_day(MODEL, measured({"R2-L": Power(0.98, 0.97, 0.99)}))
    unsure, _ = interval_wagons_per_day(MODEL, measured({"R2-L": Power(0.98, 0.7, 1.2)}))
    assert sure == pytest.approx(widened(MODEL.nominal_wagons_per_day, -1), rel=1e-3)
    paused = MODEL.working({"R2-L": 0.7})
    assert paused.routes.regime.max() == Regime.ROUTE_PAUSES
    assert unsure == pytest.approx(widened(paused.wagons_per_day, -1), rel=1e-3)


def test_a_closed_track_does_not_set_the_regime():
    plant = plant_of(operations={"closed_tracks": ["LLL"]})
    powers = measured({"R2-L": 0.6, "R3-LLL": 0})
    for each, regime in ((PLANT, Regime.SHOES), (plant, Regime.ROUTE_PAUSES)):
        result = assess(each, powers, None)
        assert result.regime == regime
        assert (limiting_route(each, result) == 0) == (each is PLANT)


def test_the_busier_bundle_is_repaired_first_even_if_less_worn():
    model = model_of(trains=100, shares=np.array([3] * 4 + [1] * 4) / 16)
    repairs = ranking({"R2-L": 0.7, "R2-R": 0.5}, model)
    assert [repair.retarders for repair in repairs] == [("R2-L",), ("R2-R",)]
    before = model.working({"R2-L": 0.7, "R2-R": 0.5}).wagons_per_day
    assert repairs[0].regained == pytest.approx(
        model.working({"R2-R": 0.5}).wagons_per_day - before
    )
    assert repairs[0].tracks_improved == 4


@pytest.mark.parametrize(("weaker", "other"), [("R2-L", "R2-R"), ("R2-R", "R2-L")])
def test_of_two_equal_gains_the_weaker_retarder_goes_first(weaker, other):
    assert ranking({weaker: 0.5, other: 0.7})[0].retarders == (weaker,)


def test_repairs_that_only_pay_together_are_found():
    first, *others = ranking({"R1": 0.8, "R2-L": 0.8, "R2-R": 0.8})
    assert first.retarders == ("R1", "R2-L", "R2-R")
    assert first.apart == 0
    assert first.after.wagons_per_day == MODEL.nominal_wagons_per_day
    assert {len(repair.retarders): repair.regained > 0 for repair in others} == {2: True, 1: False}


def test_a_joint_repair_leaves_out_retarders_that_add_nothing():
    first, *_ = ranking({"R1": 0.8, "R2-L": 0.8, "R2-R": 0.8, "R3-LLL": 0.9})
    assert first.retarders == ("R1", "R2-L", "R2-R")


def test_scatter_about_new_and_doubtful_wear_are_not_repairs():
    assert ranking({"R1": 0.98, "R2-L": 1.02, "R3-LLL": Power(0.9, 0.75, 1.05)}) == []


def test_a_worn_retarder_is_listed_even_where_capacity_is_unknown():
    (repair,) = ranking({"R1": None, "R2-L": 0.9})
    assert repair.retarders == ("R2-L",)
    assert np.isnan(repair.regained)
