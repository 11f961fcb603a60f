"""The window's measured cuts, and the wagons in them."""

from collections.abc import Sequence

import polars as pl

from humpyard.models.fits.outliers import impossible
from humpyard.models.fits.skewed import Moments, cut_moments
from humpyard.models.yard.norms import Gamma
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUT_WAGONS, CUTS
from humpyard.pipelines.tables.frames import floats, ints
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_OF_CUT = ["day", "wagon_count", "mass_t", "weight_class", "leading_wagon_type"]
_OF_ESTIMATE = ["w0_n_kn", "w0_se_n_kn", "outlier", "grade_correction_permille"]
_OF_RUN = ["status", "stretch", "temperature_c", "open_defects"]


def measured_cuts(night: Night) -> pl.DataFrame:
    """A row a cut in order of humping, indexed by `cut`. `sound` ones may enter a fit."""
    estimates = night.window(CUT_RESISTANCE, [*CUT_KEY_NAMES, *_OF_ESTIMATE, *_OF_RUN]).filter(
        pl.col("w0_n_kn").is_finite(), pl.col("w0_se_n_kn").is_finite(), status="ok"
    )
    cuts = night.window(CUTS, [*CUT_KEY_NAMES, *_OF_CUT]).join(estimates, CUT_KEY_NAMES)
    return (
        cuts.with_columns(
            pl.col("outlier").fill_null(False),
            pl.col("grade_correction_permille").fill_null(0),
            impossible=impossible(floats(cuts["w0_n_kn"]), floats(cuts["w0_se_n_kn"])),
        )
        .with_columns(sound=~pl.col("outlier") & ~pl.col("impossible"))
        .sort("humped_at", "train_id", "cut_no")
        .with_row_index("cut")
    )


def wagons_of(night: Night, cuts: pl.DataFrame) -> pl.DataFrame:
    """A row for each wagon of these cuts, with its class's index and its `share` of the mass."""
    wagons = (
        night.window(CUT_WAGONS, [*CUT_KEY_NAMES, "position", "wagon_number", "mass_t"])
        .join(cuts.select(*CUT_KEY_NAMES, "cut", cut_mass_t="mass_t"), CUT_KEY_NAMES)
        .sort("cut", "position")
    )
    return wagons.select(
        "cut",
        "wagon_number",
        share=pl.col("mass_t") / pl.col("cut_mass_t"),
        class_index=night.hump.norms.class_of(floats(wagons["mass_t"])),
    )


def expected_of(cuts: pl.DataFrame, wagons: pl.DataFrame, gammas: Sequence[Gamma]) -> Moments:
    """What its wagons' classes lead one to expect of each cut's estimate."""
    cut, share, classes = ints(wagons["cut"]), floats(wagons["share"]), ints(wagons["class_index"])
    return cut_moments(cut, share, classes, gammas, floats(cuts["w0_se_n_kn"]))
