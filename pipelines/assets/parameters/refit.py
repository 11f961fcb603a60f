"""The night as it would be if only some days had been fitted on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from humpyard.pipelines.assets.resistance_fits.classes import class_tables
from humpyard.pipelines.assets.resistance_fits.inputs import measured_cuts, wagons_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.measuring import Measured, measure_again, measure_days, night_tables
from humpyard.pipelines.tables.frames import conform
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.schema import Table


@dataclass(frozen=True)
class Refit(Night):
    """Reads these tables in place of the store's, and every dated one without the days left out."""

    left_out: Sequence[date] = ()
    tables: Mapping[Table, pl.DataFrame] = field(default_factory=dict)

    def tonight(self, table: Table) -> pl.DataFrame:
        return self.tables[table] if table in self.tables else super().tonight(table)

    def window(self, table: Table, columns: Sequence[str] | None = None) -> pl.DataFrame:
        rows = self.tables[table] if table in self.tables else super().window(table)
        if "day" in rows.columns:
            rows = rows.filter(~pl.col("day").is_in(self.left_out))
        return rows.select(columns or pl.all())


def refit(night: Night, bad: list[date], unseen: Sequence[date] = ()) -> tuple[Refit, Measured]:
    """The law and the gammas without these days; and every day's cuts, measured by that law.

    `bad` days would mislead the sensors' calibration, so the law's fit never reads them.
    """
    measured, left_out = measure_days(night, night.first_day, night.as_of, bad), [*bad, *unseen]
    if unseen:
        measured = measure_again(night, measured, left_out)
    tables = {table: conform(table, rows) for table, rows in night_tables(measured).items()}
    tables[CUT_RESISTANCE] = conform(CUT_RESISTANCE, measured.frame.drop("day"))
    early = Refit(night.hump, night.out, night.store, night.as_of, night.progress, left_out, tables)
    cuts = measured_cuts(early)
    fits = class_tables(cuts, wagons_of(early, cuts), night.hump.norms, night.hump.config.fits)
    fitted = {table: conform(table, rows) for table, rows in fits.items()}
    return replace(early, tables=tables | fitted), measured
