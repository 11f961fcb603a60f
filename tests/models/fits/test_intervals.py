import numpy as np
import pytest
from scipy import stats

from humpyard.models.fits.intervals import fit_intervals, kaplan_meier
from humpyard.models.fits.settings import FitSettings
from humpyard.models.fits.waits import stray_arrivals, waits_between_trains, waits_within_trains

SETTINGS = FitSettings()


def poisson_trains(rng, trains):
    """Cuts every 20 s on average, a quarter of them in the stream: 0.75 a minute."""
    arrived_s = rng.exponential(20, (trains, 20)).cumsum(axis=1).ravel()
    return waits_within_trains(
        np.repeat(np.arange(trains), 20), arrived_s, rng.random(20 * trains) < 0.25
    )


def censored(rng, true_s):
    cut_short_s = rng.exponential(4 * true_s.mean(), len(true_s))
    return np.minimum(true_s, cut_short_s), true_s <= cut_short_s


def test_waits_and_rate_by_hand():
    waits = waits_within_trains(
        ["a", "a", "a", "a", "a", "b", "b", "c"],
        [50, 0, np.nan, 20, 80, 1000, 1040, 2000],
        [True, True, True, False, False, True, True, False],
    )
    assert waits.duration_s.tolist() == [50, 30, 40]
    assert waits.complete.tolist() == [True, False, True]
    fit = fit_intervals(*waits)
    assert (fit.n, fit.censored, fit.mean_interval_s, fit.verdict) == (2, 1, 45, "too_few")
    # Two events in two minutes; the exact Poisson limits for a count of 2 are 0.242 and 7.225.
    assert fit.rate_per_min == pytest.approx((1, 0.121, 3.612), abs=0.001)


def test_a_poisson_stream_passes_although_trains_cut_it_short():
    rng = np.random.default_rng(0)
    fits = [fit_intervals(*poisson_trains(rng, 60)) for _ in range(200)]
    assert stats.kstest([fit.test.p_value for fit in fits], "uniform").pvalue > 0.01
    covered = [fit.rate_per_min.low < 0.75 < fit.rate_per_min.high for fit in fits]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.04)
    assert np.mean([fit.mean_interval_s for fit in fits]) < 70  # against the true 80 s
    assert {fit.best_model for fit in fits if fit.verdict == "exponential"} == {"exponential"}


@pytest.mark.parametrize(("shape", "verdict"), [(0.6, "more_bunched"), (1.6, "more_regular")])
def test_a_censored_gamma_is_recognised(shape, verdict):
    rng = np.random.default_rng(1)
    waits_s, complete = censored(rng, rng.gamma(shape, 50, 1000))
    fit = fit_intervals(waits_s, complete)
    assert (fit.verdict, fit.best_model) == (verdict, "gamma")
    k, _, theta = stats.gamma.fit(stats.CensoredData.right_censored(waits_s, ~complete), floc=0)
    assert fit.models["gamma"][:2] == pytest.approx((k, theta), rel=1e-3)
    assert fit.models["gamma"].distance < 0.04 < fit.models["exponential"].distance


def test_a_shifted_exponential_is_recognised():
    rng = np.random.default_rng(2)
    fit = fit_intervals(*censored(rng, 15 + rng.exponential(60, 2000)))
    assert (fit.verdict, fit.best_model) == ("more_regular", "shifted_exponential")
    assert fit.models["shifted_exponential"][1:3] == pytest.approx((60, 15), rel=0.05)


def test_kaplan_meier_matches_scipy_with_ties():
    rng = np.random.default_rng(3)
    waits_s, complete = censored(rng, rng.exponential(9, 300))
    waits_s, at_s = waits_s.round(), np.arange(-1.0, 30)
    reference = stats.ecdf(stats.CensoredData.right_censored(waits_s, ~complete)).sf
    assert kaplan_meier(waits_s, complete, at_s) == pytest.approx(reference.evaluate(at_s))


@pytest.mark.filterwarnings("error")
def test_streams_with_little_to_fit():
    nothing = fit_intervals(*waits_within_trains([], [], []))
    assert nothing.verdict == "no_data" and np.isnan(nothing.rate_per_min.value)
    only_waited = fit_intervals([60.0], [False]).rate_per_min
    assert only_waited == pytest.approx((0, 0, -np.log(0.025)))
    assert fit_intervals(np.full(50, 600.0)).verdict == "more_regular"
    assert fit_intervals(np.zeros(50)).verdict == "too_few"
    rounded = np.random.default_rng(4).exponential(30, 200).round()
    assert (rounded == 0).any() and fit_intervals(rounded).verdict == "exponential"


def test_unusable_waits_are_refused():
    with pytest.raises(ValueError, match="negative"):
        fit_intervals([10, -1])
    with pytest.raises(ValueError, match="each of the 2"):
        fit_intervals([10, 20], [True])


def test_an_outage_is_left_out_but_a_quiet_hump_is_not():
    busy, outages = waits_between_trains(np.cumsum([0, 1500, 1600, 200_000, 1400]), SETTINGS)
    assert (busy.duration_s.tolist(), outages) == ([1500, 1600, 1400], 1)
    assert waits_between_trains(np.cumsum([0, 86_400, 40_000, 200_000]), SETTINGS)[1] == 0


@pytest.mark.parametrize("wrong", [0, 4, 11])
@pytest.mark.parametrize("error_s", [-3600, 3600])
def test_a_wrongly_timed_arrival_is_found_and_a_pause_is_not(wrong, error_s):
    cut_no = np.tile(np.arange(12), 2)
    arrived_s = 20.0 * cut_no + np.repeat([0, 9000], 12)
    arrived_s[18:] += 3000
    arrived_s[wrong] += error_s
    arrived_s[7] = np.nan
    stray = stray_arrivals(np.repeat([0, 1], 12), cut_no, arrived_s, SETTINGS)
    assert np.flatnonzero(stray).tolist() == [wrong]
