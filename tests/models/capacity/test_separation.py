import numpy as np
import pytest

from humpyard.models.capacity.separation import Descent, highest_speed_m_s, separation
from humpyard.models.rolling import Air, roll
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.norms import Gamma
from support.capacity import NORMS, ladder, plant_of, traffic_of

SMALL = {"drawn_cuts": 400}


def chances(plant, gammas=NORMS.gammas, powers=None, air=None, **traffic):
    return separation(plant, traffic_of(plant, **traffic), gammas, powers or {}, air or Air())


def test_the_chance_matches_pairs_rolled_one_by_one():
    plant = plant_of(ladder(depth=2, positions=()), separation={"drawn_cuts": 4000})
    gammas = dict.fromkeys(NORMS.class_names, Gamma.from_moments(3.0, 1.5))
    result = chances(plant, gammas, wagons=1, mass_t=30.0)
    speed_m_s, pairs, random = 2.0, 6000, np.random.default_rng(5)
    layout, start_m = plant.layout, plant.layout.distance_m("S-LL")

    def time_s(track, mark_m):
        return roll(
            layout.table, build_cuts(NORMS, [1], 0, 30.0), NORMS,
            route=layout.route_index[track], marks_m=[mark_m], start_speed_m_s=speed_m_s,
            pushed=True, w0_n_kn=random.gamma(4, 0.75, pairs),
            curve_factor=random.gamma(8, 1 / 8, (pairs, layout.table.end_m.shape[1])),
        ).time_s[:, 0]  # fmt: skip

    gap_s = 13.92 / speed_m_s + time_s("LR", start_m) - time_s("LL", start_m + 18 + 10.5)
    expected = np.mean(gap_s < 1.0)
    at = plant.tree.names.index("S-LL"), np.searchsorted(result.speeds_m_s, speed_m_s)
    assert expected > 0.03
    assert result.switch_chance[at] == pytest.approx(expected, rel=0.2)


def test_failure_grows_with_speed_and_with_the_spread_of_the_gammas():
    plant = plant_of(separation=SMALL)
    narrow, wide = (
        chances(plant, dict.fromkeys(NORMS.class_names, Gamma.from_moments(2, sd)), wagons=1)
        for sd in (0.3, 2.0)
    )
    assert narrow.hump_chance[0] == 0
    assert narrow.hump_chance[-1] > 0.5
    assert (np.diff(narrow.hump_chance) >= -1e-12).all()
    safe_m_s = [highest_speed_m_s(r.speeds_m_s, r.hump_chance, 0.01) for r in (wide, narrow)]
    assert safe_m_s[0] < safe_m_s[1]


def test_switches_below_an_unknown_retarder_have_no_chance_given():
    plant = plant_of(separation=SMALL)
    result = chances(plant, powers={"R2-L": None, "R3-RRR": None})
    known = dict(zip(plant.tree.names, np.isfinite(result.switch_chance[:, 0]), strict=True))
    assert {name for name in known if not known[name]} == {"S-LL", "S-LLL", "S-LRL"}
    assert np.isnan(result.hump_chance).all()


def test_the_upper_retarders_bring_light_and_heavy_wagons_to_one_speed():
    plant = plant_of()
    cuts = build_cuts(NORMS, [1, 1], 0, [85.0, 25.0])
    descent = Descent(plant, cuts, np.zeros(2, int), np.array([0.5, 2.0]), Air())
    enter_s, leave_s = descent.switch_times_s({}, 1.4)
    assert 28.5 / (leave_s - enter_s)[:, -1] == pytest.approx([4.2, 4.5], abs=0.4)
    _, worn_s = descent.switch_times_s({"R1": 0.2, "R2-L": 0.2}, 1.4)
    assert worn_s[0, -1] < leave_s[0, -1] - 3


@pytest.mark.parametrize(
    ("chance", "expected"),
    [([0, 0, 0.04], 1.62), ([0, 0, 0], 2.0), ([0.5, 0.6, 0.7], np.nan), ([np.nan] * 3, np.nan)],
)
def test_the_highest_speed_is_where_the_chance_first_passes_the_limit(chance, expected):
    speed_m_s = highest_speed_m_s(np.array([1, 1.5, 2]), np.array(chance), 0.01)
    assert speed_m_s == pytest.approx(expected, nan_ok=True)
