"""The rows of wagons that roll badly again and again."""

from typing import get_type_hints

import polars as pl

from humpyard.models.fits.bad_rollers import BadRoller, bad_rollers
from humpyard.models.fits.settings import FitSettings
from humpyard.models.fits.skewed import Moments
from humpyard.pipelines.tables.frames import floats, ints


def bad_roller_rows(
    cuts: pl.DataFrame, wagons: pl.DataFrame, expected: Moments, settings: FitSettings
) -> tuple[pl.DataFrame, int]:
    """The rows, and the number of wagons judged."""
    number = pl.col("wagon_number")
    # A number that comes twice in one train is a stand-in for an unread one, such as 00000000.
    train = cuts.select(pl.struct("humped_at", "train_id").rle_id()).to_series()
    numbered = wagons.with_columns(train=train.gather(wagons["cut"]))
    stand_ins = numbered.filter(pl.struct(number, "train").is_duplicated())["wagon_number"]
    numbers = wagons.select(pl.when(~number.is_in(stand_ins.implode())).then(number)).to_series()
    index = numbers.rank("dense") - 1
    passes = ints(index), ints(wagons["cut"]), floats(wagons["share"])
    found, judged = bad_rollers(*passes, floats(cuts["w0_n_kn"]), expected, settings)
    rows = pl.DataFrame(found, schema=get_type_hints(BadRoller), orient="row")
    return rows.drop("wagon", "last_cut").with_columns(
        wagon_number=numbers.drop_nulls().unique().sort().gather(rows["wagon"]),
        last_humped_at=cuts["humped_at"].gather(rows["last_cut"]),
    ), judged
