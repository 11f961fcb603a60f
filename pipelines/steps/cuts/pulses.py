"""Hands the pulses to the matcher, and turns what it found into rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats, Ints
from humpyard.models.layout import Layout
from humpyard.models.tracking.matching import Match, Plan, match_pulses
from humpyard.models.tracking.pulses import Pulses, pulses_of
from humpyard.models.tracking.sensors import Sensors, sensors_of
from humpyard.models.tracking.sizes import sizes_shown, types_shown
from humpyard.pipelines.steps.cuts.wagons import Fleet
from humpyard.pipelines.steps.model_inputs import cuts_from_wagons, floats, index_in, ints, names_at
from humpyard.pipelines.tables.frames import POLARS_TYPES

_LISTED = ["list", "register"]


@dataclass(frozen=True)
class PulseLog:
    """`rows` are in time order, each with its `sensor`, which is null for an unknown one."""

    layout: Layout
    rows: pl.DataFrame

    @classmethod
    def of(cls, layout: Layout, rows: pl.LazyFrame) -> "PulseLog":
        sensor = index_in("control_point", list(layout.control_points))
        rows = rows.select("control_point", "passed_at", "clock_back_s", sensor=sensor)
        return cls(layout, rows.sort("passed_at").collect())

    @cached_property
    def sensors(self) -> Sensors:
        return sensors_of(self.layout)

    @cached_property
    def pulses(self) -> Pulses:
        return pulses_of(
            ints(self.rows["sensor"]),
            ints(self.rows["passed_at"]),
            floats(self.rows["clock_back_s"]),
            len(self.layout.control_points),
        )

    def match(self, plan: Plan) -> Match:
        return match_pulses(plan, self.sensors, self.pulses)

    def first_axles(self, match: Match) -> pl.DataFrame:
        """A row for each planned cut at each sensor, with how many of its axles are missing."""
        passes = match.passes
        at = np.nonzero(passes.sensor >= 0)
        matched = np.append(0, np.cumsum(match.axle >= 0))
        return pl.DataFrame(
            {
                "cut": at[0],
                "control_point": names_at(self.layout.control_points, passes.sensor[at]),
                "passed_at": _instants(np.where(match.timed[at], passes.time_s[at], np.nan)),
                "source": names_at(["pulses", "other_axles"], np.sign(passes.first_axle[at])),
                "axles_seen": matched[passes.last_pulse[at] + 1] - matched[passes.first_pulse[at]],
            }
        )

    def axles(self, plan: Plan, match: Match, leader: Ints) -> pl.DataFrame:
        """A row for each pulse that is surely one axle's, under the cut that it rolled in."""
        axle = match.axle[match.placed]
        cut = leader[plan.axle_cut[axle]]
        rows = self.rows.select("control_point", "passed_at")[self.pulses.row[match.placed]]
        return rows.with_columns(cut=cut, axle=axle - plan.cuts.axle_start[cut])


def wagons_as_shown(
    fleet: Fleet, looked_up: pl.DataFrame, plan: Plan, match: Match
) -> pl.DataFrame:
    """The completed wagons, with the types, bogie bases and lengths that the pulses show."""
    shown = names_at(fleet.norms.type_names, types_shown(plan.cuts, match.gaps, fleet.norms))
    wagons = fleet.completed(
        looked_up.with_columns(
            pulses_type=pl.when(pl.col("number_type").ne_missing(shown)).then(shown)
        )
    )
    _, cuts = cuts_from_wagons(wagons, fleet.norms)
    sizes = sizes_shown(cuts, match.gaps, wagons["length_source"].is_in(_LISTED).to_numpy())
    base_m, length_m, sd_m = (pl.lit(pl.Series(each, nan_to_null=True).round(3)) for each in sizes)
    return wagons.with_columns(
        bogie_base_m=base_m,
        length_m=pl.coalesce(length_m, "length_m"),
        length_sd_m=pl.coalesce(sd_m, "length_sd_m"),
        length_source=pl.when(sd_m.is_null()).then("length_source").otherwise(pl.lit("pulses")),
    )


def _instants(time_s: Floats) -> pl.Series:
    time_us = pl.Series(np.round(time_s * 1e6), nan_to_null=True).cast(pl.Int64)
    return time_us.cast(POLARS_TYPES["instant"])
