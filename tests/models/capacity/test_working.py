from bisect import bisect_left
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humpyard.models.capacity.regimes import LoggedCuts, Regime
from humpyard.models.capacity.throughput import roll_min, wagons_per_day
from humpyard.models.capacity.working import CapacityModel
from humpyard.models.yard.cuts import build_cuts
from support.capacity import ladder, model_of, plant_of, stage_gusts, traffic_of

MODEL = model_of()
LAYOUTS = [
    ladder(),
    ladder(depth=4, second_after=2, leaves=("LL", "RLR")),
    ladder(depth=2, positions=("R1", "R3")),
]


def everywhere(power, model=MODEL):
    return dict.fromkeys(model.plant.layout.retarders, power)


def power_for(regime, model=MODEL):
    """The lowest power, on every retarder alike, at which the worst route has this regime."""
    powers = np.arange(0, 1, 0.005)

    def allows(power):
        return model.working(everywhere(power)).routes.regime.max() <= regime

    return powers[bisect_left(powers, True, key=allows)]


def test_weakening_takes_a_hump_through_all_five_regimes_and_capacity_never_rises():
    steps = [MODEL.working(everywhere(power)) for power in np.linspace(1, 0, 101)]
    regimes = [Regime(step.routes.regime.max()) for step in steps]
    wagons = np.array([step.wagons_per_day for step in steps])
    assert [regime for regime, _ in groupby(regimes)] == list(Regime)
    assert (np.diff(wagons) <= 1e-9).all()
    assert wagons[0] == MODEL.nominal_wagons_per_day
    on_entering = [wagons[regimes.index(regime)] for regime in Regime]
    assert (np.diff(on_entering) < 0).all()


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.sampled_from(LAYOUTS), st.integers(0, 2**32 - 1))
def test_no_setback_ever_raises_capacity(layout, seed):
    random, tracks = np.random.default_rng(seed), list(layout.routes)
    worst = random.choice([0.0, 0.4, 0.8])
    powers = {key: random.uniform(worst, 1) for key in layout.retarders}
    weaker = {key: ratio * random.choice([1, 1, 0.97, 0.7, 0]) for key, ratio in powers.items()}
    closed = random.permutation(tracks)[: random.integers(1, len(tracks))].tolist()
    crew, crew_of = random.integers(1, 6), random.integers(0, 4)
    shares = random.dirichlet(np.ones(len(tracks)))
    operations = {
        "no_hump_cut_min": random.choice([0.1, 1.0, 4.0]),
        "locomotives": random.integers(1, 3),
    }

    def model(crew=crew, closed=closed[1:]):
        plant = plant_of(
            layout,
            crew_of=crew_of,
            operations=operations | {"closed_tracks": closed},
            shoes={"crew": crew},
        )
        return model_of(plant, trains=8, shares=shares)

    usual = model()
    before = usual.working(powers).wagons_per_day + 1e-6
    assert usual.working(weaker).wagons_per_day <= before
    assert model(crew=crew - 1).working(powers).wagons_per_day <= before
    assert model(closed=closed).working(powers).wagons_per_day <= before


def test_a_slight_loss_is_met_by_slowing_and_a_deep_one_by_pausing():
    lowest = power_for(Regime.REDUCED_SPEED)
    highest = power_for(Regime.NORMAL) - 0.005
    slight = MODEL.working(everywhere(highest))
    assert 0.8 < slight.speed_m_s < 1.4
    operations = MODEL.plant.operations
    slower_min = roll_min(MODEL.mix, operations, slight.speed_m_s)
    assert slight.wagons_per_day == pytest.approx(wagons_per_day(MODEL.mix, operations, slower_min))

    deep = MODEL.working(everywhere(lowest) | {"R2-R": 1.0})
    assert deep.routes.regime.max() == Regime.REDUCED_SPEED
    assert deep.speed_m_s == 1.4
    assert deep.worked_as.tolist() == [Regime.ROUTE_PAUSES] * 4 + [Regime.NORMAL] * 4


def test_with_no_retarder_at_all_every_cut_goes_like_a_no_hump_cut():
    working, operations = MODEL.working(everywhere(0)), MODEL.plant.operations
    hauled = MODEL.mix._replace(no_hump_cuts=MODEL.mix.cuts)
    expected = wagons_per_day(hauled, operations, roll_min(hauled, operations, 1.4))
    assert working.wagons_per_day == pytest.approx(expected, rel=0.03)
    assert not working.closed.all()


def test_one_hopeless_track_is_closed_unless_hauling_is_quick():
    powers = {"R2-L": 0.3, "R3-LLL": 0.0}
    assert MODEL.working(powers).closed.tolist() == [True] + [False] * 7
    quick = model_of(plant_of(operations={"no_hump_cut_min": 1.0})).working(powers)
    assert not quick.closed.any()
    assert quick.delays_min.locomotive > 0


def test_a_closed_track_costs_its_share_of_the_wagons():
    model = model_of(plant_of(operations={"closed_tracks": ["LLL"]}))
    expected = (MODEL.nominal_wagons_per_day - 50) * (1 - model.traffic.wagon_share[0]) + 50
    assert model.working({}).wagons_per_day == pytest.approx(expected)


def test_a_shoe_route_without_a_regulator_needs_a_locomotive():
    powers = {"R2-L": 0.6, "R3-LLL": 0.0}
    assert MODEL.working(powers).worked_as[0] == Regime.SHOES
    alone = model_of(plant_of(crew_of=0)).working(powers)
    assert (alone.routes.regime[0], alone.worked_as[0]) == (Regime.SHOES, Regime.LOCOMOTIVE)


def test_the_losses_add_up_to_the_gap_from_nominal():
    model = model_of(plant_of(operations={"closed_tracks": ["RRR"], "no_hump_cut_min": 1.0}))
    working = model.working({"R2-L": 0.3, "R3-LLL": 0.0, "R3-LLR": 0.6, "R3-LRL": 0.6})
    lost = {loss.cause: loss.lost_wagons_per_day for loss in model.losses(working)}
    assert sum(lost.values()) == pytest.approx(
        model.nominal_wagons_per_day - working.wagons_per_day
    )
    assert [cause for cause in lost if not lost[cause]] == ["reduced_speed", "split_cuts"]


def mixed_model(light_stage=1, **settings):
    """Every fourth cut is 85 + 22 + 85 + 85 t; the others are single wagons of 85 t."""
    stages = np.full((5, 3), 2)
    stages[0] = light_stage
    plant = plant_of(stages=stages, **settings)
    counts = np.tile([4, 1, 1, 1], 50)
    masses_t = np.tile([85, 22, 85, 85, 85, 85, 85], 50)
    traffic = replace(
        traffic_of(plant, trains=10),
        cuts=build_cuts(plant.norms, counts, 0, masses_t),
        no_hump=np.zeros(200, bool),
    )
    return CapacityModel(plant, traffic, plant.norms.gammas)


def test_the_logged_share_that_must_be_split_passes_the_crest_slowly():
    assert mixed_model(light_stage=2).working({}).delays_min.split_cuts == 0
    model = mixed_model()
    working = model.working({})
    assert working.cuts.split.tolist() == [True, False, False, False] * 50
    slower_min = 5 * 4 * model.mix.wagon_length_m * (1 / 0.8 - 1 / 1.4) / 60
    assert working.delays_min.split_cuts == sum(working.delays_min) == pytest.approx(slower_min)


def test_cuts_with_a_wagon_that_may_not_be_braked_are_taken_down():
    working = mixed_model(light_stage=0, operations={"no_hump_cut_min": 1.0}).working({})
    assert working.cuts.by_remedy["hauled"].mean() == 0.25
    assert not working.closed.any()
    assert working.delays_min.locomotive == pytest.approx(5 * 1.0)


def test_a_cut_that_may_hide_a_light_wagon_is_braked_as_if_it_did():
    model = mixed_model()
    evened = build_cuts(model.plant.norms, np.full(200, 4), 0, 70.0)
    listed, unlisted = (
        replace(model, traffic=replace(model.traffic, cuts=evened, hidden_wagon_t=hidden_t))
        for hidden_t in (np.inf, 25.0)
    )
    assert not listed.working({}).cuts.split.any()
    assert unlisted.working({}).cuts.split.all()


def test_shoes_cost_preparation_and_the_head_of_the_track():
    model = model_of(plant_of(shoes={"preparation_min": 0.7, "track_m": 100}), cuts=200, trains=3)
    working = model.working({"R2-L": 0.6, "R3-LLL": 0.0})
    assert working.worked_as.tolist().count(Regime.SHOES) == 1
    assert working.delays_min.shoe_preparation == pytest.approx(0.7)
    oftener = 700 / (700 - 100) - 1
    assert working.delays_min.shoe_track == pytest.approx(
        3.3 * model.traffic.wagon_share[0] * oftener
    )


def test_a_long_cut_or_wagon_has_the_limits_of_its_size_and_a_longer_one_has_none():
    plant = plant_of()
    gusts_m_s = stage_gusts()
    gusts_m_s[1:] = stage_gusts(0)[1:]
    plant = replace(plant, stage_gusts_m_s=dict.fromkeys(plant.layout.retarders, gusts_m_s))
    lengths_m = np.array([20] + [14] * (10 + 11))
    cuts = build_cuts(plant.norms, [1, 10, 11], 0, 60.0, length_m=lengths_m)
    traffic = replace(traffic_of(plant, trains=1, cuts=3), cuts=cuts)
    remedies = LoggedCuts(plant, traffic).unheld({}).by_remedy
    assert (remedies["hauled"].tolist(), remedies["split"].tolist()) == ([1, 0, 0], [0, 0, 1])

    cuts = build_cuts(plant.norms, [1, 20, 21], 0, 60.0, length_m=np.array([30] + [14] * 41))
    remedies = LoggedCuts(plant_of(), replace(traffic, cuts=cuts)).unheld({}).by_remedy
    assert (remedies["hauled"].tolist(), remedies["split"].tolist()) == ([1, 0, 0], [0, 0, 1])


def test_the_cuts_that_get_away_do_not_depend_on_what_was_asked_before():
    plant, random = MODEL.plant, np.random.default_rng(3)
    traffic = traffic_of(plant, wagons=4)
    used, counts = LoggedCuts(plant, traffic), set()
    for usual in random.uniform(0.2, 1, 12):
        powers = {key: usual * random.uniform(0.8, 1) for key in plant.layout.retarders}
        split = used.unheld(powers).split
        assert np.array_equal(split, LoggedCuts(plant, traffic).unheld(powers).split)
        counts.add(split.sum())
    assert len(counts) > 2
