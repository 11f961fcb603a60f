"""Gathers the feeds as they were logged, to be set beside the plan in `wagons/`."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from humpyard.models.diagnoses import clocks, labels
from humpyard.models.diagnoses.diagnosis import Diagnosis
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.rolling.records import BrakingLog
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import TRAIN
from humpyard.pipelines.tables.frames import (
    epoch_s,
    floats,
    index_in,
    ints,
    local_day,
    with_humping,
)
from humpyard.pipelines.tables.records import BRAKING, COUPLINGS, PULSES, RADAR, TIMINGS, WAGONS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table

_TIME = {
    TIMINGS: "passed_at",
    BRAKING: "entered_at",
    COUPLINGS: "ended_at",
    PULSES: "passed_at",
    RADAR: "observed_at",
}
_PLACE = {TIMINGS: "control_point", BRAKING: "retarder", COUPLINGS: None}
_MOST_STAMPS = 20_000


def ordinals(days: pl.Series) -> Ints:
    return ints(days) + date(1970, 1, 1).toordinal()


class Feeds:
    def __init__(self, night: Night) -> None:
        self._night, self._layout = night, night.hump.layout
        self._settings = night.hump.config.diagnoses
        self._cuts = (
            night.window(WAGONS, [*TRAIN, "cut_no", "track", "no_hump"])
            .unique([*TRAIN, "cut_no"], keep="first")
            .sort("humped_at", "train_id")
        )
        self._trains = (
            self._cuts.select(TRAIN)
            .unique(maintain_order=True)
            .with_columns(day=local_day("humped_at", night.store.timezone))
            .with_row_index("train")
        )
        self._day = ordinals(self._trains["day"])
        self._rows = {table: self._read(table) for table in _TIME}

    def _read(self, table: Table) -> pl.DataFrame:
        wanted = *TRAIN, "cut_no", _PLACE.get(table), "entry_speed_m_s", "exit_speed_m_s"
        names = [name for name in table.column_names if name in wanted]
        rows = self._night.store.scan(table, self._night.first_day, self._night.as_of)
        return rows.select(*names, at=_TIME[table]).collect()

    def ticks(self) -> Iterator[Diagnosis]:
        tick_s = self._settings.max_tick_s
        for table, most_s in (TIMINGS, tick_s), (PULSES, tick_s), (BRAKING, clocks.LOG_TICK_S):
            rows = self._rows[table].select("at").drop_nulls()
            rows = rows.gather_every(len(rows) // _MOST_STAMPS + 1)
            day = ordinals(rows.select(local_day("at", self._night.store.timezone))["at"])
            yield from clocks.judge_ticks(f"{table.name}/", day, ints(rows["at"]), most_s)

    def starts(self) -> Iterator[Diagnosis]:
        delays_s = {f"{table.name}/": self._delays_s(table) for table in _TIME}
        return clocks.judge_starts(self._day, delays_s, self._settings)

    def _delays_s(self, table: Table) -> Floats:
        """From each train's `humped_at` to the nearest start of its rows in a feed."""
        rows = self._rows[table].drop_nulls("at").with_columns(at_s=epoch_s("at"))
        trains = self._trains.with_columns(humped_s=epoch_s("humped_at"))
        if table not in _PLACE:
            time_s, humped_s = floats(rows["at_s"].sort()), floats(trains["humped_s"])
            return clocks.unlabelled_delays_s(time_s, self._day, humped_s, self._settings)
        after_s = pl.col("at_s").diff().over("train_id").fill_null(np.inf)
        firsts = (
            rows.select("train_id", "at_s").sort("at_s").filter(after_s > clocks.SAME_HUMPING_S)
        )
        nearest = trains.join_asof(
            firsts,
            left_on="humped_s",
            right_on="at_s",
            by="train_id",
            strategy="nearest",
            tolerance=clocks.LONGEST_OFFSET_S,
            check_sortedness=False,
        )
        return floats(nearest["at_s"] - nearest["humped_s"])

    def numbers(self) -> Iterator[Diagnosis]:
        return labels.judge_numbers(self._plan, self._sightings)

    def places(self) -> Iterator[Diagnosis]:
        for feed, rows in self._sightings.items():
            yield from labels.judge_places(feed, self._plan, rows)

    @cached_property
    def _plan(self) -> labels.Routes:
        cuts = self._cuts.filter(~pl.col("no_hump").fill_null(False)).join(self._trains, TRAIN)
        cut_no = ints(cuts["cut_no"])
        route = np.full((len(self._trains), cut_no.max(initial=0) + 1), -1)
        routes = cuts.select(index_in("track", list(self._layout.routes)))
        route[ints(cuts["train"]), cut_no] = ints(routes["track"])
        return labels.Routes(route, self._day)

    @cached_property
    def _sightings(self) -> dict[str, labels.FeedRows]:
        layout = self._layout
        section_of = {
            TIMINGS: {name: each.section_id for name, each in layout.control_points.items()},
            BRAKING: {name: name for name in layout.retarders},
            COUPLINGS: {"": next(iter(layout.routes.values())).sections[0].section_id},
        }
        found = {}
        for table, column in _PLACE.items():
            names = list(section_of[table])
            rows = self._of_trains(table)
            rows = rows.select("train", "cut_no", place=index_in(column, names) if column else 0)
            if len(rows := rows.drop_nulls()):
                on_route = layout.routes_over(section_of[table].values())
                train, cut_no, place = map(ints, rows)
                found[f"{table.name}/"] = labels.FeedRows(train, cut_no, place, names, on_route)
        return found

    def braking_log(self, keys: pl.DataFrame) -> BrakingLog:
        """The log alone: `retarder_passes` mends it from radar and pulses, and hides a slip."""
        layout = self._layout
        rows = self._of_trains(BRAKING).join(keys, CUT_KEY_NAMES, maintain_order="left")
        retarder = index_in("retarder", list(layout.retarders))
        rows = rows.with_columns(retarder, entered_s=epoch_s("at")).drop_nulls(
            ["route", "retarder"]
        )
        on_route = layout.retarder_at[ints(rows["route"])] == ints(rows["retarder"])[:, None]
        row, position = np.nonzero(on_route)
        log = BrakingLog.empty(len(keys), layout.position_count)
        for name in "entered_s", "entry_speed_m_s", "exit_speed_m_s":
            getattr(log, name)[ints(rows["cut"])[row], position] = floats(rows[name])[row]
        return log

    def _of_trains(self, table: Table) -> pl.DataFrame:
        """A feed's rows that belong to the window's trains. Its time is `at`."""
        rows = self._rows[table]
        timed = rows.drop_nulls("at").drop("humped_at", strict=False)
        parts = [with_humping(timed, "at", self._trains)]
        if "humped_at" in rows.columns:
            parts.append(rows.filter(pl.col("at").is_null()))
        return pl.concat(parts, how="diagonal").join(self._trains, TRAIN)
