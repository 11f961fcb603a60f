"""The stage limits by wind, as capacity takes them."""

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.cut_kinds import CUT_KINDS, SIZES
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.limits import Limits, frame_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.frames import floats, index_in
from humpyard.pipelines.tables.safety import WIND_LIMITS


def stage_gusts_m_s(night: Night) -> dict[str, Floats]:
    """By retarder, the side gust up to which each stage keeps every margin.

    They are worked out afresh for a stored night that has none which fit the present hump.toml.
    """
    gusts_m_s = _by_retarder(night, night.tonight(WIND_LIMITS))
    if lacking := [key for key in night.layout.retarders if key not in gusts_m_s]:
        conditions = Conditions(night)
        fresh = frame_of(Limits(conditions, key).wind_limits() for key in lacking)
        gusts_m_s |= _by_retarder(night, fresh)
    return gusts_m_s


def _by_retarder(night: Night, limits: pl.DataFrame) -> dict[str, Floats]:
    """(size, stage, class, kind), for each retarder whose rows fill that."""
    wagons, names = night.hump.config.safety.wagons, night.hump.norms.class_names
    limits = limits.sort("stage", index_in("weight_class", names), index_in("cut_kind", CUT_KINDS))
    sizes = (
        limits.filter(
            up_to_wagons=size.most_wagons(wagons), up_to_wagon_m=size.longest_wagon_m(wagons)
        )
        for size in SIZES
    )
    rows, found = pl.concat(sizes), {}
    retarders, gusts_m_s = rows["retarder"].to_numpy(), floats(rows["keeps_margins_to_wind_m_s"])
    for key in night.layout.retarders:
        shape = len(SIZES), night.hump.retarder_type(key).top_stage, len(names), len(CUT_KINDS)
        if len(own_m_s := gusts_m_s[retarders == key]) == np.prod(shape):
            found[key] = own_m_s.reshape(shape)
    return found
