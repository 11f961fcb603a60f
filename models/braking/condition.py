"""What may be said of each retarder's present power, and on what grounds."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from humpyard.models.braking.passes import Passes
from humpyard.models.braking.power_levels import RetarderPower
from humpyard.models.braking.rebuild import Names
from humpyard.models.constants import Z_95
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.numerics.change_points import daily_sums
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.yard.norms import Gamma

_DAYS_UNSEEN = 3


class Condition(NamedTuple):
    """By retarder, as the table `retarder_condition` has it. NaN or −1: not known."""

    source: Names
    power_ratio: Floats
    power_ratio_low: Floats
    power_ratio_high: Floats
    previous_power_ratio: Floats
    changed_day: Ints
    n: Ints


def condition_of(
    passes: Passes,
    power: RetarderPower,
    prove: Callable[[], RetarderPower],
    configured: Floats,
    release_fitted: Bools,
    first_day: int,
    settings: ResistanceSettings,
) -> Condition:
    """A measurement that is up to date; else the configured ratio; else the proven least.

    No configured ratio counts for more than the last measurement did.
    """
    once = ~np.isnan(power.ratio)
    measured = once & _up_to_date(passes, power, first_day, settings)
    given = ~measured & ~np.isnan(configured)
    proven = power if (measured | given).all() else prove()  # of use only for the others
    # Where the time closed is fitted too, errors of the rolling model weigh more.
    lasting = np.hypot(settings.power_error, settings.fitted_release_error * release_fitted)
    low, high = _interval(power, lasting)
    least = np.minimum(_interval(proven, settings.power_error)[0], _lately(proven))
    bounded = ~measured & ~given & (least > 0) & _up_to_date(passes, proven, first_day, settings)
    sources = {"measured": measured, "configured": given, "lower_bound": bounded}
    return Condition(
        np.select([*sources.values(), once], [*sources, "out_of_date"], "unknown"),
        np.select([measured, given], [power.ratio, np.fmin(configured, power.ratio)], np.nan),
        np.select([measured, bounded], [low, least], np.nan),
        np.where(given | (bounded & (least > high)), np.nan, high),
        np.where(measured, power.previous_ratio, power.ratio),
        np.where(measured, power.changed_day, -1),
        np.where(bounded, proven.passes, power.passes),
    )


def likeliest_w0_n_kn(
    w0_n_kn: Floats, se_n_kn: Floats, weight_class: Ints, gammas: Iterable[Gamma]
) -> Floats:
    """A cut's measurement blended with its class's mean, or that mean alone."""
    mean_n_kn, sd_n_kn = np.array([(g.mean_n_kn, g.sd_n_kn) for g in gammas])[weight_class].T
    trust = sd_n_kn**2 / (sd_n_kn**2 + se_n_kn**2)
    return np.asarray(mean_n_kn + np.nan_to_num(trust * (w0_n_kn - mean_n_kn)))


def _interval(power: RetarderPower, lasting_share: Floats | float) -> tuple[Floats, Floats]:
    half_width = Z_95 * np.hypot(power.ratio_se, lasting_share * power.ratio)
    return np.maximum(power.ratio - half_width, 0), power.ratio + half_width


def _lately(proven: RetarderPower) -> Floats:
    """What the last two days alone bear out: a fresh drop is too few passes to be a step."""
    worked = proven.daily_passes > 0
    late = worked & (np.cumsum(worked[:, ::-1], axis=1)[:, ::-1] <= 2)
    weight = np.where(late, proven.daily_se**-2, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        total = weight.sum(axis=1)
        return np.nansum(weight * proven.daily_ratio, axis=1) / total - total**-0.5


def _up_to_date(
    passes: Passes, power: RetarderPower, first_day: int, settings: ResistanceSettings
) -> Bools:
    """False for a retarder that has worked on for days since the last pass that measured it."""
    at_work = passes.rolled.braking.stage[passes.cells] != 0
    day = passes.rolled.day[passes.cut[at_work]] - first_day
    unseen = daily_sums(passes.retarder[at_work], day, np.ones(len(day)), power.daily_passes.shape)
    unseen *= np.cumsum(power.daily_passes[:, ::-1], axis=1)[:, ::-1] == 0
    few = unseen.sum(axis=1) < settings.min_braked_passes
    return few | (np.count_nonzero(unseen, axis=1) < _DAYS_UNSEEN)
