"""What every step is handed: the hump, its store, and the night being computed."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.errors import HumpyardError
from humpyard.models.trust.gates import start_of_last_night
from humpyard.models.yard.law import FittedLaw, Law
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Gamma, Norms
from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.pipelines.store.hump_store import HumpStore, row_time
from humpyard.pipelines.tables import fits, records, resistance
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.frames import Rows
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.schema import Table

_MOTION = records.TIMINGS, records.PULSES, records.RADAR, records.BRAKING, records.COUPLINGS

# Every step asks again, and a stored file never changes.
_last_times: dict[object, date | None] = {}

# Called with what is being done, how much is done, and how much there is.
Progress = Callable[[str, int, int], None]


def _silent(task: str, done: int, total: int) -> None:
    """Report progress to no one."""


# How a command's progress bar reaches assets that Dagster runs in its process.
current_progress: ContextVar[Progress] = ContextVar("progress", default=_silent)


@dataclass(frozen=True)
class Night:
    hump: Hump
    out: Path
    store: HumpStore
    chosen_as_of: date | None = None
    progress: Progress = _silent

    @classmethod
    def open(
        cls, folder: Path, out: Path, as_of: date | None = None, progress: Progress = _silent
    ) -> "Night":
        hump = load_hump(folder)
        return cls(hump, out, HumpStore(out, hump.hump_id, hump.config.timezone), as_of, progress)

    @cached_property
    def as_of(self) -> date:
        """The chosen day, or else the last on which a train with any record of its motion began.

        Never the wall clock.
        """
        if self.chosen_as_of is not None:
            return self.chosen_as_of
        day = self.last_day(records.WAGONS)
        # A mistyped year in one record must not count as the last train's motion.
        horizon = day and day + timedelta(1)
        if moved := [at for table in _MOTION if (at := self._last_time(table, horizon))]:
            begun = self._last_time(records.WAGONS, horizon, max(moved)) or max(moved)
            day = self._day_of(begun)
        if day is None:
            raise HumpyardError(
                "there are no records of wagons or of their motion yet",
                file=self.hump.folder,
                remedy="Put files in wagons/ and in timings/, pulses/ or braking/, "
                "or give --as-of to run on the norms.",
            )
        return day

    @property
    def first_day(self) -> date:
        """The first day of the window that the night's fits use."""
        return self.as_of - timedelta(self.hump.config.fits.window_days - 1)

    @cached_property
    def judged_from(self) -> date:
        """The first day that the night's checks judge: the day before, if `as_of` is a stub."""
        return start_of_last_night(self.window(CUTS, ["day"])["day"].to_numpy(), self.as_of)

    def last_day(self, table: Table, up_to: date | None = None) -> date | None:
        """The last local day on which a dated table has rows."""
        last = self._last_time(table, up_to)
        return last and self._day_of(last)

    def _last_time(
        self, table: Table, up_to: date | None, not_after: date | None = None
    ) -> date | None:
        for part, name in reversed(self.store.parts(table.name).items()):
            key = name, self.store.timezone, up_to, not_after
            if key not in _last_times:
                rows = self.store.scan(table, date.fromisoformat(f"{part}-01"), up_to)
                rows = rows if not_after is None else rows.filter(row_time(table) <= not_after)
                _last_times[key] = rows.select(row_time(table).max()).collect().item()
            if _last_times[key] is not None:
                return _last_times[key]
        return None

    def _day_of(self, time: date) -> date:
        zone = ZoneInfo(self.store.timezone)
        return time.astimezone(zone).date() if isinstance(time, datetime) else time

    def window(self, table: Table, columns: Sequence[str] | None = None) -> pl.DataFrame:
        """A dated table's rows from `first_day` to `as_of`."""
        return self.store.read(table, self.first_day, self.as_of, columns)

    def tonight(self, table: Table) -> pl.DataFrame:
        """What an earlier step wrote to a nightly table for this night."""
        return self.store.read(table, self.as_of, self.as_of)

    def write(self, results: dict[Table, Rows]) -> None:
        """Replace this night in several nightly tables, all at once."""
        with self.store.transaction() as changes:
            for table, rows in results.items():
                changes.put_night(table, self.as_of, rows)

    def open_defects(self, day: date | None = None) -> pl.DataFrame:
        """The defects open on a day, by default `as_of`."""
        day = day or self.as_of
        return self.store.read(records.DEFECTS).filter(
            pl.col("found_on") <= day, (pl.col("repaired_on") > day).fill_null(True)
        )

    @cached_property
    def law(self) -> FittedLaw:
        """Tonight's rolling law: fitted, or else the norm."""
        rows = self.tonight(resistance.LAW_FITS)
        if rows.is_empty():
            return FittedLaw()
        rows = rows.with_columns(pl.col("se").fill_null(0))
        law, se = (Law(**dict(rows.select("term", name).iter_rows())) for name in ("value", "se"))
        return FittedLaw(law, se, frozenset(rows.filter(source="measured")["term"]))

    @cached_property
    def norms(self) -> Norms:
        """The hump's norms with tonight's law, so that whatever rolls on them obeys it."""
        return replace(self.hump.norms, law=self.law.law)

    @cached_property
    def doubts(self) -> frozenset[str]:
        """What tonight's diagnoses leave in doubt: the words in their `spoils`."""
        spoils = self.tonight(DIAGNOSES)["spoils"].drop_nulls()
        return frozenset(word.strip() for each in spoils for word in each.split(","))

    @cached_property
    def gammas(self) -> dict[str, Gamma]:
        """Tonight's single-wagon resistance by class, lightest first: fitted, or else the norm."""
        fitted = self.tonight(fits.RESISTANCE_FITS).select("weight_class", "shape", "scale")
        return {
            **self.hump.norms.gammas,
            **{name: Gamma(shape, scale) for name, shape, scale in fitted.iter_rows()},
        }

    @cached_property
    def power_ratios(self) -> dict[str, float | None]:
        """Tonight's power of every retarder; None where it is unknown."""
        known = self.tonight(RETARDER_CONDITION).select("retarder", "power_ratio")
        return {**dict.fromkeys(self.hump.layout.retarders), **dict(known.iter_rows())}

    @cached_property
    def grade_corrections_permille(self) -> dict[str, float]:
        """Actual less surveyed grade, on stretches with a grade error and on the sorting tracks."""
        found = self.tonight(resistance.TRACK_FINDINGS).filter(kind="grade_error")
        tracks = self.tonight(resistance.TRACK_GRADES).filter(pl.col("couplings") > 0)
        return self.hump.layout.corrections_permille(
            dict(found.select("subject", "value").iter_rows()),
            dict(tracks.select("track", "correction_permille").iter_rows()),
        )

    @cached_property
    def layout(self) -> Layout:
        """The track as it is tonight: the latest survey, with the grade errors found."""
        return self.hump.layout.on(self.as_of).corrected(self.grade_corrections_permille)
