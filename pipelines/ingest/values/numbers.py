"""Reads numbers as people and spreadsheets write them."""

from collections.abc import Iterable

import polars as pl

# 1,234 or 1.234: a fraction to some, and thousands to others.
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_GROUPED = {
    ".": r"^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$",
    ",": r"^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$",
}
_SPACED = r"^[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?$"


def decimal_mark(columns: Iterable[pl.Series]) -> str | None:
    """The mark that the numbers which can be read only one way show; the commoner if both."""
    counts = {".": 0, ",": 0}
    for cells in columns:
        clear = cells.filter(~cells.str.contains(_EITHER))
        counts["."] += int(clear.str.contains(r"^[^.]*\d\.\d+\s*$").sum())
        counts[","] += int(clear.str.contains(r"^[^,]*\d,\d+\s*$").sum()) - int(
            clear.str.contains(r"^[+-]?\d+(,\d{3}){2,}$").sum()
        )
    return max(counts, key=lambda mark: counts[mark]) if max(counts.values()) > 0 else None


def to_numbers(cells: pl.Series, decimal: str | None) -> pl.Series:
    """Floats, with null where a cell is no number, or is 1,234 with no known decimal mark."""
    if decimal != ",":
        plain = cells.cast(pl.Float64, strict=False)
        if plain.null_count() == cells.null_count():
            return plain
    text = pl.col("cell")
    ungrouped = text.str.replace_all("." if decimal == "," else ",", "", literal=True)
    steps = [
        text.str.replace("^[−–]", "-"),
        pl.when(text.str.contains(_SPACED))
        .then(text.str.replace_all(r"[\s'’]", ""))
        .otherwise(text),
        pl.when(text.str.contains(_GROUPED[decimal])).then(ungrouped).otherwise(text)
        if decimal
        else pl.when(~is_ambiguous(text)).then(text),
        text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False),
    ]
    frame = cells.to_frame("cell").lazy()
    for step in steps:
        frame = frame.select(cell=step)
    return frame.collect().to_series().alias(cells.name)


def is_ambiguous(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_EITHER) & text.str.contains(",", literal=True)
