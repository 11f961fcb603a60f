"""The logged passes, each with the kind of cut that it was, and the worst that it may have been."""

from datetime import date

import numpy as np
import polars as pl

from humpyard.models.safety.cut_kinds import braking_mass_t, classify_cuts, size_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import floats, local_day
from humpyard.pipelines.tables.records import BRAKING, REJECTED_ROWS, SOURCE_FILES
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_MASS_ERRORS = 2.0
_WAGON_COLUMNS = "mass_t", "mass_sd_t", "mass_source", "axles", "length_m", "cut_incomplete"


def logged_passes(night: Night, first_day: date, last_day: date) -> pl.DataFrame:
    """Passes with the columns of `_cuts`, which are null where the cut is not on record."""
    columns = [*CUT_KEY_NAMES, "day", "retarder", "entered_at", "stage"]
    return (
        night.store.read(RETARDER_PASSES, first_day, last_day, columns)
        .filter(pl.col("retarder").is_in(list(night.hump.layout.retarders)))
        .join(_cuts(night, first_day, last_day), CUT_KEY_NAMES, "left", maintain_order="left")
    )


def _cuts(night: Night, first_day: date, last_day: date) -> pl.DataFrame:
    """`class_index`, `kind_index` and `size_index` as listed; `worst_class` and `worst_kind`.

    The worst allows for a tare that was guessed, and for any wagon where the list lacks one or
    gives only the whole cut's mass: then `wagons_known` is false.
    """
    norms, design = night.hump.norms, night.hump.config.safety.wagons
    wagons = night.store.read(CUT_WAGONS, first_day, last_day, [*CUT_KEY_NAMES, *_WAGON_COLUMNS])
    mass_t, doubt_t = (
        braking_mass_t(floats(wagons[name]), floats(wagons["axles"]))
        for name in ("mass_t", "mass_sd_t")
    )
    doubt_t = _MASS_ERRORS * np.nan_to_num(doubt_t)
    cuts = (
        wagons.with_columns(
            braking_t=mass_t,
            low_t=mass_t - doubt_t,
            high_t=mass_t + doubt_t,
            is_share=pl.col("mass_source") == "cut",
        )
        .group_by(CUT_KEY_NAMES)
        .agg(
            pl.min("low_t"),
            pl.max("high_t", "length_m", "is_share", "cut_incomplete"),
            wagon_count=pl.len(),
            lightest_wagon_t=pl.min("mass_t"),
            lightest_t=pl.min("braking_t"),
            heaviest_t=pl.max("braking_t"),
        )
    )
    count, incomplete = pl.col("wagon_count"), pl.col("cut_incomplete").fill_null(False)
    is_shared = pl.col("is_share") & (count > 1)
    others_t = (count - 1) * pl.max_horizontal(design.heaviest_t, "heaviest_t")
    worst = cuts.select(
        count + incomplete,
        pl.when(incomplete)
        .then(0)
        .when(is_shared)
        .then(count * pl.col("lightest_t") - others_t)
        .otherwise("low_t"),
        pl.when(incomplete | is_shared).then(np.inf).otherwise("high_t").alias("high_t"),
    )
    limits_t = [each.max_mass_t for each in norms.weight_classes[:-1]]
    listed = classify_cuts(limits_t, *cuts["wagon_count", "lightest_t", "heaviest_t"])
    worst_class, worst_kind = classify_cuts(limits_t, *worst)
    return cuts.select(
        *CUT_KEY_NAMES,
        "lightest_wagon_t",
        "lightest_t",
        class_index=listed[0],
        kind_index=listed[1],
        size_index=size_of(design, cuts["wagon_count"], cuts["length_m"]),
        worst_class=worst_class,
        worst_kind=worst_kind,
        wagons_known=~(incomplete | is_shared),
    )


def rejected_passes(night: Night, first_day: date, last_day: date) -> float:
    """How many rejected rows of the braking log may be of these days; infinite for a whole file."""
    first, last = (local_day(name, night.store.timezone) for name in ("first_at", "last_at"))
    files = night.store.read(SOURCE_FILES).filter(
        ((first <= last_day) & (last >= first_day)).fill_null(True), kind=BRAKING.name
    )
    # A row that lost to a corrected one is not missing.
    rows = night.store.read(REJECTED_ROWS).filter(pl.col("code") != "conflict")
    lines = rows.join(files, "source_file", "semi")["line"]
    return np.inf if lines.has_nulls() else len(lines)
