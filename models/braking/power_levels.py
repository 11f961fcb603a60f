"""From single passes to a retarder's present power, and the day on which it changed."""

from dataclasses import dataclass

import numpy as np

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.numerics.arrays import Floats, Ints, group_medians
from humpyard.models.numerics.change_points import critical_z, daily_sums, likeliest_step
from humpyard.models.resistance.settings import ResistanceSettings

_OUTLIER_SIGMAS = 4.0
_MOST_CHANGES = 4
_PASSES_TO_SHOW_SCATTER = 200
# Sds of the shared error. Wind and snow seldom help a cut much, but can hold it back a great deal.
_SHARED_RANGE = -2.0, 6.0
_SHARED_WEIGHT = 3.0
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
    shared_sd: Floats | float = 0.0,
) -> RetarderPower:
    """Daily means, then the last step in them and the level since.

    The arrays have one value a pass. `sd` only ranks the passes: the scatter seen sets its scale.
    `shape` is (retarders, days). `shared_sd` is an error that passes have in common, as from a wind
    that was not logged: no number of passes or days averages it away, and it makes no step.
    """
    retarders, days = shape
    typical = group_medians(retarder * days + day, ratio, retarders * days).reshape(shape)
    passes = daily_sums(retarder, day, np.ones(len(day)), shape)
    # A day of few passes has no median of its own to judge outliers by.
    overall = group_medians(retarder, ratio, retarders)[:, None]
    centre = np.where(passes >= 5, typical, overall)[retarder, day]
    sigmas = np.abs(ratio - centre) / sd
    # Few passes show too little scatter about their own medians, so the whole hump's is a floor.
    own, pooled = group_medians(retarder, sigmas, retarders), group_medians(0 * day, sigmas, 1)
    few = passes.sum(axis=1) < _PASSES_TO_SHOW_SCATTER
    sd = sd * np.fmax(SD_PER_MAD * np.fmax(own, pooled * few), 0.05)[retarder]
    ratio = np.clip(ratio, centre - _OUTLIER_SIGMAS * sd, centre + _OUTLIER_SIGMAS * sd)
    # An error that does not average away counts for more, so the passes least open to it lead.
    sd = np.hypot(sd, _SHARED_WEIGHT * shared_sd)
    sums, weight, shared = (
        daily_sums(retarder, day, each / sd**2, shape) for each in (ratio, 1.0, shared_sd)
    )

    with np.errstate(divide="ignore", invalid="ignore"):
        daily, shared = sums / weight, np.nan_to_num(shared / weight)
        daily_se = np.where(weight > 0, np.hypot(weight**-0.5, shared), np.nan)
        # Rain and frost move friction from day to day; a change must stand out from that too.
        variance = _day_to_day_factor(daily, daily_se)[:, None] ** 2 / weight
        limit = critical_z(settings.false_alarm_rate, int(np.count_nonzero(passes)))
        # A few days are too few to show how much the days differ.
        weight = 1 / (variance + shared**2 + settings.daily_power_sd**2)
        since, changed, previous = _last_level(daily, weight, shared, passes, limit, settings)
        now = np.arange(days) >= since[:, None]
        # The present is known no better than the latest day allows.
        latest = np.where(passes > 0, np.arange(days), 0).max(axis=1)
        lasting = np.maximum(shared[np.arange(retarders), latest], _mean(shared, weight * now))
        enough = passes.sum(axis=1) >= settings.min_braked_passes
        return RetarderPower(
            np.where(enough, np.maximum(_mean(daily, weight * now), 0), np.nan),
            np.where(enough, np.hypot((weight * now).sum(axis=1) ** -0.5, lasting), np.nan),
            (passes * now).sum(axis=1).astype(np.int64),
            np.where(enough, changed, -1),
            np.where(enough, previous, np.nan),
            daily,
            daily_se,
            passes,
        )


def _last_level(
    daily: Floats,
    weight: Floats,
    shared: Floats,
    passes: Floats,
    limit: float,
    settings: ResistanceSettings,
) -> tuple[Ints, Ints, Floats]:
    """The present level's first day, the day of the last change (or −1), and the level before it.

    A step that the shared error may have made is no change. If it is a fall it still begins the
    present level, since it may be real.
    """
    since, changed = np.zeros(len(daily), np.int64), np.full(len(daily), -1)
    previous, days = np.full(len(daily), np.nan), np.arange(daily.shape[1])
    sums = np.nan_to_num(daily) * weight
    for _ in range(_MOST_CHANGES):
        now = days >= since[:, None]
        step = likeliest_step(sums * now, weight * now, _FEWEST_PASSES_FOR_CHANGE, passes * now)
        rise, later = step.after - step.before, days >= step.day[:, None]
        clear = (step.z > limit) & (np.abs(rise) >= settings.min_power_step)
        before, after = (_mean(shared, weight * side) for side in (now & ~later, later))
        doubts = rise / (after - before)
        real = clear & ~((_SHARED_RANGE[0] < doubts) & (doubts < _SHARED_RANGE[1]))
        real &= np.abs(rise) > _OUTLIER_SIGMAS * np.minimum(before, after)
        # A change at noon leaves one day between the levels, which is no level of its own.
        settling = (since > 0) & (step.day == since + 1) & ((step.before - previous) * rise > 0)
        previous = np.where(real & ~settling, step.before, previous)
        changed = np.where(real, step.day, changed)
        since = np.where(real | (clear & (rise < 0)), step.day, since)
    return since, changed, previous


def _mean(daily: Floats, weight: Floats) -> Floats:
    return np.nansum(daily * weight, axis=1) / weight.sum(axis=1)


def _day_to_day_factor(daily: Floats, daily_se: Floats) -> Floats:
    """How many times further neighbouring days lie apart than their errors explain; at least 1."""
    sigmas = np.abs(np.diff(daily)) / np.hypot(daily_se[:, 1:], daily_se[:, :-1])
    retarder, _ = known = np.nonzero(~np.isnan(sigmas))
    factor = SD_PER_MAD * group_medians(retarder, sigmas[known], len(daily))
    # Among under five pairs of days, the step itself could be the median.
    return np.where(np.bincount(retarder, minlength=len(daily)) >= 5, np.maximum(factor, 1), 1.0)
