"""Keeps track of the cuts that lost a wagon row, as their mass is then unknown.

A placeholder stands in for a rejected wagon row: it has a cut, and no track.
"""

import polars as pl

from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

PLACEHOLDER = "hole"  # its code in the store


def placeholders_for(
    rows: pl.DataFrame, good: pl.DataFrame, rejected: pl.DataFrame
) -> pl.DataFrame:
    """Where a rejected row's own cut is unreadable, it may be that of either neighbour."""
    lost = rows.join(rejected, "line", maintain_order="left")
    known = pl.all_horizontal(pl.col(CUT_KEY_NAMES).is_not_null())
    # A fault in no one column is a fault of the line, whose cells may then be shifted.
    sure = known & pl.col("column_name").is_not_null()
    unsure = lost.filter(~sure).select("line", "position", "code", own_train="train_id")
    places = good.select("line", *CUT_KEY_NAMES, place="position")
    above, below = (
        unsure.join_asof(places, on="line", strategy=side) for side in ("backward", "forward")
    )
    no_room = (above["train_id"] == below["train_id"]) & (below["place"] - above["place"] == 1)
    same_train = (pl.col("own_train") == pl.col("train_id")).fill_null(True)
    plausible = (
        pl.lit(~no_room.fill_null(False)) & known & (same_train | (pl.col("code") == "cut_short"))
    )
    found = lost.filter(sure), above.filter(plausible), below.filter(plausible)
    return pl.concat(each.select("line", "position", *CUT_KEY_NAMES) for each in found)


def with_incomplete_cuts(wagons: pl.DataFrame, aside: pl.DataFrame) -> pl.DataFrame:
    """A cut is incomplete while no accepted row fills the place of one that was rejected."""
    lost = aside.filter(pl.col("code").is_in([PLACEHOLDER, "not_in_layout"]))
    if lost.is_empty():
        return wagons.with_columns(cut_incomplete=False)
    # One row may have left two placeholders, and filling either fills both.
    filled = lost.join(wagons, [*CUT_KEY_NAMES, "position"], how="semi")
    cuts = lost.join(filled, ["source_file", "line"], how="anti").select(CUT_KEY_NAMES).unique()
    return wagons.join(
        cuts.with_columns(cut_incomplete=True), CUT_KEY_NAMES, how="left", maintain_order="left"
    ).with_columns(pl.col("cut_incomplete").fill_null(False))
