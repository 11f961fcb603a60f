"""What capacity and the braking checks both take from a night, so that they judge alike."""

import polars as pl

from humpyard.models.capacity.assessment import Power
from humpyard.models.control.hold import Slope
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import Air
from humpyard.models.safety.braking_power import easiest_w0_n_kn, in_design_wind
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION


def retarder_powers(night: Night) -> dict[str, Power]:
    """A ratio without an interval, such as one from hump.toml, is taken as exact."""
    ratio = pl.col("power_ratio")
    rows = night.tonight(RETARDER_CONDITION).select(
        "retarder",
        ratio,
        low=pl.min_horizontal(ratio, "power_ratio_low").fill_null(0),
        high=pl.when(ratio.is_null())
        .then(1)
        .otherwise(pl.max_horizontal(ratio, "power_ratio_high")),
    )
    powers = {key: Power(*values) for key, *values in rows.iter_rows()}
    return {key: powers.get(key, Power()) for key in night.hump.layout.retarders}


def fast_rolling(night: Night, air: Air) -> tuple[Slope, Floats]:
    """The hump on tonight's law, and each class's least resistance on it in this weather."""
    config = night.hump.config
    slope = Slope(night.layout, in_design_wind(night.norms), config.humping_speed_m_s)
    return slope, easiest_w0_n_kn(slope, air, config.runners.very_good, night.gammas, night.law)
