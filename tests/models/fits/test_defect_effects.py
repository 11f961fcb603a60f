import numpy as np
import pytest
from scipy import stats

from humpyard.models.fits.defects import across_stretches, cells_of, defect_effect, holm

DAYS = 20
ALWAYS, LATER = np.ones(DAYS, bool), np.arange(DAYS) >= 12


def effect_on_first_stretch(seed, open_days, added_n_kn, stretches=12):
    """Every stretch has its own survey error, and resistance drifts from day to day."""
    rng = np.random.default_rng(seed)
    stretch, day = rng.integers(stretches, size=6000), rng.integers(DAYS, size=6000)
    excess = rng.normal(0, 0.05, stretches)[stretch] + 0.02 * day * (stretches > 1)
    excess += rng.normal(0, 0.4, 6000) + added_n_kn * (stretch == 0) * open_days[day]
    cells = cells_of(stretch, day, excess, np.full(6000, 0.16), (stretches, DAYS))
    sound = np.ones((stretches, DAYS), bool)
    sound[0] = ~open_days
    return defect_effect(cells, 0, open_days, sound)


@pytest.mark.parametrize(
    ("open_days", "comparison"), [(LATER, "same_stretch"), (ALWAYS, "other_stretches")]
)
def test_a_planted_effect_is_sized_and_its_interval_covers(open_days, comparison):
    effects = [effect_on_first_stretch(seed, open_days, 0.3) for seed in range(200)]
    assert {effect.comparison for effect in effects} == {comparison}
    value, low, high = np.transpose([effect.effect_n_kn for effect in effects])
    assert value.mean() == pytest.approx(0.3, abs=0.015)
    assert np.mean((low < 0.3) & (high > 0.3)) == pytest.approx(0.95, abs=0.04)
    assert np.mean([effect.p_value < 0.05 for effect in effects]) > 0.95


@pytest.mark.parametrize("open_days", [LATER, ALWAYS])
def test_track_and_weather_are_not_taken_for_the_defect(open_days):
    p_values = [effect_on_first_stretch(seed, open_days, 0).p_value for seed in range(200)]
    assert np.mean(np.less(p_values, 0.05)) < 0.09


def test_one_stretch_can_only_be_compared_with_itself():
    assert effect_on_first_stretch(0, LATER, 0.3, 1).effect_n_kn.value == pytest.approx(
        0.3, abs=0.03
    )
    unknown = effect_on_first_stretch(0, ALWAYS, 0.3, 1)
    assert (unknown.comparison, unknown.cuts_open) == ("none", 6000)
    assert np.isnan(unknown.p_value)


def test_several_affected_stretches_are_pooled():
    excess = np.array([0.4, 0.6, -0.1, 0.1, -0.1, 0.1, 0.0])
    cells = cells_of(np.arange(7), np.zeros(7, int), excess, np.full(7, 1e-4), (7, 1))
    affected = (excess > 0.3)[:, None]
    effect = across_stretches(cells, affected, ~affected)
    assert effect.effect_n_kn.value == pytest.approx(0.5)
    assert effect.p_value == pytest.approx(stats.ttest_ind(excess[:2], excess[2:]).pvalue)


def test_nothing_affected_is_no_comparison():
    cells = cells_of(np.arange(9), np.zeros(9, int), np.zeros(9), np.ones(9), (9, 1))
    nowhere = np.zeros((9, 1), bool)
    assert across_stretches(cells, nowhere, ~nowhere).comparison == "none"


def test_holms_rule_by_hand():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03]))
    assert adjusted == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)
