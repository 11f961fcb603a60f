"""From single passes to a retarder's present power, and the day on which it changed."""

from dataclasses import dataclass

import numpy as np

from humpyard.models.arrays import Floats, Ints, group_medians
from humpyard.models.change_points import critical_z, daily_sums, likeliest_step
from humpyard.models.constants import SD_PER_MAD
from humpyard.models.resistance.settings import ResistanceSettings

_OUTLIER_SIGMAS = 4.0
_MOST_CHANGES = 4
_FEWEST_PASSES_FOR_CHANGE = 8


@dataclass(frozen=True)
class RetarderPower:
    """By retarder, in the layout's order; NaN where passes are too few. Days count from 0."""

    ratio: Floats
    ratio_se: Floats
    passes: Ints
    changed_day: Ints  # −1: no change found
    previous_ratio: Floats
    daily_ratio: Floats  # (retarders, days)
    daily_se: Floats
    daily_passes: Floats


def power_levels(
    retarder: Ints,
    day: Ints,
    ratio: Floats,
    sd: Floats,
    shape: tuple[int, int],
    settings: ResistanceSettings,
) -> RetarderPower:
    """Daily means, then the last step in them and the level since.

    The arrays have one value a pass. `sd` only ranks the passes: the scatter seen sets its scale.
    `shape` is (retarders, days).
    """
    retarders, days = shape
    typical = group_medians(retarder * days + day, ratio, retarders * days).reshape(shape)
    passes = daily_sums(retarder, day, np.ones(len(day)), shape)
    # A day of few passes has no median of its own to judge outliers by.
    overall = group_medians(retarder, ratio, retarders)[:, None]
    centre = np.where(passes >= 5, typical, overall)[retarder, day]
    sigmas = np.abs(ratio - centre) / sd
    sd = sd * np.fmax(SD_PER_MAD * group_medians(retarder, sigmas, retarders), 0.05)[retarder]
    ratio = np.clip(ratio, centre - _OUTLIER_SIGMAS * sd, centre + _OUTLIER_SIGMAS * sd)
    sums, weight = (daily_sums(retarder, day, each / sd**2, shape) for each in (ratio, 1.0))

    with np.errstate(divide="ignore", invalid="ignore"):
        daily, daily_se = sums / weight, np.where(weight > 0, weight**-0.5, np.nan)
        # Rain and frost move friction from day to day; a change must stand out from that too.
        drift = _day_to_day_factor(daily, daily_se)[:, None] ** 2
        sums, weight = sums / drift, weight / drift
        per_pass = weight.sum(axis=1) / np.maximum(passes.sum(axis=1), 1)
        limit = critical_z(settings.false_alarm_rate, int(np.count_nonzero(passes)))
        since, previous = np.zeros(retarders, np.int64), np.full(retarders, np.nan)
        for _ in range(_MOST_CHANGES):
            now = np.arange(days) >= since[:, None]
            step = likeliest_step(sums * now, weight * now, _FEWEST_PASSES_FOR_CHANGE * per_pass)
            real = (step.z > limit) & (np.abs(step.after - step.before) >= settings.min_power_step)
            # A change at noon leaves one day between the levels, which is no level of its own.
            settling = (since > 0) & (step.day == since + 1)
            settling &= (step.before - previous) * (step.after - step.before) > 0
            previous = np.where(real & ~settling, step.before, previous)
            since = np.where(real, step.day, since)
        now = np.arange(days) >= since[:, None]
        total = (weight * now).sum(axis=1)
        enough = passes.sum(axis=1) >= settings.min_braked_passes
        return RetarderPower(
            np.where(enough, np.maximum((sums * now).sum(axis=1) / total, 0), np.nan),
            np.where(enough, total**-0.5, np.nan),
            (passes * now).sum(axis=1).astype(np.int64),
            np.where(enough & (since > 0), since, -1),
            np.where(enough, previous, np.nan),
            daily,
            daily_se,
            passes,
        )


def _day_to_day_factor(daily: Floats, daily_se: Floats) -> Floats:
    """How many times further neighbouring days lie apart than their errors explain; at least 1."""
    sigmas = np.abs(np.diff(daily)) / np.hypot(daily_se[:, 1:], daily_se[:, :-1])
    retarder, _ = known = np.nonzero(~np.isnan(sigmas))
    factor = SD_PER_MAD * group_medians(retarder, sigmas[known], len(daily))
    # Among under five pairs of days, the step itself could be the median.
    return np.where(np.bincount(retarder, minlength=len(daily)) >= 5, np.maximum(factor, 1), 1.0)
