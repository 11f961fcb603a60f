"""Each retarder's power ratio: the energy that it takes ÷ that which a new one would."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from humpyard.models.braking.passes import Passes
from humpyard.models.braking.power_levels import RetarderPower, power_levels
from humpyard.models.constants import Z_95
from humpyard.models.numerics.arrays import (
    Bools,
    Complexes,
    Floats,
    Ints,
    group_medians,
    ranks_within,
    rows_where,
)
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.rolling import Air, Braking
from humpyard.models.rolling.records import RolledCuts
from humpyard.models.yard.retarders import RetarderType

__all__ = ["RetarderPower", "measure_power", "proven_power"]

# These two only weigh one pass against another; the errors come from the scatter seen.
_FRICTION_SCATTER = 0.1
_HEIGHT_ERROR_M = 0.04
_LEAST_HEIGHT_M = 0.02
_WILD_SIGMAS = 5.0
_RATIO_RANGE = 0.02, 3.0
_MOST_ROUNDS = 8
_SETTLED_RATIO = 0.05
_HARDEST_A_DAY = 3
_ROUGH_WIND = -0.8 + 0.6j  # from ahead and aside, as a share of its speed


class _Braked(NamedTuple):
    """Braked passes, as indexes into `Passes`. The 2-D fields cover every retarder of the route."""

    which: Ints
    position: Ints
    day: Ints
    retarder_at: Ints
    new_force_kn: Floats
    applied_s: Floats
    w0_n_kn: Floats
    wind_m_s: Complexes
    temperature_c: Floats
    has_weather: Bools

    @property
    def own(self) -> tuple[Ints, Ints]:
        return np.arange(len(self.which)), self.position


def measure_power(
    rolled: RolledCuts,
    types: Mapping[str, RetarderType],
    w0_n_kn: Floats,
    first_day: int,
    days: int,
    settings: ResistanceSettings | None = None,
    new_height_m: Floats | None = None,
) -> RetarderPower:
    """Power from the passes with a known time closed. `types` is by retarder.

    `w0_n_kn` is the best guess a cut. `new_height_m`, for each of `Passes`, is what a new retarder
    would have taken, where a radar log shows that better than one stage held from entry.

    The ratio decides how far a cut rolls while the retarder is closed, and a cut can be in two
    retarders at once. So each day's ratios are solved together, and passes are rolled again
    until the ratios that they were rolled with are close.
    """
    passes, settings = Passes(rolled, types), settings or ResistanceSettings()
    braked = _braked_passes(passes, w0_n_kn, first_day, rolled.braking.applied_s)
    traced_m = np.nan if new_height_m is None else new_height_m[braked.which]
    cells = braked.retarder_at, braked.day[:, None]
    rolled_with = np.ones((len(rolled.layout.retarders), days))
    taken_m, new_m = np.zeros(len(braked.which)), np.zeros(braked.retarder_at.shape)
    todo = np.arange(len(braked.which))
    for _ in range(_MOST_ROUNDS):
        ratios = rolled_with[cells][todo]
        taken_m[todo], new_m[todo] = _energies_m(passes, rows_where(braked, todo), ratios)
        new_m[braked.own] = np.where(np.isnan(traced_m), new_m[braked.own], traced_m)
        daily = _daily_ratios(braked, taken_m, new_m, rolled_with)
        moved = np.abs(daily - rolled_with) > _SETTLED_RATIO
        rolled_with = np.where(moved, daily, rolled_with)
        todo = np.flatnonzero((moved[cells] & (new_m > 0)).any(axis=1))
        if len(todo) == 0:
            break

    telling = new_m[braked.own] > _LEAST_HEIGHT_M
    miss_m = (taken_m - (daily[cells] * new_m).sum(axis=1))[telling]
    ratios, braked, new_m = daily[cells][telling], rows_where(braked, telling), new_m[telling]
    own_m, retarder = new_m[braked.own], passes.retarder[braked.which]
    sd = _pass_sd_m(new_m) / own_m
    power = power_levels(
        retarder,
        braked.day,
        ratios[braked.own] + miss_m / own_m,
        sd,
        daily.shape,
        settings,
        _weather_doubt_m(passes, braked, ratios, settings) / own_m / Z_95,
    )
    length_m = (passes.exit_m - passes.start_m)[braked.which]
    doubt_m = settings.retarder_resistance_error_n_kn * length_m / 1000
    doubt, weight = (np.bincount(retarder, x / sd**2, len(daily)) for x in (doubt_m / own_m, 1))
    lasting = doubt / np.where(weight > 0, weight, np.nan)
    return replace(power, ratio_se=np.hypot(power.ratio_se, lasting))


def proven_power(
    rolled: RolledCuts,
    types: Mapping[str, RetarderType],
    w0_n_kn: Floats,
    first_day: int,
    days: int,
    settings: ResistanceSettings,
    target_speed_m_s: Floats,
) -> RetarderPower:
    """The least power that speeds alone prove: the ratio had the retarder never opened early.

    The bound is closest where most was asked of the retarder. Those passes are chosen by the
    target (for each of `Passes`; NaN if unknown) and never by the outcome, which would pick the
    passes of lucky friction.
    """
    passes, retarders = Passes(rolled, types), len(rolled.layout.retarders)
    braked = _braked_passes(passes, w0_n_kn, first_day, np.full(rolled.braking.stage.shape, np.inf))
    braked = rows_where(braked, (braked.new_force_kn > 0).sum(axis=1) == 1)
    # Rolled all but unbraked, a cut loses too much to air and curves, which is the safe side.
    ratios = np.full(braked.new_force_kn.shape, _RATIO_RANGE[0])
    taken_m, new_m = _energies_m(passes, braked, ratios)
    # Among the hardest passes are those whose entry speed merely read high.
    taken_m -= settings.power_bound_margin_m + _weather_doubt_m(passes, braked, ratios, settings)
    own_m, retarder = np.maximum(new_m[braked.own], _LEAST_HEIGHT_M), passes.retarder[braked.which]
    exit_m_s = rolled.braking.exit_speed_m_s[passes.cells][braked.which]
    target_m_s = target_speed_m_s[braked.which]
    usual_m_s = group_medians(retarder, exit_m_s, retarders)[retarder]
    short_m = exit_m_s**2 - np.where(np.isnan(target_m_s), usual_m_s, target_m_s) ** 2
    asked = (taken_m + short_m / (2 * rolled.cuts.gravity_m_s2[passes.cut[braked.which]])) / own_m

    # Each day gives its own hardest, so that a retarder that has weakened is not hidden.
    cell = retarder * days + braked.day
    order, counts = np.lexsort((-asked, cell)), np.bincount(cell, minlength=retarders * days)
    by_day = counts.reshape(retarders, days)
    wanted = np.maximum(_HARDEST_A_DAY * (by_day > 0).sum(axis=1), settings.min_braked_passes)
    quota = wanted[retarder] * counts[cell] / by_day.sum(axis=1)[retarder]
    hard = order[ranks_within(counts) < quota[order]]
    return power_levels(
        retarder[hard],
        braked.day[hard],
        (taken_m / own_m)[hard],
        np.ones(len(hard)),
        (retarders, days),
        settings,
    )


def _pass_sd_m(new_m: Floats) -> Floats:
    return np.sqrt(((_FRICTION_SCATTER * new_m) ** 2).sum(axis=1) + _HEIGHT_ERROR_M**2)


def _daily_ratios(braked: _Braked, taken_m: Floats, new_m: Floats, start: Floats) -> Floats:
    """Least squares for all of a day's retarders at once, with wild passes held in."""
    (retarders, days), sd_m = start.shape, _pass_sd_m(new_m)
    miss_m = taken_m - (start[braked.retarder_at, braked.day[:, None]] * new_m).sum(axis=1)
    sigmas, design = np.clip(miss_m / sd_m, -_WILD_SIGMAS, _WILD_SIGMAS), new_m / sd_m[:, None]
    row = braked.day[:, None] * retarders + braked.retarder_at
    right = np.bincount(row.ravel(), (design * sigmas[:, None]).ravel(), days * retarders)
    normal = np.bincount(
        (row[:, :, None] * retarders + braked.retarder_at[:, None, :]).ravel(),
        (design[:, :, None] * design[:, None, :]).ravel(),
        days * retarders**2,
    ).reshape(days, retarders, retarders)
    # The identity keeps a retarder with no passes that day where it was.
    change = np.linalg.solve(normal + np.eye(retarders), right.reshape(days, retarders, 1))
    return np.clip(start + change[:, :, 0].T, *_RATIO_RANGE)


def _braked_passes(passes: Passes, w0_n_kn: Floats, first_day: int, applied_s: Floats) -> _Braked:
    """Those in free roll with both speeds, and with all that held the cut meanwhile known."""
    rolled, log = passes.rolled, passes.rolled.braking
    retarder_at = rolled.layout.retarder_at[rolled.route].clip(0)
    force_kn = passes.new_force_kn(retarder_at, log.stage)
    logged = (force_kn > 0) & (applied_s > 0) & (log.entry_speed_m_s > 0) & (log.exit_speed_m_s > 0)
    index = np.flatnonzero(logged[passes.cells])
    index = index[rolled.has_parted(passes.cut[index], passes.start_m[index])]
    cut, position, start_m = passes.cut[index], passes.position[index], passes.start_m[index]
    starts_m, ends_m = (each[rolled.route[cut]] for each in rolled.retarder_spans_m)
    near = ends_m > (start_m - rolled.cuts.wheelbase_m[cut])[:, None]
    near &= starts_m < passes.exit_m[index, None]

    # A retarder entered earlier is closed only for what remains of its time.
    entered_s = log.entered_s[cut, position]
    elapsed_s = entered_s[:, None] - log.entered_s[cut]
    mean_m_s = (log.entry_speed_m_s[cut, position, None] + log.entry_speed_m_s[cut]) / 2
    elapsed_s = np.where(np.isnan(elapsed_s), (start_m[:, None] - starts_m) / mean_m_s, elapsed_s)
    left_s = applied_s[cut] - np.fmax(elapsed_s, 0)
    unknown = near & (log.stage[cut] != 0) & np.isnan(left_s + force_kn[cut])
    braked = _Braked(
        index,
        position,
        rolled.day[cut] - first_day,
        retarder_at[cut],
        np.where(near & (left_s > 0), np.nan_to_num(force_kn[cut]), 0.0),
        np.nan_to_num(left_s),
        w0_n_kn[cut],
        *passes.weather(index, entered_s),
    )
    return rows_where(braked, ~unknown.any(axis=1))


def _weather_doubt_m(
    passes: Passes, braked: _Braked, ratios: Floats, settings: ResistanceSettings
) -> Floats:
    """Energy that the wind and the snow may have taken, in the passes with no weather."""
    doubt_m, blind = np.zeros(len(braked.which)), ~braked.has_weather
    braked, ratios = rows_where(braked, blind), ratios[blind]
    rough = Air(settings.unlogged_wind_m_s * _ROUGH_WIND, settings.unlogged_frost_c)
    calm_m, rough_m = (_energies_m(passes, braked, ratios, air)[0] for air in (None, rough))
    doubt_m[blind] = np.abs(calm_m - rough_m)
    return doubt_m


def _energies_m(
    passes: Passes, braked: _Braked, ratios: Floats, air: Air | None = None
) -> tuple[Floats, Floats]:
    """The energy height that braking took in each pass, and what each retarder would take new."""
    index, log, cut = braked.which, passes.rolled.braking, passes.cut[braked.which]
    passage = passes.roll(
        index,
        passes.start_m[index],
        passes.exit_m[index, None],
        log.entry_speed_m_s[cut, braked.position],
        braked.w0_n_kn,
        air or Air(braked.wind_m_s, braked.temperature_c),
        Braking(ratios * braked.new_force_kn, braked.applied_s),
    )
    # A cut that stops only in the model still shows that the retarder is weaker than thought.
    squared_miss = (
        np.nan_to_num(passage.speed_m_s[:, 0]) ** 2 - log.exit_speed_m_s[cut, braked.position] ** 2
    )
    miss_m = squared_miss / (2 * passes.rolled.cuts.gravity_m_s2[cut])
    return passage.brake_height_m.sum(axis=1) + miss_m, passage.brake_height_m / ratios
