"""One train's plan."""

from typing import NamedTuple

import numpy as np

from humpyard.models.control.exit_speed import Texts
from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where
from humpyard.models.planning.descents import Descents
from humpyard.models.planning.handling import (
    Hump,
    Parts,
    Train,
    Verdicts,
    as_tracks_fill,
    divided,
)
from humpyard.models.planning.orders import held_at, orders_for
from humpyard.models.planning.pace import Limits, best_pace
from humpyard.models.planning.spacing import Spacing

LEAST_RISK = 1e-3  # what the draws resolve
SPEED_STEP_M_S = 0.2  # assumed
_GRID_M_S = 0.1
_MISS_M_S = 0.15
_DRAWS = 32, 256  # to find about the right speeds, then at those
_TRACE_MARKS = 40


class Wishes(NamedTuple):
    """None: as the hump's settings have it, or for `coupling_risk`, aim at the target."""

    risk: float | None = None
    coupling_risk: float | None = None
    top_speed_m_s: float | None = None
    speed_step_m_s: float = SPEED_STEP_M_S


class Rolled(NamedTuple):
    """A row for each cut that rolls. Figures of a retarder go by position too."""

    humping_speed_m_s: Floats
    pause_s: Floats
    pushed_m: Floats  # since the cut before
    catch_up_chance: Floats  # of any cut ahead
    rival: Ints  # the row that it is likeliest to catch; −1 for the first
    stop_chance: Floats  # before it is clear of its last retarder and switch
    too_fast: Bools  # into some retarder, for its type
    stage: Ints
    max_stage: Ints
    exit_speed_m_s: Floats
    braking_m: Floats  # energy height that the retarder is expected to take
    trace_m: Floats  # places from the crest
    nose_s: Floats  # when the cut's ends pass them, since it parted
    tail_s: Floats


class TrainPlan(NamedTuple):
    """A row for each cut that goes over the hump."""

    parts: Parts
    train: Train
    verdicts: Verdicts
    whole_status: Texts  # of the cut as it was listed
    rolls: Ints  # the rows that `rolled` is of
    rolled: Rolled | None
    at_s: Floats  # when it parts, or the locomotive sets off with it, since humping began
    total_s: float
    risk: float


def plan_train(hump: Hump, listed: Train, wishes: Wishes) -> TrainPlan:
    rules, set_m_s = hump.rules, hump.calibration.humping_speed_m_s
    top_m_s, risk = wishes.top_speed_m_s or set_m_s, wishes.risk or rules.limit
    grid_m_s = np.arange(min(rules.least_humping_speed_m_s, set_m_s), top_m_s, _GRID_M_S).round(6)
    speeds_m_s = np.union1d(grid_m_s, [min(set_m_s, top_m_s), top_m_s])
    listed = as_tracks_fill(hump, listed)
    parts, verdicts, whole_status = divided(hump, listed, speeds_m_s, wishes.coupling_risk)
    train, found = listed.parts(hump, *parts), None
    while found is None and len(rolls := np.flatnonzero(verdicts.way != "locomotive")):
        descents = Descents(hump, train.only(hump, rolls))
        found = _braked(descents, rows_where(verdicts, rolls), speeds_m_s)
        if (failed := ~found[1].any(axis=1)).any():
            stops = np.isfinite(found[0].by_speed.stop_s[failed]).any(axis=1)
            verdicts.haul(rolls[failed], np.where(stops, "stopped_by_braking", "retarder_too_weak"))
            found = None

    hauled = verdicts.way == "locomotive"
    hauling_s = hauled * (60 * rules.no_hump_cut_min + train.cuts.length_m / set_m_s)
    at_s, rolled = np.cumsum(hauling_s) - hauling_s, None
    if found is not None:
        limits = Limits(risk, 60 * rules.least_pause_min, wishes.speed_step_m_s)
        rolled = _rolled(*found, np.diff(at_s[rolls], prepend=0), limits)
        rolled.pause_s[0] += 60 * rules.preparation_min * (verdicts.way == "shoes").any()
        takes_s = np.zeros(len(at_s))
        takes_s[rolls] = rolled.pause_s + rolled.pushed_m / rolled.humping_speed_m_s
        at_s += np.cumsum(takes_s)
    total_s, status = float(at_s[-1] + hauling_s[-1]), whole_status[parts.listed]
    return TrainPlan(parts, train, verdicts, status, rolls, rolled, at_s, total_s, risk)


def _braked(descents: Descents, verdicts: Verdicts, speeds_m_s: Floats) -> tuple[Spacing, Bools]:
    """The cuts under their orders, and the humping speeds at which each may then roll."""
    allowed = held_at(descents, verdicts, speeds_m_s)
    orders = orders_for(descents, verdicts.release_m_s, speeds_m_s[_fastest(allowed)])
    spacing = Spacing(descents, orders, verdicts.way == "shoes", speeds_m_s)
    # The orders are tried: the cut must get through, and leave no faster than it should.
    exit_m_s = spacing.by_speed.exit_m_s[descents.train.asked.cut, :, descents.last.argmax(axis=1)]
    allowed &= np.isnan(spacing.by_speed.stop_s)
    allowed &= exit_m_s <= verdicts.release_m_s[:, None] + _MISS_M_S
    # A cut that is too fast for a retarder at any speed goes at its slowest.
    return spacing, allowed & (~_too_fast(spacing) | (np.cumsum(allowed, axis=1) == 1))


def _rolled(spacing: Spacing, allowed: Bools, stopped_s: Floats, limits: Limits) -> Rolled:
    descents, orders, speeds_m_s = spacing.descents, spacing.orders, spacing.speeds_m_s
    cuts, rows = descents.train.cuts, np.arange(len(stopped_s))
    ahead_m = cuts.nose_m + spacing.parted_m  # of the crest, as the cut parts
    gap_m = ahead_m + np.append(0, (cuts.length_m - ahead_m)[:-1])
    speed = _fastest(allowed)
    for count in _DRAWS:
        rivals, stop_chance = spacing.rivals(speed, gap_m, count)
        speed, pause_s, chance = best_pace(rivals, gap_m, stopped_s, allowed, speeds_m_s, limits)

    speed_m_s, clear_m = speeds_m_s[speed], descents.spans_m[1] + descents.tail_m[:, None]
    trace_m = np.linspace(cuts.nose_m, np.nanmax(descents.spans_m[1], axis=1), _TRACE_MARKS, axis=1)
    nose, tail, cleared = (
        spacing.expected(speed_m_s, marks_m)
        for marks_m in (trace_m - cuts.nose_m[:, None], trace_m + descents.tail_m[:, None], clear_m)
    )
    return Rolled(
        speed_m_s,
        pause_s,
        gap_m,
        chance.sum(axis=1),
        np.where(chance.any(axis=1), chance.argmax(axis=1), rows - 1),
        stop_chance,
        _too_fast(spacing)[rows, speed],
        orders.stage,
        orders.max_stage,
        np.where((orders.stage > 0) | descents.last, orders.aim_m_s, cleared.speed_m_s),
        cleared.brake_height_m,
        trace_m,
        nose.time_s,
        tail.time_s,
    )


def _fastest(allowed: Bools) -> Ints:
    return allowed.shape[1] - 1 - allowed[:, ::-1].argmax(axis=1)


def _too_fast(spacing: Spacing) -> Bools:
    """(cuts, speeds): whether it enters a closed retarder faster than that type may take it."""
    hump, route = spacing.descents.hump, spacing.descents.train.asked.route
    layout, stage = hump.calibration.layout, spacing.orders.stage
    most_m_s = np.array([hump.equipment[key].max_entry_speed_m_s for key in layout.retarders])
    limit_m_s = np.where(stage > 0, most_m_s[layout.retarder_at[route]], np.inf)
    entry_m_s = spacing.by_speed.entry_m_s[..., : stage.shape[1]]
    return (entry_m_s > limit_m_s[:, None]).sum(axis=2) > 0
