import numpy as np
import pytest

from humpyard.models.fits.bad_rollers import bad_rollers
from humpyard.models.fits.settings import FitSettings
from humpyard.models.fits.skewed import cut_moments
from humpyard.models.yard.norms import Gamma
from support.fits import blur

CUTS, FLEET = 6000, 2000
CUT = np.repeat(np.arange(CUTS), np.tile([1, 2], CUTS // 2))
SHARE = 1 / np.bincount(CUT)[CUT]
ALONE, PAIR = np.flatnonzero(SHARE == 1), np.flatnonzero(SHARE < 1).reshape(-1, 2)


def search(seed, plant=lambda wagon, w0: None):
    """A fleet in which one pass in a hundred, of any wagon, has a dragging brake."""
    rng = np.random.default_rng(seed)
    wagon = rng.integers(FLEET, size=len(CUT))
    w0 = rng.gamma(9, 0.15, len(CUT)) + 7 * (rng.random(len(CUT)) < 0.01)
    plant(wagon, w0)
    estimates, se = blur(rng, np.bincount(CUT, SHARE * w0), 0.1)
    expected = cut_moments(CUT, SHARE, np.zeros(len(CUT), int), [Gamma(9, 0.15)], se)
    return bad_rollers(wagon, CUT, SHARE, estimates, expected, FitSettings())[0]


def test_moments_of_a_mixed_cut_by_hand():
    gammas, shares = [Gamma(4, 0.5), Gamma(10, 0.1)], np.array([0.2, 0.8])
    moments = cut_moments(np.array([0, 0]), shares, np.array([0, 1]), gammas, np.array([0.1]))
    assert np.ravel(moments) == pytest.approx([1.2, 0.04 + 0.064 + 0.01, 0.008 + 0.01024])


def test_a_sound_fleet_seldom_raises_an_alarm():
    assert sum(bool(search(seed)) for seed in range(100)) <= 8


def test_a_wagon_that_always_rolls_badly_is_named_and_one_bad_day_is_not():
    def plant(wagon, w0):
        always, once = [*ALONE[:3], *PAIR[:2, 0]], ALONE[10:14]
        wagon[always], wagon[once] = FLEET, FLEET + 1
        w0[always] += 3
        w0[once[0]] += 50

    (found,) = search(0, plant)
    assert (found.wagon, found.passes, found.passes_alone, found.bad_passes) == (FLEET, 5, 3, 5)
    assert found.excess_n_kn == pytest.approx(3, abs=0.6)
    assert found.last_cut == CUT[ALONE[2]]


def test_a_bad_rollers_usual_neighbour_is_not_blamed():
    def plant(wagon, w0):
        culprit = [*ALONE[:3], *PAIR[:6, 0]]
        wagon[culprit], wagon[PAIR[:6, 1]] = FLEET + 1, FLEET
        w0[culprit] += 6

    assert [each.wagon for each in search(0, plant)] == [FLEET + 1]


def test_wagons_without_a_number_are_not_one_wagon():
    def plant(wagon, w0):
        wagon[ALONE[:9]], w0[ALONE[:9]] = -1, 8

    assert search(0, plant) == []
