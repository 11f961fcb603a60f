"""Measures the months whose records have changed.

A month's cuts are measured together, with law, sensors and grades calibrated on the window that
ends with the month. The month of `as_of` is split there, so that no later day informs the
night. Results thus depend on the records and `as_of`, never on which nights were run.
"""

from datetime import date, timedelta

import polars as pl

from humpyard.pipelines.night import Night
from humpyard.pipelines.night.measuring import measure_days, night_tables
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.night.queries import query
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import AXLE_PASSES, CUT_PASSES, CUT_WAGONS, CUTS
from humpyard.pipelines.tables.records import COUPLINGS, DEFECTS, WEATHER
from humpyard.pipelines.tables.resistance import (
    CUT_RESISTANCE,
)
from humpyard.pipelines.tables.retarders import RETARDER_PASSES


def refresh_resistance(night: Night) -> int:
    """How many months were measured. That of `as_of` also writes the night's own tables."""
    tonight = Month.of(night.as_of)

    def blocks(month: Month) -> list[tuple[date, date]]:
        if month != tonight or night.as_of == month.last_day:
            return [(month.first_day, month.last_day)]
        return [(month.first_day, night.as_of), (night.as_of + timedelta(1), month.last_day)]

    def inputs_of(month: Month) -> object:
        first_day = _calibrated_from(night, *blocks(month)[0]) - MARGIN
        records = CUT_WAGONS, CUT_PASSES, AXLE_PASSES, RETARDER_PASSES, COUPLINGS, WEATHER
        return (
            month == tonight and night.as_of,
            input_files(night, records, first_day, month.last_day + MARGIN),
            _defects_during(night, month).rows(),
        )

    def compute(month: Month, changes: Changes) -> None:
        frames = []
        for first_day, last_day in blocks(month):
            if last_day == night.as_of or len(night.store.read(CUTS, first_day, last_day, ["day"])):
                since = _calibrated_from(night, first_day, last_day)
                measured = measure_days(night, since, last_day, [])
                frame = measured.frame.filter(pl.col("day") >= first_day)
                frames.append(_with_open_defects(night, month, frame))
                if last_day == night.as_of:
                    for table, rows in night_tables(measured).items():
                        changes.put_night(table, night.as_of, rows)
        changes.put(CUT_RESISTANCE, month.key, pl.concat(frames, how="diagonal_relaxed"))

    months = [*night.store.parts(CUT_WAGONS.name), tonight.key]
    return refresh_months(night, [CUT_RESISTANCE], months, inputs_of, compute, holds_pulses=True)


def _calibrated_from(night: Night, first_day: date, last_day: date) -> date:
    return min(first_day, last_day - timedelta(night.hump.config.fits.window_days - 1))


def _defects_during(night: Night, month: Month) -> pl.DataFrame:
    """The defects open at some time in the month; a later repair does not touch it."""
    return (
        night.store.read(DEFECTS, columns=["section_id", "found_on", "repaired_on"])
        .with_columns(pl.min_horizontal("repaired_on", pl.lit(month.last_day + timedelta(1))))
        .filter(pl.col("found_on") <= month.last_day, pl.col("repaired_on") > month.first_day)
        .sort(pl.all())
    )


def _with_open_defects(night: Night, month: Month, frame: pl.DataFrame) -> pl.DataFrame:
    layout = night.hump.layout
    stretches = {point.stretch for point in layout.control_points.values() if point.stretch}
    sections = pl.DataFrame(
        [(stretch, key) for stretch in stretches for key in layout.stretch_sections(stretch)],
        {"stretch": pl.String, "section_id": pl.String},
        orient="row",
    )
    days, defects = frame["stretch", "day"].unique(), _defects_during(night, month)
    counts = query("defects_on_stretches", days=days, stretches=sections, defects=defects)
    return (
        frame.join(counts, ["stretch", "day"], how="left", maintain_order="left")
        .with_columns(pl.when(status="ok").then(pl.col("open_defects").fill_null(0)))
        .drop("day")
    )
