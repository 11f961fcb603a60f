"""Joins a station's files by time, where wind, gusts and temperature come in one each.

A reading borrows what it lacks from its duplicates. The loan is noted, so that it can be undone
when the file that lent it goes.
"""

import polars as pl

from humpyard.pipelines.config.kinds import Kind

BORROWED = "borrowed"  # a bit for each column


def with_borrowed(rows: pl.DataFrame, duplicates: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """`duplicates` are in order of their files' names, and the last that has a value lends it."""
    if duplicates.is_empty():
        return rows
    bits = _bits(kind)
    lent = duplicates.group_by(kind.key).agg(pl.col(*bits).drop_nulls().last().name.suffix("_lent"))
    loans = (
        (pl.col(name).is_null() & pl.col(f"{name}_lent").is_not_null()) * bit
        for name, bit in bits.items()
    )
    return (
        rows.join(lent, kind.key, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(
            *(pl.coalesce(name, f"{name}_lent") for name in bits),
            pl.sum_horizontal(loans).alias(BORROWED),
        )
        .select(*rows.columns, BORROWED)
    )


def without_borrowed(rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    if BORROWED not in rows.columns:
        return rows
    own = (pl.when((pl.col(BORROWED) & bit) == 0).then(name) for name, bit in _bits(kind).items())
    return rows.with_columns(own)


def _bits(kind: Kind) -> dict[str, int]:
    return {name: 1 << at for at, name in enumerate(kind.column_names) if name not in kind.key}
