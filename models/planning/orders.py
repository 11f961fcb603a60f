"""The humping speeds at which each cut can be held, and what each retarder is to do to it."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.planning.descents import FRICTION_SCATTER, Descents
from humpyard.models.planning.handling import Verdicts
from humpyard.models.safety.cut_kinds import limit_keys

_TOLERANCE_M_S = 2e-3
_HALVINGS = 8
_LAST_EFFORT = 0.7  # of its power, so that the last retarder has some left for an easy roller
_LEAST_LAST_M = 0.25  # of energy height, so that it has something to give back to a hard one
_EASY_SHARE = 0.01
_STAGE_RESERVE = 1 + 2 * FRICTION_SCATTER


class Orders(NamedTuple):
    """By cut and retarder position. The forces on an axle are those of `stage`."""

    stage: Ints  # 0: open, or no retarder
    max_stage: Ints
    aim_m_s: Floats
    trimmed_m_s: Floats  # what `Descents.rolled` must be given for the cut to leave at `aim_m_s`
    hoped_kn: Floats
    known_kn: Floats


def held_at(descents: Descents, verdicts: Verdicts, speeds_m_s: Floats) -> Bools:
    """(cuts, speeds): whether a cut's verdict stands at each humping speed.

    Above the hump's set speed only what is proven of the retarders counts.
    """
    cut, speed = np.indices((len(verdicts.way), len(speeds_m_s))).reshape(2, -1)
    (hoped_kn, known_kn, _), speed_m_s = descents.limits_kn, speeds_m_s[speed]
    fast = speed_m_s > descents.hump.calibration.humping_speed_m_s
    force_kn = np.where(fast[:, None], known_kn[cut], hoped_kn[cut])
    braked, free = (descents.hold(cut, speed_m_s, k * force_kn, descents.last) for k in (1, 0))
    release_m_s = verdicts.release_m_s[cut]
    arrives = (verdicts.status[cut] != "ok") | (free.exit_m_s >= release_m_s - _TOLERANCE_M_S)
    held = (braked.exit_m_s <= release_m_s + _TOLERANCE_M_S) & arrives & ~free.stalls
    return held.reshape(-1, len(speeds_m_s))


def orders_for(descents: Descents, release_m_s: Floats, speed_m_s: Floats) -> Orders:
    """The lowest stages that give an easy roller its exit speeds, at up to this humping speed."""
    limit_kn, known_kn, _ = descents.limits_kn
    aim_m_s, even_kn = _aims_m_s(descents, release_m_s, speed_m_s)
    used = even_kn > 0
    usual = descents.expected(descents.train.asked.cut, speed_m_s)
    easy = usual._replace(w0_n_kn=descents.belief.quantile_n_kn(_EASY_SHARE))
    clear_m = descents.spans_m[1] + descents.tail_m[:, None]
    tried = descents.rolled(easy, aim_m_s, used * limit_kn, clear_m)
    # The highest stage can stop a long cut at once, and that run shows nothing of what it needs.
    even_m = even_kn * descents.height_m_per_kn
    needed_m = np.where(np.isnan(tried.stop_m)[:, None], tried.brake_height_m, even_m)
    effort = _STAGE_RESERVE * needed_m / np.maximum(limit_kn * descents.height_m_per_kn, 1e-9)
    effort[used & (known_kn < limit_kn)] = 1

    shares = _stage_shares(descents)
    max_stage = (shares[..., 1:] <= 1 + 1e-9).sum(axis=2)
    stage = np.minimum((shares < effort[..., None] - 1e-9).sum(axis=2), max_stage)
    share = np.take_along_axis(shares, stage[..., None], axis=2)[..., 0]
    # A braked cut meets less air than a free one, so it needs a little more braking.
    exit_m_s = descents.rolled(usual, aim_m_s, share * limit_kn, clear_m).speed_m_s
    trimmed_m_s = np.sqrt(np.fmax(aim_m_s**2 - np.fmax(exit_m_s**2 - aim_m_s**2, 0), 0))
    return Orders(stage, max_stage, aim_m_s, trimmed_m_s, share * limit_kn, share * known_kn)


def _aims_m_s(descents: Descents, release_m_s: Floats, speed_m_s: Floats) -> tuple[Floats, Floats]:
    """Exit speeds, and the force on an axle that gives them over a whole pass.

    The last retarder takes the cut from the usual entry speed, as far as it can with power to
    spare. Those above share the rest by their power. Only then is that spare power used.
    """
    limit_kn, last, cut = descents.limits_kn[0], descents.last, descents.train.asked.cut
    squares = descents.hump.rules.last_entry_speed_m_s**2 - release_m_s**2
    usual_m = np.maximum(squares / (2 * descents.train.cuts.gravity_m_s2), _LEAST_LAST_M)
    full_m = np.maximum((limit_kn * descents.height_m_per_kn)[last], 1e-9)
    usual = np.minimum(usual_m / full_m, _LAST_EFFORT)

    def force_kn(effort: Floats) -> Floats:
        at_last = usual + (1 - usual) * (effort - 1).clip(0)
        return limit_kn * np.where(last, at_last[:, None], effort.clip(0, 1)[:, None])

    effort = np.zeros(len(cut))  # the most that is too little
    for halving in range(_HALVINGS):
        tried = effort + 0.5**halving
        exit_m_s = descents.hold(cut, speed_m_s, force_kn(tried), last).exit_m_s
        effort = np.where(exit_m_s > release_m_s, tried, effort)

    aim_m_s, positions = np.zeros(last.shape), np.arange(last.shape[1])
    for position in positions[:-1]:
        so_far_kn = force_kn(effort) * (positions <= position)
        aim_m_s[:, position] = descents.hold(cut, speed_m_s, so_far_kn, positions == position)[1]
    # No cut is all but stopped among the switches.
    least_m_s = descents.hump.calibration.settings.max_coupling_speed_m_s
    aim_m_s = np.maximum(np.floor(10 * aim_m_s) / 10, least_m_s)
    aim_m_s[last] = release_m_s
    return aim_m_s, force_kn(effort)


def _stage_shares(descents: Descents) -> Floats:
    """(cuts, positions, stages from 0): each stage's force ÷ the most that the cut is allowed."""
    hump, (cuts, asked, *_) = descents.hump, descents.train
    model = hump.calibration
    width = 1 + max(kind.top_stage for kind in hump.equipment.values())
    # The last row is for a position that a route lacks.
    forces_kn = np.full((len(model.layout.retarders) + 1, width), np.inf)
    forces_kn[:, 0] = 0
    for row, key in zip(forces_kn, model.layout.retarders, strict=False):
        row[1 : 1 + hump.equipment[key].top_stage] = hump.equipment[key].stage_force_kn
    retarder = model.layout.retarder_at[asked.route]
    limits = np.array([model.brakes[key].max_stage for key in model.layout.retarders])
    published = limits[retarder, *(each[:, None] for each in limit_keys(model.norms, cuts))]
    most_kn = np.where(retarder < 0, 1, forces_kn[retarder, published] * descents.limits_kn[2])
    shares = forces_kn[retarder] / most_kn[..., None]
    return np.where(np.arange(width) > published[..., None], np.inf, shares)
