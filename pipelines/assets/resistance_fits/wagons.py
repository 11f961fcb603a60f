"""The rows of wagons that roll badly again and again."""

import polars as pl

from humpyard.models.fits.bad_rollers import bad_rollers
from humpyard.models.fits.settings import FitSettings
from humpyard.models.fits.skewed import Moments
from humpyard.pipelines.assets.resistance_fits.classes import Row
from humpyard.pipelines.tables.frames import floats, ints


def bad_roller_rows(
    cuts: pl.DataFrame, wagons: pl.DataFrame, expected: Moments, settings: FitSettings
) -> tuple[list[Row], int]:
    """The rows, and the number of wagons judged."""
    number = pl.col("wagon_number")
    # A number that comes twice in one train is a stand-in for an unread one, such as 00000000.
    train = cuts.select(pl.struct("humped_at", "train_id").rle_id()).to_series()
    numbered = wagons.with_columns(train=train.gather(wagons["cut"]))
    stand_ins = numbered.filter(pl.struct(number, "train").is_duplicated())["wagon_number"]
    numbers = wagons.select(pl.when(~number.is_in(stand_ins.implode())).then(number)).to_series()
    index = numbers.rank("dense") - 1
    found, judged = bad_rollers(
        ints(index),
        ints(wagons["cut"]),
        floats(wagons["share"]),
        floats(cuts["w0_n_kn"]),
        expected,
        settings,
    )
    rows = [
        {
            "wagon_number": numbers.filter(index == roller.wagon)[0],
            "passes": roller.passes,
            "passes_alone": roller.passes_alone,
            "bad_passes": roller.bad_passes,
            "excess_n_kn": roller.excess_n_kn,
            "p_value": roller.p_value,
            "last_humped_at": cuts["humped_at"][roller.last_cut],
        }
        for roller in found
    ]
    return rows, judged
