"""What only whole rows of a wagon list tell: the gross mass, and whether a row is a cut."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from humpyard.pipelines.ingest.faults import quoted, rejections
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Column

# In a sorting list these are sums over the cut's wagons.
_SUMMED = ("mass_t", "load_t", "tare_t", "axles", "length_m")
_COUNT = pl.col("wagon_count")


def completed(rows: pl.DataFrame) -> pl.DataFrame:
    """A list that repeats the cut's count on each of its wagons is no sorting list."""
    gross_t = (pl.col("tare_t") + pl.col("load_t")).round(6)
    rows = rows.with_columns(pl.col("no_hump").fill_null(False), pl.coalesce("mass_t", gross_t))
    if not rows["wagon_count"].count():
        return rows
    places = pl.col("position").n_unique().over(CUT_KEY_NAMES)
    if rows.select((places > 1).any()).item():
        return rows.with_columns(wagon_count=pl.lit(None, pl.Int64))
    return rows.with_columns(pl.when(_COUNT.is_null()).then("position"))


def with_cut_limits(columns: list[Column]) -> list[Column]:
    """The summed columns lose their upper limit, which `implausible_cuts` applies by the wagon."""
    return [replace(each, high=1e6) if each.name in _SUMMED else each for each in columns]


def implausible_cuts(rows: pl.DataFrame, columns: list[Column]) -> Iterator[pl.DataFrame]:
    """Faults, by row number, of cuts whose mean wagon is outside a wagon's limits."""
    count = _COUNT.fill_null(1)
    numbered = rows.with_columns(line=pl.int_range(pl.len()))
    for column in (each for each in columns if each.name in _SUMMED):
        value = pl.col(column.name)
        wrong = numbered.filter(~(value / count).is_between(column.low, column.high))
        limits = f"{column.low:g} to {column.high:g} a wagon"
        why = pl.format(
            f"{column.name} {{}} for {{}} wagons is outside {limits}", quoted(value), count
        )
        if len(wrong):
            yield rejections(wrong, "out_of_range", column.name, why)
