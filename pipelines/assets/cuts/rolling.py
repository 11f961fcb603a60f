"""What really rolled on some days: the plan, set against every log of motion."""

from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Bools, Ints
from humpyard.models.tracking.events import Sightings, leaders_of, misroutes, never_rolled
from humpyard.pipelines.assets.cuts.pulses import PulseLog, matched
from humpyard.pipelines.assets.cuts.wagons import Fleet
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.frames import POLARS_TYPES, index_in, ints, names_at, with_humping
from humpyard.pipelines.tables.records import BRAKING, COUPLINGS, PULSES, TIMINGS, WAGONS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table

LOGS = WAGONS, TIMINGS, PULSES, BRAKING, COUPLINGS


class Rolling:
    """Frames name a planned cut by `cut`, its row in `keys`."""

    def __init__(self, night: Night, fleet: Fleet, first_day: date, last_day: date) -> None:
        self.night, self.layout, self.days = night, night.hump.layout, (first_day, last_day)
        self.log = log = PulseLog.of(self.layout, night.store.scan(PULSES, *self.days))
        listed = night.store.read(WAGONS, *self.days)
        self.keys, self.plan, self._wagons, self.match = matched(fleet, listed, log)
        self.leader = leaders_of(self.plan, log.sensors, self.match.passes)
        self.first_axles = self._first_axles()
        self.timings = self._of_cuts(TIMINGS, "control_point")

    def _first_axles(self) -> pl.DataFrame:
        """A row for each planned cut at each sensor. `passed_at` is null where in doubt."""
        passes, points = self.match.passes, self.layout.control_points
        at = np.nonzero(passes.seen)
        time_us = np.where(self.match.timed[at], np.round(passes.time_s[at] * 1e6), np.nan)
        passed_at = pl.Series(time_us, nan_to_null=True).cast(pl.Int64)
        return pl.DataFrame(
            {
                "cut": at[0],
                "control_point": names_at(points, passes.sensor[at]),
                "passed_at": passed_at.cast(POLARS_TYPES["instant"]),
                "source": names_at(["pulses", "other_axles"], passes.first_axle[at]),
                "axles_seen": np.diff(self.plan.cuts.axle_start)[at[0]] - passes.lost[at],
            }
        )

    def _of_cuts(self, table: Table, *columns: str) -> pl.DataFrame:
        """A log's rows that belong to a planned cut, in time order."""
        time_column = table.time_column or ""
        rows = self.night.store.scan(table, *self.days)
        if "humped_at" in table.column_names:
            rows = rows.with_columns(pl.coalesce("humped_at", time_column).alias(time_column))
        rows = rows.select("train_id", "cut_no", time_column, *columns)
        return (
            with_humping(rows.collect(), time_column, self.keys)
            .join(self.keys, CUT_KEY_NAMES, maintain_order="left")
            .select("cut", time_column, *columns)
        )

    @cached_property
    def _sightings(self) -> pl.DataFrame:
        """Where each log puts each cut, the most direct log first."""
        sections = {key: point.section_id for key, point in self.layout.control_points.items()}
        at_point = pl.col("control_point").replace_strict(
            sections, default=None, return_dtype=pl.String
        )
        logs = {
            "pulses": self.first_axles.select("cut", section=at_point),
            "timings": self.timings.select("cut", section=at_point),
            "braking": self._of_cuts(BRAKING, "retarder").select("cut", section="retarder"),
        }
        rows = pl.concat(each.with_columns(evidence=pl.lit(name)) for name, each in logs.items())
        return rows.with_columns(index_in("section", list(self.layout.sections))).drop_nulls()

    @cached_property
    def misrouted(self) -> pl.DataFrame:
        """The cuts that went astray: by one log, or else by it and those before it together."""
        frames, logs = [], []
        for log in "pulses", "timings", "braking":
            logs.append(log)
            seen = self._sightings.filter(pl.col("evidence").is_in(logs))
            sightings = Sightings(self.leader[ints(seen["cut"])], ints(seen["section"]))
            found = misroutes(self.plan, self.layout, sightings)
            frames.append(
                pl.DataFrame({"cut": found.cut, "route": found.route}).with_columns(
                    other=found.followed,
                    section_id=pl.Series(found.switch, dtype=pl.String),
                    evidence=pl.lit(log),
                )
            )
        return pl.concat(frames).unique("cut", keep="first", maintain_order=True)

    @cached_property
    def route(self) -> Ints:
        """The one that each planned cut took."""
        route = self.plan.route.copy()
        route[ints(self.misrouted["cut"])] = ints(self.misrouted["route"])
        return route[self.leader]

    @cached_property
    def track(self) -> pl.Series:
        taken = names_at(self.layout.routes, self.route)
        return taken.zip_with(pl.Series(self.plan.route[self.leader] >= 0), self.keys["track"])

    @cached_property
    def never_rolled(self) -> Bools:
        seen = self.match.not_as_listed.copy()
        seen[ints(self._sightings["cut"])] = seen[ints(self._of_cuts(COUPLINGS)["cut"])] = True
        return never_rolled(self.plan, self.log.sensors, self.log.pulses, self.match.axle, seen)

    def wagons(self) -> pl.DataFrame:
        """`cut_wagons`."""
        cut = np.repeat(np.arange(len(self.leader)), self.plan.cuts.wagon_count)
        return self._wagons.with_columns(
            cut_no=self.keys["cut_no"].gather(self.leader[cut]),
            track=self.track.gather(self.leader[cut]),
            cut_incomplete=pl.col("cut_incomplete") | pl.Series(self.match.not_as_listed[cut]),
        )

    def passes(self) -> pl.DataFrame:
        """`cut_passes`. A logged timing stands before the pulses."""
        logged = self.timings.with_columns(source=pl.lit("timings"))
        rebuilt = self.first_axles.drop("axles_seen").drop_nulls("passed_at")
        rebuilt = rebuilt.join(logged, ["cut", "control_point"], how="anti", maintain_order="left")
        rows = pl.concat([logged, rebuilt], how="diagonal")
        cut = ints(rows["cut"])
        return self.keyed(rows.filter(self.leader[cut] == cut))

    def axles(self) -> pl.DataFrame:
        """`axle_passes`: each pulse that is surely one axle's, under the cut that it rolled in."""
        axle, row = (each[self.match.placed] for each in (self.match.axle, self.log.pulses.row))
        cut = self.leader[self.plan.axle_cut][axle]
        rows = self.log.rows.select("control_point", "passed_at")[row]
        return self.keyed(rows.with_columns(cut=cut, axle=axle - self.plan.cuts.axle_start[cut]))

    def keyed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With the cut's key in place of `cut`."""
        return self.keys.select(CUT_KEY_NAMES)[rows["cut"]].hstack(rows.drop("cut"))
