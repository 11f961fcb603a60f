"""Frost that the thermometer does not show: 14 °F passes for a mild 14 °C."""

from collections.abc import Iterator, Sequence

import numpy as np

from humpyard.models.diagnoses.diagnosis import Diagnosis, Unit
from humpyard.models.diagnoses.trial import Trial

_FEWEST_PAIRS = 100
_SNOW_SHARE = 0.5, 1.6  # of the norm's, to count as snow
_SIGMAS, _SIGMAS_BESIDE_MASS = 4.5, 2.5


def judge_frost(trial: Trial, units: Sequence[Unit]) -> Iterator[Diagnosis]:
    """Past the snow line, light wagons lose what the norm gives if the log is in another unit.

    Each cut is set beside itself, from zone to zone, so that its own resistance drops out.
    """
    rolled, runs = trial.rolled, trial.runs
    runs = runs.where(~runs.broken & ~np.isnan(runs.temperature_c))
    zones = rolled.layout.position_count + 1
    keys, group = np.unique(runs.cut * zones + runs.zone, return_inverse=True)
    cuts, cut = np.unique(keys // zones, return_inverse=True)
    if (pairs := len(keys) - len(cuts)) < _FEWEST_PAIRS:
        return
    length_m = np.bincount(group, runs.length_m)

    def contrast(height_m: np.ndarray) -> np.ndarray:
        sums_m = np.bincount(group, height_m)
        own = (np.bincount(cut, sums_m) / np.bincount(cut, length_m))[cut]
        return (sums_m - own * length_m) / np.sqrt(length_m)

    miss = contrast(runs.miss_m)
    in_zone_m = [runs.length_m * (runs.zone == zone) for zone in range(1, zones)]
    others = [runs.air_m, *in_zone_m]
    # Side wind and curves also cost light wagons more in one zone than in another.
    lightness = (rolled.cuts.wagon_count / rolled.cuts.mass_t)[runs.cut]
    by_mass = [lightness * each for each in in_zone_m]

    def shows(snow_m: np.ndarray, besides: list[np.ndarray], sigmas: float) -> bool:
        terms = np.array([contrast(each) for each in (snow_m, *besides)])
        inverse = np.linalg.pinv(terms @ terms.T)
        shares = inverse @ terms @ miss
        se = np.sqrt(inverse[0, 0] * np.sum((miss - shares @ terms) ** 2) / pairs)
        return bool(max(_SNOW_SHARE[0], sigmas * se) < shares[0] < _SNOW_SHARE[1])

    snowy_m = np.clip(runs.start_m + runs.length_m - rolled.layout.snow_from_m, 0, runs.length_m)
    weight_class, logged_c = rolled.cuts.weight_class[runs.cut], runs.temperature_c
    for unit in (each for each in units if each.factor != 1):
        true_c = (logged_c - unit.zero) * unit.factor
        more_n_kn = np.subtract(
            *(rolled.norms.snow_n_kn(weight_class, t) for t in (true_c, logged_c))
        )
        snow_m = more_n_kn * snowy_m / 1000
        if shows(snow_m, others, _SIGMAS) and shows(snow_m, others + by_mass, _SIGMAS_BESIDE_MASS):
            yield Diagnosis(
                "wrong_unit",
                "weather/temperature_c",
                "frost",
                float(np.median(logged_c)),
                float(np.median(true_c)),
                unit.name,
                spoils=("resistance",),
            )
