"""On any small hump, no setback raises capacity or betters a route's regime."""

from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.capacity.assessment import Power, assess
from support.capacity import ladder, model_of, plant_of, stage_gusts


def random_hump(random, least_stage=0):
    depth = int(random.integers(2, 4))
    layout = ladder(
        depth,
        second_after=int(random.integers(1, depth + 1)),
        leaves=[(), ("LL",)][random.integers(2)],
        positions=[("R1", "R2", "R3"), ("R1", "R2", "R3"), ("R1", "R3"), ("R2", "R3")][
            random.integers(4)
        ],
    )
    grades = {k: s.grade_permille * random.uniform(0.6, 1.4) for k, s in layout.sections.items()}
    stages = np.sort(random.choice([0, 1, 2], (5, 1), p=[0.03, 0.32, 0.65]), axis=0)
    plant = plant_of(
        layout.with_grades(grades),
        stages=np.maximum(stages, least_stage),
        crew_of=int(random.integers(3)),
        heaviest_t=92,
        favourable_tail_wind_m_s=random.uniform(0, 8),
    )
    stronger = {
        name: kind.model_copy(
            update={"energy_height_m": kind.energy_height_m * random.uniform(1, 2)}
        )
        for name, kind in plant.retarder_types.items()
    }
    powers = {key: Power.exactly(random.uniform(0.6, 1)) for key in layout.retarders}
    return replace(plant, retarder_types=stronger), powers


def judged(plant, powers):
    """The routes' regimes and the capacity, counting only on what is proven."""
    model = model_of(plant, trains=6)
    routes = assess(plant, powers, None).cautious
    return routes.regime, model.best_working(routes).wagons_per_day


def assert_no_better(after, before):
    assert (after[0] >= before[0]).all()
    assert after[1] <= before[1] + 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_no_setback_is_an_improvement(seed):
    random = np.random.default_rng(seed)
    plant, powers = random_hump(random)
    before, key = judged(plant, powers), random.choice(sorted(powers))
    for power in (Power.exactly(0.7 * powers[key].ratio), Power(None, 0.5), Power()):
        assert_no_better(judged(plant, powers | {key: power}), before)

    wind = {"favourable_tail_wind_m_s": plant.settings.favourable_tail_wind_m_s + 4}
    windier = replace(plant, settings=plant.settings.model_copy(update=wind))
    assert_no_better(judged(windier, powers), before)

    lower = plant.stage_gusts_m_s[key] + stage_gusts(random.integers(1, 3, (5, 3)))
    tightened = replace(plant, stage_gusts_m_s=plant.stage_gusts_m_s | {key: lower})
    assert_no_better(judged(tightened, powers), before)


@pytest.mark.parametrize("seed", range(15))
def test_a_retarder_taken_out_never_rates_better_than_a_dead_one(seed):
    random = np.random.default_rng(seed)
    plant, powers = random_hump(random, least_stage=1)  # else a hazard goes with the retarder
    for position in ("R1", "R2", "R3"):
        key = min(powers, key=lambda each: (not each.startswith(position), each))
        plain = replace(plant.layout.sections[key], kind="plain", equipment=None)
        layout = replace(plant.layout, sections=plant.layout.sections | {key: plain})
        removed = judged(replace(plant, layout=layout), {k: powers[k] for k in layout.retarders})
        assert_no_better(removed, judged(plant, powers | {key: Power.exactly(0)}))
