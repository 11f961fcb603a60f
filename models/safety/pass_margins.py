"""Logged passes against their stage limit, and how near each one came to derailing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.climb import class_masses_t, static_stage_limits
from humpyard.models.safety.cut_kinds import Size
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.hump import HumpStability
from humpyard.models.safety.wheel_forces import CHECKS, MOST_SHOWN, limits_of

_WIND_STEP_M_S = 5.0


class Passes(NamedTuple):
    """An entry a pass."""

    stage: Ints
    weight_class: Ints
    kind: Ints
    lightest_t: Floats  # as `braking_mass_t`
    day_wind_m_s: Floats  # the side gust that its limit allows for
    own_wind_m_s: Floats  # the side gust at the time


class OwnMargins(NamedTuple):
    """An entry a pass: its coefficient that stands worst against its limit."""

    check_name: NDArray[np.str_]
    coefficient: Floats
    limit_value: Floats
    danger: NDArray[np.str_]
    cause: NDArray[np.str_]


def stage_limits(squares: Floats, weight_class: Ints, kind: Ints, wind_m_s: Floats | float) -> Ints:
    """Each cut's limit in its own side wind, from `WindSquares.allowed`."""
    return (np.square(wind_m_s) <= squares[:, weight_class, kind]).sum(axis=0)


def own_margins(
    hump: HumpStability, retarder: str, defects: Sequence[Defect], size: Size, passes: Passes
) -> OwnMargins:
    """A limit is for a class's lightest wagon in the day's worst gust; this is for the pass's own.

    The design passes' coefficients are interpolated in axle load and in the wind's square.
    """
    whole, limits = hump.sizes[size].study(retarder, defects), limits_of(hump.settings)
    study = whole.at_worst_places(whole.settings)
    winds_m_s = _WIND_STEP_M_S * np.arange(passes.own_wind_m_s.max() // _WIND_STEP_M_S + 2)
    least = np.minimum([study.least(each) for each in winds_m_s], MOST_SHOWN)
    masses_t = class_masses_t(hump.norms, hump.settings)[0]
    stage = np.minimum(passes.stage, hump.types[retarder].top_stage)
    coefficients = np.einsum(
        "wkcp,wp,cp->kp",
        least.transpose(0, 1, 3, 2, 4)[..., stage, passes.kind],
        _weights(np.square(passes.own_wind_m_s), np.square(winds_m_s)),
        _weights(passes.lightest_t, masses_t) * np.minimum(passes.lightest_t / masses_t[0], 1),
    )
    check = (coefficients / limits[:, None]).argmin(axis=0)
    coefficient = coefficients[check, np.arange(len(check))].round(4)
    return OwnMargins(
        np.array(CHECKS)[check],
        coefficient,
        limits[check],
        np.select(
            [coefficient < 1, coefficient < limits[check]],
            ["could_derail", "margin_lost"],
            "margin_kept",
        ),
        _causes(hump, retarder, defects, size, passes),
    )


def _weights(values: Floats, knots: Floats) -> Floats:
    """Of linear interpolation: (knot, value)."""
    return np.array([np.interp(values, knots, unit) for unit in np.eye(len(knots))])


def _causes(
    hump: HumpStability, retarder: str, defects: Sequence[Defect], size: Size, passes: Passes
) -> NDArray[np.str_]:
    """The first thing that forbids the stage, adding one after another to the static load."""
    weight_class, kind = passes.weight_class, passes.kind
    sound, real = (hump.tolerable_wind_square(retarder, each, size) for each in ((), defects))
    static = static_stage_limits(hump.types[retarder], hump.norms, hump.settings)
    limits = {
        "stage": static[weight_class],
        "curve": stage_limits(sound, weight_class, 0 * kind, 0.0),
        "cut_kind": stage_limits(sound, weight_class, kind, 0.0),
        "defect": stage_limits(real, weight_class, kind, 0.0),
    }
    return np.select([passes.stage > each for each in limits.values()], list(limits), "wind")
