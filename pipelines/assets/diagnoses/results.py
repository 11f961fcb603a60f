"""Gathers the night's estimates, to see whether a sound set-up could have given them."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from humpyard.models.diagnoses import results
from humpyard.models.diagnoses.diagnosis import Diagnosis
from humpyard.models.diagnoses.masts import judge_law
from humpyard.pipelines.assets.diagnoses.columns import units, values_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUT_PASSES, CUTS
from humpyard.pipelines.tables.frames import floats, local_day
from humpyard.pipelines.tables.records import PULSES, WAGONS, WEATHER
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

# The statuses of a cut whose records and set-up disagree, and the evidence that each gives.
_AT_ODDS = {
    "unknown_track": "unknown_track",
    "unknown_wagon_type": "unknown_wagon_type",
    "incomplete_cut": "unmeasured",
    "off_route": "unmeasured",
    "inconsistent_timings": "unmeasured",
    "implausible": "unmeasured",
}


def law(night: Night) -> Iterator[Diagnosis]:
    return judge_law(night.law, night.hump.config.bearing_deg, units(WEATHER, "wind_speed_m_s"))


def power(night: Night) -> Iterator[Diagnosis]:
    measured = night.tonight(RETARDER_CONDITION).filter(source="measured")
    types = {name: each.equipment for name, each in night.hump.layout.retarders.items()}
    by_type = measured.group_by(pl.col("retarder").replace(types), maintain_order=True)
    return results.judge_power(
        {str(name): floats(rows["power_ratio"]) for (name,), rows in by_type},
        floats(values_of(night, WAGONS, "mass_t")["value"]),
    )


def losses(night: Night) -> Iterator[Diagnosis]:
    cuts = night.window(CUTS).filter(~pl.col("no_hump"))
    cuts = cuts.join(night.window(CUT_RESISTANCE), CUT_KEY_NAMES)
    evidence = cuts["status"].replace_strict(_AT_ODDS, default=None, return_dtype=pl.String)
    for name, lost in evidence.drop_nulls().value_counts().iter_rows():
        yield from results.judge_losses("cut_resistance", name, lost, len(cuts))

    day = local_day("passed_at", night.store.timezone).unique()
    days = night.store.scan(PULSES, night.first_day, night.as_of).select(day=day).collect()
    if len(logged := cuts.join(days, "day")):
        lost = len(logged.join(night.window(CUT_PASSES, CUT_KEY_NAMES), CUT_KEY_NAMES, how="anti"))
        yield from results.judge_losses("pulses/", "unmatched", lost, len(logged))

    measured = cuts.filter(status="ok")
    means = {name: gamma.mean_n_kn for name, gamma in night.hump.norms.gammas.items()}
    norm_n_kn = measured["weight_class"].replace_strict(means, default=np.nan)
    yield from results.judge_resistance(floats(measured["w0_n_kn"]), floats(norm_n_kn))
