"""What really rolled on some days: the plan, set against every log of motion."""

from datetime import date
from functools import cached_property
from itertools import accumulate

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Bools, Ints, rows_where, stacked
from humpyard.models.tracking.events import Sightings, leaders_of, misroutes, never_rolled
from humpyard.pipelines.assets.cuts.pulses import PulseLog, matched
from humpyard.pipelines.assets.cuts.wagons import Fleet
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.frames import POLARS_TYPES, index_in, ints, names_at, with_humping
from humpyard.pipelines.tables.records import BRAKING, COUPLINGS, PULSES, TIMINGS, WAGONS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table

LOGS = WAGONS, TIMINGS, PULSES, BRAKING, COUPLINGS
_POINT = "control_point"


class Rolling:
    """Frames name a planned cut by `cut`, its row in `keys`, and a sensor by one of `points`:
    the layout's in their order, then any others that were logged.
    """

    def __init__(self, night: Night, fleet: Fleet, first_day: date, last_day: date) -> None:
        self.night, self.layout, self.days = night, night.hump.layout, (first_day, last_day)
        logs = (night.store.scan(each, *self.days).select(_POINT) for each in (PULSES, TIMINGS))
        logged, known = pl.concat(logs).unique().collect()[_POINT], self.layout.control_points
        self.points = pl.Enum([*known, *sorted({*logged.drop_nulls()} - known.keys())])
        self.log = log = PulseLog.of(self.layout, night.store.scan(PULSES, *self.days), self.points)
        listed = night.store.read(WAGONS, *self.days)
        self.keys, self.plan, self._wagons, self.match = matched(fleet, listed, log)
        self.leader = leaders_of(self.plan, log.sensors, self.match.passes)
        self.first_axles = self._first_axles()
        self.timings = self._of_cuts(TIMINGS, pl.col(_POINT).cast(self.points))

    def _first_axles(self) -> pl.DataFrame:
        """A row for each planned cut at each sensor. `passed_at` is null where in doubt."""
        passes = self.match.passes
        at = np.nonzero(passes.seen)
        time_us = np.where(self.match.timed[at], np.round(passes.time_s[at] * 1e6), np.nan)
        passed_at = pl.Series(time_us, nan_to_null=True).cast(pl.Int64)
        return pl.DataFrame(
            {
                "cut": at[0],
                _POINT: self.points.categories.cast(self.points).gather(passes.sensor[at]),
                "passed_at": passed_at.cast(POLARS_TYPES["instant"]),
                "source": names_at(["pulses", "other_axles"], passes.first_axle[at]),
                "axles_seen": np.diff(self.plan.cuts.axle_start)[at[0]] - passes.lost[at],
            }
        )

    def _of_cuts(self, table: Table, *columns: pl.Expr) -> pl.DataFrame:
        """A log's rows that belong to a planned cut, in time order."""
        time_column = table.time_column or ""
        rows = self.night.store.scan(table, *self.days)
        if "humped_at" in table.column_names:
            rows = rows.with_columns(pl.coalesce("humped_at", time_column).alias(time_column))
        rows = rows.select("train_id", "cut_no", time_column, *columns)
        return (
            with_humping(rows.collect(), time_column, self.keys)
            .join(self.keys, CUT_KEY_NAMES, maintain_order="left")
            .drop(*CUT_KEY_NAMES, "track")
        )

    @cached_property
    def _sightings(self) -> dict[str, Sightings]:
        """Where each log puts each cut, the most direct log first."""
        sections, points = list(self.layout.sections), self.layout.control_points.values()
        section_of = np.full(len(self.points.categories), -1)
        section_of[: len(points)] = [sections.index(point.section_id) for point in points]
        braked = self._of_cuts(BRAKING, index_in("retarder", sections))
        logs = {
            name: (rows["cut"], section_of[ints(rows[_POINT].to_physical())])
            for name, rows in (("pulses", self.first_axles), ("timings", self.timings))
        } | {"braking": (braked["cut"], ints(braked["retarder"]))}
        return {
            name: rows_where(Sightings(ints(cut), section), section >= 0)
            for name, (cut, section) in logs.items()
        }

    @cached_property
    def misrouted(self) -> pl.DataFrame:
        """The cuts that went astray: by one log, or else by it and those before it together."""
        frames = []
        for log, seen in zip(
            self._sightings, accumulate(self._sightings.values(), stacked), strict=True
        ):
            found = misroutes(self.plan, self.layout, seen._replace(cut=self.leader[seen.cut]))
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
        seen[stacked(*self._sightings.values()).cut] = True
        seen[ints(self._of_cuts(COUPLINGS)["cut"])] = True
        return never_rolled(self.plan, self.log.sensors, self.log.pulses, self.match.axle, seen)

    def wagons(self) -> pl.DataFrame:
        """`cut_wagons`."""
        cut = np.repeat(np.arange(len(self.leader)), self.plan.cuts.wagon_count)
        return self._wagons.with_columns(
            cut_no=self.keys["cut_no"].gather(self.leader[cut]),
            track=self.track.gather(self.leader[cut]),
            cut_incomplete=pl.col("cut_incomplete") | pl.Series(self.match.not_as_listed[cut]),
        )

    def passes(self, wanted: Bools) -> pl.DataFrame:
        """`cut_passes` of the wanted cuts. A logged timing stands before the pulses."""
        rows = self.timings.with_columns(source=pl.lit("timings"))
        if len(rebuilt := self.first_axles.drop("axles_seen").drop_nulls("passed_at")):
            rebuilt = rebuilt.join(rows, ["cut", _POINT], how="anti", maintain_order="left")
            rows = pl.concat([rows, rebuilt], how="diagonal")
        return rows.filter((wanted & (self.leader == np.arange(len(wanted))))[ints(rows["cut"])])

    def axles(self, wanted: Bools) -> pl.DataFrame:
        """`axle_passes`: each pulse that is surely one axle's, under the cut that it rolled in."""
        cut = self.leader[self.plan.axle_cut]
        place = np.arange(len(cut)) - self.plan.cuts.axle_start[cut]
        sure = self.match.placed & np.append(wanted[cut], False)[self.match.axle]
        axle = self.match.axle[sure]
        rows = self.log.rows[self.log.pulses.row[sure]]
        return rows.with_columns(cut=cut.astype(np.uint32)[axle], axle=place.astype(np.int32)[axle])

    def keyed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With the cut's key in place of `cut`, in narrow types until it is stored."""
        trains = pl.Enum(self.keys["train_id"].unique())
        keys = self.keys.select(CUT_KEY_NAMES).cast({"train_id": trains, "cut_no": pl.Int32})
        return keys[rows["cut"]].hstack(rows.drop("cut"))
