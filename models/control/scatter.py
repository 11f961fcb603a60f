"""What makes a run differ from its forecast, other than the wagons; and how logs measure it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from pydantic import ConfigDict
from scipy.optimize import nnls

from humpyard.models.constants import GRAVITY_M_S2, Z_95
from humpyard.models.numerics.arrays import Complexes, Floats, Ints
from humpyard.models.settings import Settings, setting
from humpyard.models.yard.law import FittedLaw
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.retarders import RetarderType
from humpyard.models.yard.wind import WindField

_FEWEST = 100
_SPARE_POWER = 0.8  # a pass that needed more of the retarder's work may have run out of it
_NINTH_DECILE_SD = 1.2816
_RUN_S = np.arange(15, 180, 30)  # a run down a sorting track takes about three minutes
_WIND_SAMPLES = 3000
_SLOWEST_MAST_S = 120
_ALWAYS_LISTED = "exit_speed_sd_m_s", "wind_sd_m_s"
_LISTED = (
    *("between_places_sd_n_kn", "track_sd_n_kn", "wind_sd_m_s", "wind_sd_share"),
    *("exit_speed_sd_m_s", "exit_speed_bias_m_s", "track_se_n_kn", "mean_se_n_kn", "wind_se_share"),
)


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

    def showing(self, figures: Mapping[str, Any], floors: Settings | None = None) -> Self:
        """With what the logs show. None is not shown, nor is less than a value set in `floors`."""
        least = floors.model_dump(exclude_unset=True) if floors else {}
        shown = {
            name: value
            for name, value in figures.items()
            if value is not None and not (name in least and value < least[name])
        }
        assumed = tuple(name for name in self.assumed if name not in shown)
        return self.model_copy(update={**shown, "assumed": assumed})

    def with_law(self, fitted: FittedLaw) -> Self:
        law, se = fitted.law, fitted.se
        factor_se = se.wind_factor / max(law.wind_factor, se.wind_factor)
        turn_se = min(math.radians(se.vane_offset_deg), 1)
        # Too little variation to measure is still no more than its error allows.
        most_n_kn = min(self.between_places_sd_n_kn, Z_95 * se.between_places_sd_n_kn or math.inf)
        errors = {
            "between_places_sd_n_kn": most_n_kn,
            "wind_se_share": math.hypot(factor_se, turn_se) / math.sqrt(2),
            "cold_se_n_kn_per_degree": se.n_kn_per_degree_colder,
        }
        shown = {"between_places_sd_n_kn": law.between_places_sd_n_kn or None}
        return self.model_copy(update=errors).showing(shown)

    def rounded(self) -> Self:
        def plain(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: plain(each) for key, each in value.items()}
            return round(value, 4) if isinstance(value, float) else value

        return self.model_validate(plain(self.model_dump()))

    def listed(self) -> Iterator[tuple[str, float, str]]:
        """Each error that counts, at its largest; and `assumed` or `measured`."""
        for name in _LISTED:
            if (value := getattr(self, name)) or name in _ALWAYS_LISTED:
                most = max(value.values()) if isinstance(value, dict) else value
                yield name, most, "assumed" if name in self.assumed else "measured"


def full_pass_m(kind: RetarderType, ratio: float | None, stage: Ints, t_per_axle: Floats) -> Floats:
    """The energy height that a retarder takes if it stays closed. An unknown one counts as new."""
    work_kj = kind.axle_force_kn(np.minimum(stage, kind.top_stage), length_m=1)
    return (1 if ratio is None else ratio) * work_kj / (GRAVITY_M_S2 * t_per_axle)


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


def shows_wandering(steps_s: Floats) -> bool:
    """Whether any sensor's readings are close enough to show what happens within a run."""
    return bool((steps_s <= _SLOWEST_MAST_S).any())


def wind_wandering(field: WindField, layout: Layout, read_s: Floats) -> tuple[float, float] | None:
    """`wind_sd_m_s` and `wind_sd_share`: how the mean over a run strays from the wind before it."""
    routes = np.arange(len(layout.routes))
    place_m = layout.places_m(routes, layout.table.start_m[:, -1] / 2).mean()
    times_s = np.linspace(read_s.min(), read_s.max(), _WIND_SAMPLES) + np.append(0, _RUN_S)[:, None]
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
