"""Each retarder's power ratio: the energy that it takes ÷ that which a new one would."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Floats, Ints, group_medians
from humpyard.models.change_points import critical_z, daily_sums, likeliest_step
from humpyard.models.constants import SD_PER_MAD
from humpyard.models.records import RolledCuts
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.retarders import RetarderType
from humpyard.models.rolling import Air, Braking, roll

__all__ = ["RetarderPower", "measure_power"]

# These two only weigh one pass against another; the errors come from the scatter seen.
_FRICTION_SCATTER = 0.1
_HEIGHT_ERROR_M = 0.04
_LEAST_HEIGHT_M = 0.02
_OUTLIER_SIGMAS = 4.0
_MOST_ROUNDS = 8
_SETTLED_RATIO = 0.04
_MOST_CHANGES = 4
_FEWEST_PASSES_FOR_CHANGE = 8
_MILD_C = 10.0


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


class _Passes(NamedTuple):
    """Braked passes. The 2-D fields cover every retarder of the cut's route."""

    cut: Ints
    position: Ints
    start_m: Floats
    exit_m: Floats
    day: Ints
    retarder_at: Ints
    new_force_kn: Floats
    applied_s: Floats

    @property
    def retarder(self) -> Ints:
        return self.retarder_at[np.arange(len(self.cut)), self.position]


def measure_power(
    rolled: RolledCuts,
    types: Mapping[str, RetarderType],
    w0_n_kn: Floats,
    first_day: int,
    days: int,
    settings: ResistanceSettings | None = None,
) -> RetarderPower:
    """Power from the braking log. `types` is by retarder; `w0_n_kn` is the best guess a cut.

    The ratio decides how far a cut rolls while the retarder is closed, and a long cut can be in
    two retarders at once, so passes are rolled again with the ratios found until they agree.
    """
    settings = settings or ResistanceSettings()
    passes = _braked_passes(rolled, types, first_day)
    retarder, shape = passes.retarder, (len(rolled.layout.retarders), days)
    air = _air_met(rolled, passes)
    assumed = np.ones(shape)
    ratio, new_height_m = np.full((2, len(retarder)), np.nan)
    todo = np.arange(len(retarder))
    for round_number in range(_MOST_ROUNDS):
        ratio[todo], new_height_m[todo] = _pass_ratios(rolled, passes, todo, w0_n_kn, air, assumed)
        valid = new_height_m > _LEAST_HEIGHT_M
        cell = (retarder * days + passes.day)[valid]
        typical = group_medians(cell, ratio[valid], shape[0] * days).reshape(shape)
        power = _summarise(
            retarder[valid], passes.day[valid], ratio[valid], new_height_m[valid], typical, settings
        )
        levels = _levels(power)
        # Where a new retarder would have stopped every cut, the real one must be weaker.
        stopped = daily_sums(retarder, passes.day, 1.0 - 2.0 * ~np.isnan(ratio), shape) > 0
        levels = np.where(stopped & (round_number < 3), assumed * 0.6, levels)
        moved = np.abs(levels - assumed) > _SETTLED_RATIO
        assumed = np.where(moved, levels, assumed)
        touched = moved[passes.retarder_at, passes.day[:, None]] & (passes.new_force_kn > 0)
        todo = np.flatnonzero(touched.any(axis=1))
        if len(todo) == 0:
            break
    return power


def _levels(power: RetarderPower) -> Floats:
    """The ratio on each day, as the change found tells it."""
    before = np.arange(power.daily_ratio.shape[1]) < power.changed_day[:, None]
    levels = np.where(before, power.previous_ratio[:, None], power.ratio[:, None])
    return np.clip(np.nan_to_num(levels, nan=1.0), 0.02, 2.0)


def _braked_passes(
    rolled: RolledCuts, types: Mapping[str, RetarderType], first_day: int
) -> _Passes:
    layout, log = rolled.layout, rolled.braking
    names = list(layout.retarders)
    by_route = np.zeros((len(layout.routes), layout.position_count), np.int64)
    for index, route in enumerate(layout.routes.values()):
        by_route[index, : len(route.retarders)] = [
            names.index(r.section_id) for r in route.retarders
        ]
    top_stage = max((each.top_stage for each in types.values()), default=0)
    forces_kn = np.full((len(names), top_stage + 2), np.nan)  # NaN: a stage that it lacks
    for index, (name, section) in enumerate(layout.retarders.items()):
        stages = np.arange(types[name].top_stage + 1)
        forces_kn[index, stages] = types[name].axle_force_kn(stages, section.length_m)
    retarder_at = by_route[rolled.route]
    stage = np.clip(np.nan_to_num(log.stage), 0, top_stage + 1).astype(np.int64)
    force_kn = forces_kn[retarder_at, stage]

    logged = (force_kn > 0) & (log.applied_s > 0) & (log.entry_speed_m_s > 0)
    cut, position = np.nonzero(logged & (log.exit_speed_m_s > 0) & (rolled.route >= 0)[:, None])
    starts_m, ends_m = rolled.retarder_spans_m
    free = rolled.has_parted(cut, starts_m[rolled.route[cut], position])
    cut, position = cut[free], position[free]
    route, wheelbase_m = rolled.route[cut], rolled.cuts.wheelbase_m[cut]
    start_m, exit_m = starts_m[route, position], ends_m[route, position] + wheelbase_m
    # A retarder entered earlier is closed only for what remains of its time.
    elapsed_s = np.maximum(log.entered_s[cut, position, None] - log.entered_s[cut], 0)
    applied_s = np.nan_to_num(log.applied_s[cut] - elapsed_s)
    near = (ends_m[route] > (start_m - wheelbase_m)[:, None]) & (starts_m[route] < exit_m[:, None])
    return _Passes(
        cut,
        position,
        start_m,
        exit_m,
        rolled.day[cut] - first_day,
        retarder_at[cut],
        np.where(near & (applied_s > 0), np.nan_to_num(force_kn[cut]), 0.0),
        applied_s,
    )


def _air_met(rolled: RolledCuts, passes: _Passes) -> tuple[np.ndarray, Floats]:
    """Air takes a hundredth of what a retarder does, so a pass with no weather still counts."""
    local = rolled.weather.at(
        rolled.layout.places_m(rolled.route[passes.cut], passes.start_m),
        rolled.braking.entered_s[passes.cut, passes.position],
    )
    return np.nan_to_num(local.wind_m_s), np.nan_to_num(local.temperature_c, nan=_MILD_C)


def _pass_ratios(
    rolled: RolledCuts,
    passes: _Passes,
    chosen: Ints,
    w0_n_kn: Floats,
    air: tuple[np.ndarray, Floats],
    assumed: Floats,
) -> tuple[Floats, Floats]:
    """Each pass's own ratio, and the energy height that a new retarder would have taken."""
    cut, position = passes.cut[chosen], passes.position[chosen]
    ratios = assumed[passes.retarder_at[chosen], passes.day[chosen, None]]
    passage = roll(
        rolled.table,
        rolled.cuts,
        rolled.norms,
        route=rolled.table_row[cut],
        cut=cut,
        start_m=passes.start_m[chosen],
        marks_m=passes.exit_m[chosen, None],
        start_speed_m_s=rolled.braking.entry_speed_m_s[cut, position],
        w0_n_kn=w0_n_kn[cut],
        air=Air(air[0][chosen], air[1][chosen]),
        braking=Braking(ratios * passes.new_force_kn[chosen], passes.applied_s[chosen]),
    )
    own = np.arange(len(cut)), position
    squared_miss = passage.speed_m_s[:, 0] ** 2 - rolled.braking.exit_speed_m_s[cut, position] ** 2
    miss_m = squared_miss / (2 * rolled.cuts.gravity_m_s2[cut])
    with np.errstate(divide="ignore", invalid="ignore"):
        # Retarders that held the cut together share the miss by the energy that each took.
        ratio = ratios[own] * (1 + miss_m / passage.brake_height_m.sum(axis=1))
    return ratio, np.where(np.isfinite(ratio), passage.brake_height_m[own] / ratios[own], np.nan)


def _summarise(
    retarder: Ints,
    day: Ints,
    ratio: Floats,
    new_height_m: Floats,
    typical: Floats,
    settings: ResistanceSettings,
) -> RetarderPower:
    """Daily means, then the last step in them and the level since. `typical`: daily medians."""
    retarders, days = shape = typical.shape
    sd = np.hypot(_FRICTION_SCATTER, _HEIGHT_ERROR_M / new_height_m)
    passes = daily_sums(retarder, day, np.ones(len(day)), shape)
    # A day of few passes has no median of its own to judge outliers by.
    overall = group_medians(retarder, ratio, retarders)[:, None]
    centre = np.where(passes >= 5, typical, overall)[retarder, day]
    sigmas = np.abs(ratio - centre) / sd
    sd *= np.fmax(SD_PER_MAD * group_medians(retarder, sigmas, retarders), 0.05)[retarder]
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
