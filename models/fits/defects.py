"""Resistance over an open track defect against resistance without it.

Cuts on one stretch share its survey error, and cuts on one day share the weather, so the units of
every test are days or stretches, never cuts. Grids have a row a stretch and a column a day.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from humpyard.models.fits.gamma import Estimate
from humpyard.models.numerics.arrays import Bools, Floats, Ints, sums_by

__all__ = ["Cells", "Effect", "across_stretches", "cells_of", "defect_effect", "holm"]

_FEWEST_DAYS = 2  # on each side of a defect's appearance or repair
_FEWEST_DEGREES = 4


class Cells(NamedTuple):
    """Cuts, their summed weight, and their weighted mean excess over what their classes predict."""

    cuts: Ints
    weight: Floats
    excess_n_kn: Floats


class Effect(NamedTuple):
    comparison: Literal["same_stretch", "other_stretches", "none"]
    cuts_open: int
    cuts_without: int = 0
    effect_n_kn: Estimate = Estimate(np.nan, np.nan, np.nan)
    p_value: float = np.nan


def cells_of(
    stretch: Ints, day: Ints, excess_n_kn: Floats, variance: Floats, shape: tuple[int, int]
) -> Cells:
    cell, size = np.ravel_multi_index((stretch, day), shape), shape[0] * shape[1]
    cuts = np.bincount(cell, minlength=size).reshape(shape)
    weight = sums_by(cell, 1 / variance, size).reshape(shape)
    total = sums_by(cell, excess_n_kn / variance, size).reshape(shape)
    return Cells(cuts, weight, total / np.where(cuts > 0, weight, 1))


def defect_effect(cells: Cells, stretch: int, open_days: Bools, sound: Bools) -> Effect:
    """One defect's effect: against its own stretch's other days where there are any.

    `sound` marks the cells with no open defect.
    """
    measured = cells.cuts[stretch] > 0
    sides = measured & open_days, measured & ~open_days
    others = sound & (np.arange(len(sound)) != stretch)[:, None]
    if min(map(np.sum, sides)) >= _FEWEST_DAYS and measured.sum() - 2 >= _FEWEST_DEGREES:
        excess = _less_day_effects(cells, others)[stretch]
        cuts = (int(cells.cuts[stretch, side].sum()) for side in sides)
        samples = [(excess[side], 1 / cells.weight[stretch, side]) for side in sides]
        return Effect("same_stretch", next(cuts), next(cuts), *_difference(samples))
    affected = np.zeros_like(sound)
    affected[stretch] = open_days
    return across_stretches(cells, affected, sound)


def across_stretches(cells: Cells, affected: Bools, sound: Bools) -> Effect:
    """The affected cells against the sound cells of all other stretches."""
    affected = affected & (cells.cuts > 0)
    control = sound & (cells.cuts > 0) & ~affected.any(axis=1, keepdims=True)
    cuts_open, cuts_without = (int(cells.cuts[side].sum()) for side in (affected, control))
    if not cuts_open or np.count_nonzero(control.any(axis=1)) - 1 < _FEWEST_DEGREES:
        return Effect("none", cuts_open)
    excess = _less_day_effects(cells, control)
    samples = [_stretch_means(excess, cells.weight * side) for side in (affected, control)]
    # Sound stretches differ by more than chance, as no survey is exact. Every unit carries that.
    means, variances = samples[1]
    between = max(float(means.var(ddof=1) - variances.mean()), 0.0)
    samples = [(means, variances + between) for means, variances in samples]
    return Effect("other_stretches", cuts_open, cuts_without, *_difference(samples))


def verdicts(
    effects: Sequence[Effect], level: float, regraded: ArrayLike
) -> tuple[Floats, np.ndarray]:
    """The p-values, adjusted for one another, and what each then says.

    A `regraded` stretch differs from the others by a grade error, which may be the defect or not.
    """
    p_values = holm(np.array([effect.p_value for effect in effects]))
    across = np.array([effect.comparison != "same_stretch" for effect in effects])
    cases = {
        "grade_corrected": across & np.asarray(regraded, bool),
        "not_comparable": np.isnan(p_values),
        "no_effect_found": p_values > level,
        "harder": np.array([effect.effect_n_kn.value for effect in effects]) > 0,
    }
    return p_values, np.select(list(cases.values()), list(cases), "easier")


def holm(p_values: Floats) -> Floats:
    """P-values adjusted for there being several, by Holm's rule. NaN stays, and does not count."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.array(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def _less_day_effects(cells: Cells, reference: Bools) -> Floats:
    """Takes out what the reference cells have in common on each day."""
    weight = cells.weight * reference
    level = _weighted_means(cells.excess_n_kn, weight, axis=1)
    return cells.excess_n_kn - _weighted_means(cells.excess_n_kn - level[:, None], weight, axis=0)


def _weighted_means(values: Floats, weight: Floats, axis: int) -> Floats:
    return (values * weight).sum(axis) / np.maximum(weight.sum(axis), 1e-300)


def _stretch_means(excess: Floats, weight: Floats) -> tuple[Floats, Floats]:
    seen = weight.any(axis=1)
    return _weighted_means(excess, weight, axis=1)[seen], 1 / weight.sum(axis=1)[seen]


def _difference(samples: Sequence[tuple[Floats, Floats]]) -> tuple[Estimate, float]:
    """A weighted t-test of two samples, each given as values and their variances."""
    means = [np.average(values, weights=1 / variances) for values, variances in samples]
    degrees = sum(len(values) for values, _ in samples) - 2
    scatter = sum(np.sum((x - mean) ** 2 / v) for (x, v), mean in zip(samples, means, strict=True))
    se = np.sqrt(max(scatter / degrees, 1e-12) * sum(1 / np.sum(1 / v) for _, v in samples))
    effect, reach = float(means[0] - means[1]), float(special.stdtrit(degrees, 0.975) * se)
    p_value = float(2 * special.stdtr(degrees, -abs(effect) / se))
    return Estimate(effect, effect - reach, effect + reach), p_value
