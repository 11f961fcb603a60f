"""The stated risk holds for wagons drawn from a hump's true gammas."""

import json
from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.control.exit_speed import advise, releases
from humpyard.models.control.scatter import Scatter
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.norms import Gamma
from humpyard.pipelines.controller import Controller
from support import SHARED, needs_shared
from support.control import rolled

WAGONS = 5000


@needs_shared
@pytest.mark.parametrize(
    ("name", "mass_t"),
    [("light", 24), ("light_medium", 36), ("medium", 52), ("medium_heavy", 66), ("heavy", 85)],
)
def test_about_one_wagon_in_twenty_is_too_fast_at_a_risk_of_5_per_cent(shared_out, name, mass_t):
    model = Controller.load(shared_out / "parameters" / "east" / "current.json").calibration
    model = replace(model, scatter=Scatter())  # these runs have no error but the wagon's own
    planted = json.loads((SHARED / "truth" / "east" / "planted.json").read_text())
    true, random = Gamma.from_moments(**planted["gamma"][name]), np.random.default_rng(0)
    cuts = build_cuts(model.norms, [1], 0, mass_t)
    asked = releases(random.integers(32, size=WAGONS), 0, random.uniform(100, 600, WAGONS), -2)
    advice = advise(model, cuts, asked, 0.05)
    w0_n_kn = random.gamma(true.shape, true.scale, WAGONS)
    speed_m_s, _ = rolled(model, cuts, asked, advice.exit_speed_m_s, w0_n_kn)
    assert 0.03 < np.mean(speed_m_s > 1.4) < 0.07
