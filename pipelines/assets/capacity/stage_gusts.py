"""The stage limits by wind, as capacity takes them."""

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.cut_kinds import CUT_KINDS, SIZES
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.limits import Limits
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.frames import floats, index_in
from humpyard.pipelines.tables.safety import WIND_LIMITS


def stage_gusts_m_s(night: Night) -> dict[str, Floats]:
    """By retarder, the side gust up to which each stage keeps every margin.

    They are worked out afresh for a stored night that has none which fit the present hump.toml.
    """
    stored, keys = night.tonight(WIND_LIMITS), night.layout.retarders
    gusts_m_s = {key: _by_size(night, key, stored.filter(retarder=key)) for key in keys}
    if lacking := [key for key in keys if not len(gusts_m_s[key])]:
        conditions = Conditions(night)
        for key in lacking:
            gusts_m_s[key] = _by_size(night, key, Limits(conditions, key).wind_limits())
    return gusts_m_s


def _by_size(night: Night, retarder: str, limits: pl.DataFrame) -> Floats:
    """(size, stage, class, kind); empty if these rows do not fill it."""
    wagons, names = night.hump.config.safety.wagons, night.hump.norms.class_names
    limits = limits.sort("stage", index_in("weight_class", names), index_in("cut_kind", CUT_KINDS))
    sizes = (
        limits.filter(
            up_to_wagons=size.most_wagons(wagons), up_to_wagon_m=size.longest_wagon_m(wagons)
        )
        for size in SIZES
    )
    gusts_m_s = floats(pl.concat(sizes)["keeps_margins_to_wind_m_s"])
    shape = len(SIZES), night.hump.retarder_type(retarder).top_stage, len(names), len(CUT_KINDS)
    return gusts_m_s.reshape(shape) if len(gusts_m_s) == np.prod(shape) else np.empty(0)
