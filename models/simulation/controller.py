"""The simulated yard's controller. It knows the norms, and takes every retarder to be new."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.rolling import Braking, Passage
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import Trains
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.norms import Norms

_LIGHT_ALLOWANCE_M_S = 1.2  # an empty wagon leaves this much faster than a loaded one
_EMPTY_T, _LOADED_T = 22.0, 80.0
_COUPLING_M_S, _SLOWEST_RELEASE_M_S = 1.0, 1.4
_AIR_N_KN_T = 20.0  # a rough air resistance in the bowl, times the cut's mass
_BEAM_KN_PER_T = 2.3  # of the lightest wagon: the most that the controller allows
_RESERVE = 1.15
_NEGLIGIBLE_M = 0.02


class Orders(NamedTuple):
    """By cut and retarder position."""

    run_m: Floats  # by cut: how far it has to run behind the last retarder
    target_m_s: Floats
    stage: Ints
    braking: Braking


def plan_braking(
    random: np.random.Generator,
    scenario: Scenario,
    norms: Norms,
    trains: Trains,
    roll_to: Callable[..., Passage],
    retarder: Ints,
    exit_m: Floats,
    grip: Floats,
) -> Orders:
    """Rolling ahead with `roll_to` stands in for the radar that opens a retarder in time."""
    run_m = scenario.design.plan.tail[-1].length_m * random.uniform(0.1, 0.9, len(retarder))
    target_m_s = _target_speeds_m_s(scenario, norms, trains.cuts, run_m)
    aim_m_s = random.spawn(1)[0].normal(target_m_s, scenario.nature.exit_miss_m_s)
    stage = np.zeros(retarder.shape, np.int64)
    force_kn, height_m = np.zeros((2, *retarder.shape))
    for position in range(retarder.shape[1]):
        so_far = Braking(force_kn, height_m=height_m)
        free_m_s = roll_to(marks_m=exit_m[:, [position]], braking=so_far).speed_m_s[:, 0]
        excess = np.nan_to_num(free_m_s**2 - aim_m_s[:, position] ** 2).clip(0)
        height_m[:, position] = excess / (2 * trains.cuts.gravity_m_s2)
        stage[:, position], new_kn = _choose_stages(
            random, scenario, norms, trains.cuts, retarder[:, position], height_m[:, position]
        )
        force_kn[:, position] = new_kn * grip[:, position]
    return Orders(run_m, target_m_s, stage, Braking(force_kn, height_m=height_m))


def _target_speeds_m_s(scenario: Scenario, norms: Norms, cuts: Cuts, run_m: Floats) -> Floats:
    """Exit speeds by cut and position; the last is to reach the wagons standing on the track."""
    lightness = np.interp(cuts.mass_t / cuts.wagon_count, [_EMPTY_T, _LOADED_T], [1, 0])
    upper_m_s = np.array(scenario.design.release_m_s) + _LIGHT_ALLOWANCE_M_S * lightness[:, None]

    track = scenario.design.plan.tail[-1]
    norm_n_kn = np.array([each.mean_n_kn for each in norms.gammas.values()])[cuts.weight_class]
    net_n_kn = norm_n_kn + _AIR_N_KN_T / cuts.mass_t - track.grade_permille
    squared = _COUPLING_M_S**2 + 2 * cuts.gravity_m_s2 * net_n_kn * run_m / 1000
    return np.column_stack([upper_m_s, np.sqrt(squared.clip(_SLOWEST_RELEASE_M_S**2))]).round(1)


def _choose_stages(
    random: np.random.Generator,
    scenario: Scenario,
    norms: Norms,
    cuts: Cuts,
    retarder: Ints,
    height_m: Floats,
) -> tuple[Ints, Floats]:
    """The lowest stage that takes `height_m` and is safe, with its force on an axle when new."""
    lightest_t = np.minimum.reduceat(cuts.wagon_mass_t, cuts.wagon_start[:-1])
    work_kj = _RESERVE * height_m * GRAVITY_M_S2 * cuts.mass_t / np.diff(cuts.axle_start)
    slip = random.random(len(retarder)) < scenario.noise.overbraked_share
    slip &= norms.class_of(lightest_t) == 0
    stage, force_kn = np.zeros(len(retarder), np.int64), np.zeros(len(retarder))
    for index, section in enumerate(scenario.layout.retarders.values()):
        here = (retarder == index) & (height_m > _NEGLIGIBLE_M)
        kind = scenario.design.retarder_types[section.equipment or ""]
        axle_kn = kind.axle_force_kn(np.arange(kind.top_stage + 1), section.length_m)
        enough = np.searchsorted(axle_kn * section.length_m, work_kj[here])
        safe = np.searchsorted(kind.stage_force_kn, _BEAM_KN_PER_T * lightest_t[here], "right")
        stage[here] = np.where(slip[here], kind.top_stage, np.minimum(enough, safe).clip(1))
        force_kn[here] = axle_kn[stage[here]]
    return stage, force_kn
