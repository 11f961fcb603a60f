"""What makes a run differ from its forecast, other than the wagons; and how logs measure it."""

import numpy as np
from pydantic import ConfigDict
from scipy.optimize import nnls

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Complexes, Floats
from humpyard.models.settings import Settings, setting
from humpyard.models.yard.wind import WindField

_FEWEST = 100
_SPARE_POWER = 0.8  # a pass that needed more of the retarder's work may have run out of it
_NINTH_DECILE_SD = 1.2816
_RUN_S = np.arange(15, 180, 30)  # a run down a sorting track takes about three minutes


class Scatter(Settings):
    """The errors that the chances allow for. The defaults are none at all."""

    model_config = ConfigDict(extra="ignore")

    exit_speed_sd_m_s: float = setting(0.0, "The last retarder's miss.", ge=0)
    exit_speed_bias_m_s: float = setting(0.0, "How much too fast it lets cuts go as a rule.", ge=0)
    wind_sd_m_s: float = setting(0.0, "The wind's wandering in a calm, in each direction.", ge=0)
    wind_sd_share: float = setting(0.0, "Its further wandering, as a share of the wind.", ge=0)
    between_places_sd_n_kn: float = setting(0.0, "A medium wagon's, from place to place.", ge=0)
    track_sd_n_kn: float = setting(0.0, "What else scatters a run down a sorting track.", ge=0)
    wind_se_share: float = setting(0.0, "Error of the law's wind at the wagon, as a share.", ge=0)
    cold_se_n_kn_per_degree: float = setting(0.0, "Error of the law's term for the cold.", ge=0)
    usual_temperature_c: float = setting(10.0, "Where that error is nil: the cuts' mean.")
    track_se_n_kn: dict[str, float] = setting({}, "Error of grade less resistance, by track.")
    mean_se_n_kn: dict[str, float] = setting({}, "Error of the mean resistance, by class.")
    widening: float = setting(1.0, "The back-test's factor on all the errors of a cut.", ge=1)
    measured_widening: float = setting(1.0, "The same for a cut that was measured.", ge=1)
    assumed: tuple[str, ...] = setting((), "The keys above that the logs could not show.")

    def wandering_m_s(self, wind_m_s: Complexes) -> Floats:
        return np.hypot(self.wind_sd_m_s, self.wind_sd_share * np.abs(wind_m_s))


def retarder_miss_m_s(
    entry_m_s: Floats, target_m_s: Floats, exit_m_s: Floats, power_m: Floats
) -> tuple[float, float] | None:
    """The miss's sd and bias, over passes whose target lay well within the energy height `power_m`.

    Both are of the fast side alone: the sd is taken at the ninth decile, and no bias is below 0.
    """
    needed_m = (entry_m_s**2 - target_m_s**2) / (2 * GRAVITY_M_S2)
    miss_m_s = (exit_m_s - target_m_s)[(needed_m > 0) & (needed_m < _SPARE_POWER * power_m)]
    if np.isfinite(miss_m_s).sum() < _FEWEST:
        return None
    middle_m_s, fast_m_s = np.nanquantile(miss_m_s, [0.5, 0.9]).tolist()
    return (fast_m_s - middle_m_s) / _NINTH_DECILE_SD, max(middle_m_s, 0.0)


def wind_wandering(field: WindField, place_m: complex, at_s: Floats) -> tuple[float, float] | None:
    """`wind_sd_m_s` and `wind_sd_share`: how the mean over a run strays from the wind before it."""
    times_s = at_s + np.append(0, _RUN_S)[:, None]
    met = field.at(np.full(times_s.size, place_m), times_s.ravel())
    wind_m_s, unseen_m_s = (each.reshape(times_s.shape) for each in met[:2])
    strayed = np.abs(wind_m_s[1:].mean(axis=0) - wind_m_s[0]) ** 2 / 2
    # What the masts do not see of the gusts averages out over a run, about by half.
    variance = strayed + unseen_m_s[1:].mean(axis=0) ** 2 / 2
    known = np.isfinite(variance)
    if known.sum() < _FEWEST:
        return None
    squares = np.abs(wind_m_s[0, known]) ** 2
    weight = 1 / (squares.mean() + squares + 1)
    fitted, _ = nnls(np.column_stack([weight, weight * squares]), weight * variance[known])
    return float(np.sqrt(fitted[0])), float(np.sqrt(fitted[1]))
