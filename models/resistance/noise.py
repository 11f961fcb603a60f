"""How noisy the sensors and the wind are, judged from the cuts themselves."""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.numerics.arrays import Bools, Floats, Ints, group_medians, rows_where
from humpyard.models.resistance.least_squares import Solution, solve
from humpyard.models.resistance.legs import Legs
from humpyard.models.resistance.sensitivity import Sensitivity
from humpyard.models.resistance.settings import ResistanceSettings

_LEAST_JITTER_S = 2e-4  # the model's own integration error
_LEAST_SPEED_SD_M_S = 0.005
_COARSE_TICKS_S = 0.1, 1.0
_FEWEST_RESIDUALS = 30
_SAMPLED_LEGS = 4000
_FEWEST_CUTS_FOR_WIND = 200
_WIND_FACTORS = np.exp(np.linspace(-1.5, 1.5, 31))
_WIND_PRIOR_LOG_SD = 0.4
# Resistance has heavier tails than the normal likelihood assumes, so each cut says less.
_LIKELIHOOD_WEIGHT = 0.6


class Noise(NamedTuple):
    jitter_s: float
    speed_sd_m_s: float

    def of(self, legs: Legs) -> Floats:
        """The sd of each observation. Times cut to whole seconds or tenths are no better."""
        jitter_s = np.full(len(legs.cut), self.jitter_s)
        for tick_s in _COARSE_TICKS_S:
            ticks = np.where(legs.point >= 0, legs.time_s / tick_s, 0)
            coarse = (np.abs(ticks - np.round(ticks)) * tick_s < _LEAST_JITTER_S).all(axis=1)
            jitter_s[coarse] = np.maximum(jitter_s[coarse], tick_s / np.sqrt(12))
        return np.where(np.isnan(legs.speed_m_s), jitter_s[:, None], self.speed_sd_m_s)


def rough_noise(
    residual: Floats,
    legs: Legs,
    effects: Sensitivity,
    settings: ResistanceSettings,
    enough_legs: int = _SAMPLED_LEGS,
) -> Noise:
    """The sensors' noise by the median miss, which wrong times hardly move.

    A kind of sensor that nothing checks keeps its assumed figure.
    """
    noise = Noise(settings.timing_jitter_s, settings.speed_error_m_s)
    checked = np.flatnonzero((legs.point >= 0).any(axis=1))
    sample = checked[:: max(1, len(checked) // enough_legs)]
    legs, effects = rows_where(legs, sample), rows_where(effects, sample)
    kinds = legs.point >= 0, ~np.isnan(legs.speed_m_s)
    for _ in range(3 if len(sample) else 0):
        fit = solve(residual[sample], legs.used, noise.of(legs), effects, np.inf)
        sigmas = np.abs(fit.miss_s / fit.miss_sd_s)
        misses = (sigmas[kind & ~np.isnan(sigmas)] for kind in kinds)
        scales = [SD_PER_MAD * np.median(m) if len(m) >= _FEWEST_RESIDUALS else 1 for m in misses]
        least = _LEAST_JITTER_S, _LEAST_SPEED_SD_M_S
        noise = Noise._make(np.maximum(np.multiply(noise, scales), least).tolist())
    return noise


def refined_jitter_s(fit: Solution, jitter_s: float) -> float | None:
    """Timing jitter from the points that a fit at `jitter_s` kept; None if they are too few."""
    spare = fit.spare[fit.consistent].sum()
    if spare < _FEWEST_RESIDUALS:
        return None
    return max(
        jitter_s * float(np.sqrt(fit.chi_squared[fit.consistent].sum() / spare)), _LEAST_JITTER_S
    )


def entry_errors_s(
    fit: Solution, entry: Bools, group: Ints, jitter_s: float
) -> tuple[Floats, Floats]:
    """The lag and the jitter of each leg's logged retarder entry; NaN where it is of no use.

    A retarder has its own sensor and clock, so both are learnt for each group of legs from how
    the entries miss the trajectories fitted without them.
    """
    leg, point = np.nonzero(entry & fit.consistent[:, None] & ~np.isnan(fit.spare_miss_s))
    miss_s, sd_s, groups = fit.spare_miss_s[leg, point], fit.spare_sd_s[leg, point], group.max() + 1
    lag_s = group_medians(group[leg], miss_s, groups)
    spread = SD_PER_MAD * group_medians(
        group[leg], np.abs(miss_s - lag_s[group[leg]]) / sd_s, groups
    )
    usual_sd_s = group_medians(group[leg], sd_s, groups)
    counts = np.bincount(group[leg], minlength=groups)
    extra = np.maximum(spread**2 - 1, 0) * usual_sd_s**2
    lag_s[counts < _FEWEST_RESIDUALS] = np.nan
    return lag_s[group], np.sqrt(jitter_s**2 + extra)[group]


def wind_error_factor(
    w0_n_kn: Floats, other_variance: Floats, wind_variance: Floats, weight_class: Ints
) -> float:
    """The wind's real error as a multiple of the assumed one, from single wagons.

    A wagon's own resistance does not depend on the wind, so any extra spread among those that
    the wind could mislead most is the wind's. Where that says little, the factor stays near 1.
    """
    if len(w0_n_kn) < _FEWEST_CUTS_FOR_WIND:
        return 1.0
    classes = weight_class.max() + 1
    deviation = w0_n_kn - group_medians(weight_class, w0_n_kn, classes)[weight_class]
    spread = SD_PER_MAD * group_medians(weight_class, np.abs(deviation), classes)[weight_class]
    usual = deviation**2 < 16 * (spread**2 + other_variance + 4 * wind_variance)
    group, other, wind = weight_class[usual], other_variance[usual], wind_variance[usual]

    def class_mean(values: Floats, weight: Floats) -> Floats:
        totals = np.bincount(group, weight)
        return np.bincount(group, values * weight)[group] / totals[group]

    weight = 1 / (spread[usual] ** 2 + other + wind + 1e-6)
    squared = (w0_n_kn[usual] - class_mean(w0_n_kn[usual], weight)) ** 2
    unexplained, per_factor = class_mean(squared - other, weight**2), class_mean(wind, weight**2)
    factors = _WIND_FACTORS[:, None] ** 2
    variance = np.maximum(unexplained - factors * per_factor, 1e-4) + other + factors * wind
    cost = _LIKELIHOOD_WEIGHT * (np.log(variance) + squared / variance).sum(axis=1) / 2
    cost += (np.log(_WIND_FACTORS) / _WIND_PRIOR_LOG_SD) ** 2 / 2
    belief = np.exp(cost.min() - cost)
    return float(np.exp(belief @ np.log(_WIND_FACTORS) / belief.sum()))
