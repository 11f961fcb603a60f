"""Each retarder's power ratio: the energy that it takes ÷ that which a new one would."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Floats, Ints
from humpyard.models.power_levels import RetarderPower, power_levels
from humpyard.models.records import RolledCuts
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.retarders import RetarderType
from humpyard.models.rolling import Air, Braking, roll

__all__ = ["RetarderPower", "measure_power"]

# These two only weigh one pass against another; the errors come from the scatter seen.
_FRICTION_SCATTER = 0.1
_HEIGHT_ERROR_M = 0.04
_LEAST_HEIGHT_M = 0.02
_WILD_SIGMAS = 5.0
_RATIO_RANGE = 0.02, 3.0
_MOST_ROUNDS = 8
_SETTLED_RATIO = 0.05
_MILD_C = 10.0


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

    The ratio decides how far a cut rolls while the retarder is closed, and a cut can be in two
    retarders at once. So each day's ratios are solved together, and passes are rolled again
    until the ratios that they were rolled with are close.
    """
    passes = _braked_passes(rolled, types, first_day)
    air = _air_met(rolled, passes)
    cells = passes.retarder_at, passes.day[:, None]
    rolled_with = np.ones((len(rolled.layout.retarders), days))
    taken_m, new_m = np.zeros(len(passes.cut)), np.zeros(passes.retarder_at.shape)
    todo = np.arange(len(passes.cut))
    for _ in range(_MOST_ROUNDS):
        taken_m[todo], new_m[todo] = _energies_m(rolled, passes, todo, w0_n_kn, air, rolled_with)
        daily = _daily_ratios(passes, taken_m, new_m, rolled_with)
        moved = np.abs(daily - rolled_with) > _SETTLED_RATIO
        rolled_with = np.where(moved, daily, rolled_with)
        todo = np.flatnonzero((moved[cells] & (new_m > 0)).any(axis=1))
        if len(todo) == 0:
            break

    own_m = new_m[np.arange(len(new_m)), passes.position]
    telling = own_m > _LEAST_HEIGHT_M
    retarder, day, own_m = passes.retarder[telling], passes.day[telling], own_m[telling]
    miss_m = (taken_m - (daily[cells] * new_m).sum(axis=1))[telling]
    return power_levels(
        retarder,
        day,
        daily[retarder, day] + miss_m / own_m,
        _pass_sd_m(new_m[telling]) / own_m,
        daily.shape,
        settings or ResistanceSettings(),
    )


def _pass_sd_m(new_m: Floats) -> Floats:
    return np.sqrt(((_FRICTION_SCATTER * new_m) ** 2).sum(axis=1) + _HEIGHT_ERROR_M**2)


def _daily_ratios(passes: _Passes, taken_m: Floats, new_m: Floats, start: Floats) -> Floats:
    """Least squares for all of a day's retarders at once, with wild passes held in."""
    (retarders, days), sd_m = start.shape, _pass_sd_m(new_m)
    miss_m = taken_m - (start[passes.retarder_at, passes.day[:, None]] * new_m).sum(axis=1)
    sigmas, design = np.clip(miss_m / sd_m, -_WILD_SIGMAS, _WILD_SIGMAS), new_m / sd_m[:, None]
    row = passes.day[:, None] * retarders + passes.retarder_at
    right = np.bincount(row.ravel(), (design * sigmas[:, None]).ravel(), days * retarders)
    normal = np.bincount(
        (row[:, :, None] * retarders + passes.retarder_at[:, None, :]).ravel(),
        (design[:, :, None] * design[:, None, :]).ravel(),
        days * retarders**2,
    ).reshape(days, retarders, retarders)
    # The identity keeps a retarder with no passes that day where it was.
    change = np.linalg.solve(normal + np.eye(retarders), right.reshape(days, retarders, 1))
    return np.clip(start + change[:, :, 0].T, *_RATIO_RANGE)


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


def _energies_m(
    rolled: RolledCuts,
    passes: _Passes,
    chosen: Ints,
    w0_n_kn: Floats,
    air: tuple[np.ndarray, Floats],
    rolled_with: Floats,
) -> tuple[Floats, Floats]:
    """The energy height that braking took in each pass, and what each retarder would take new."""
    cut, position = passes.cut[chosen], passes.position[chosen]
    ratios = rolled_with[passes.retarder_at[chosen], passes.day[chosen, None]]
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
    # A cut that stops only in the model still shows that the retarder is weaker than thought.
    squared_miss = (
        np.nan_to_num(passage.speed_m_s[:, 0]) ** 2
        - rolled.braking.exit_speed_m_s[cut, position] ** 2
    )
    miss_m = squared_miss / (2 * rolled.cuts.gravity_m_s2[cut])
    return passage.brake_height_m.sum(axis=1) + miss_m, passage.brake_height_m / ratios
