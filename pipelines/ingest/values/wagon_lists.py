"""What only whole rows of a wagon list tell: the gross mass, and whether a row is a cut."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from humpyard.pipelines.ingest.rejections import reason, rejections
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Column

# In a sorting list these are sums over the cut's wagons.
SUMMED = ("mass_t", "load_t", "tare_t", "axles", "length_m")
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
    """The summed columns lose their upper limit, which `implausible_rows` applies by the wagon."""
    return [replace(each, high=1e6) if each.name in SUMMED else each for each in columns]


def implausible_rows(rows: pl.DataFrame, limited: list[Column]) -> Iterator[pl.DataFrame]:
    """Faults, by row number: a mean wagon outside a `limited` column's range, or a gross mass
    that is less than its own parts.
    """
    count = _COUNT.fill_null(1)
    rules = [
        (
            column.name,
            ~(pl.col(column.name) / count).is_between(column.low, column.high),
            pl.format(f"is outside {column.low:g} to {column.high:g} a wagon, for {{}}", count),
        )
        for column in limited
        if column.name in SUMMED
    ]
    if rows["load_t"].count():
        rules.append(
            ("mass_t", pl.col("mass_t") <= pl.col("load_t"), pl.lit("is not above its load"))
        )
    for name, wrong, why in rules:
        if len(found := rows.with_columns(line=pl.int_range(pl.len())).filter(wrong)):
            yield rejections(found, "out_of_range", name, reason(name, why))
