"""The controller and the margins ask the same question, and get the same answer."""

from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.control.exit_speed import advise, releases
from humpyard.models.control.hold import Slope
from humpyard.models.rolling import Air
from humpyard.models.safety.braking_power import FastRunners
from support.control import calibration, random_cuts


@pytest.mark.parametrize("seed", range(10))
def test_what_the_controller_can_bring_to_a_safe_speed_has_a_reserve_and_no_other_cut(seed):
    random = np.random.default_rng(seed)
    model = calibration(power=random.uniform(0.6, 1), crest_m=random.uniform(55, 75))
    stages = np.sort(random.integers(1, 5, (5, 3)), axis=0)
    stages[0, 2], stages[4] = 1, 4
    brakes = {
        key: brake._replace(max_stage=stages, axle_force_kn=brake.axle_force_kn * stages / 4)
        for key, brake in model.brakes.items()
    }
    model, wind_m_s = replace(model, brakes=brakes), random.uniform(-3, 5)
    cuts = random_cuts(model.norms, random.integers(1, 8, 60), random)
    asked = releases(0, np.arange(60), cuts.length_m + 30, wind_m_s, w0_n_kn=1.5)
    advice = advise(model, cuts, asked)

    slope = Slope(model.layout, model.norms, model.humping_speed_m_s)
    runners = FastRunners.on_every_route(slope, Air(wind_m_s), np.full(5, 1.5), cuts)
    reserves = runners.reserves(model.route_brakes.hoped_kn[runners.key], release_m_s=1.4)
    ok, short = advice.status == "ok", reserves < 1
    assert ok.any()
    assert short.any()
    assert not (ok & short).any()
    assert (short == (advice.lowest_exit_speed_m_s > 1.4)).all()
