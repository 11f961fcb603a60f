"""The logged passes with their cuts, and the tables that judge them month by month."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from humpyard.models.safety import cut_kinds
from humpyard.models.safety.stability.pass_margins import JudgedPasses, Passes
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.wind_days import GUSTS, read_wind_log
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import epoch_s, floats, index_in, ints, local_day, names_at
from humpyard.pipelines.tables.records import BRAKING, REJECTED_ROWS, SOURCE_FILES
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.safety import BRAKING_DAYS, BRAKING_VIOLATIONS, PASS_LIMITS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_ONE_DAY = timedelta(1)
_WAGON_COLUMNS = "mass_t", "mass_sd_t", "mass_source", "axles", "length_m", "cut_incomplete"


def refresh_violations(conditions: Conditions) -> int:
    night = conditions.night

    def inputs_of(month: Month) -> object:
        days = month.first_day, month.last_day
        return (
            input_files(night, [RETARDER_PASSES, CUT_WAGONS], *days),
            input_files(night, [GUSTS], days[0] - _ONE_DAY, days[1] + _ONE_DAY),
            repr((conditions.register.spells(*days), conditions.caution)),
        )

    def compute(month: Month, changes: Changes) -> None:
        days = month.first_day, month.last_day
        rows, passes = logged_passes(night, *days)
        wind = read_wind_log(night, conditions.caution, *days)
        judged = JudgedPasses(conditions.stability, conditions.register, wind, passes)
        changes.put(BRAKING_VIOLATIONS, month.key, _violations(rows, judged))
        changes.put(BRAKING_DAYS, month.key, _counts(rows, judged))
        changes.put(PASS_LIMITS, month.key, _limits(rows, judged))

    outputs = [BRAKING_VIOLATIONS, BRAKING_DAYS, PASS_LIMITS]
    months = night.store.parts(RETARDER_PASSES.name)
    return refresh_months(night, outputs, months, inputs_of, compute)


def _violations(rows: pl.DataFrame, judged: JudgedPasses) -> pl.DataFrame:
    names = BRAKING_VIOLATIONS.column_names
    rows = rows.with_columns(
        weight_class=names_at(judged.hump.norms.class_names, judged.passes.weight_class),
        cut_kind=names_at(cut_kinds.CUT_KINDS, judged.passes.kind),
    ).filter(judged.over)
    findings = {name: getattr(judged, name)[judged.over] for name in names if name not in rows}
    order = "day", "entered_at", "humped_at", "retarder", "train_id", "cut_no", "stage"
    return rows.with_columns(**findings).select(names).sort(order)


def _counts(rows: pl.DataFrame, judged: JudgedPasses) -> pl.DataFrame:
    flags = rows["day", "retarder"].with_columns(
        passes=1,
        unjudged=judged.unjudged,
        violations=judged.over,
        above_static=judged.above_static,
        could_derail=judged.danger == "could_derail",
        borderline=judged.borderline,
    )
    return flags.group_by("day", "retarder").sum().sort("day", "retarder")


def _limits(rows: pl.DataFrame, judged: JudgedPasses) -> pl.DataFrame:
    rows = rows.with_columns(max_stage=judged.max_stage, worst_max_stage=judged.worst_max_stage)
    return rows.filter(judged.passes.can_judge)[PASS_LIMITS.column_names].unique(
        maintain_order=True
    )


def logged_passes(night: Night, first_day: date, last_day: date) -> tuple[pl.DataFrame, Passes]:
    """The log's rows, and the same as the models take them."""
    columns = [*CUT_KEY_NAMES, "day", "retarder", "entered_at", "stage"]
    retarders = list(night.hump.layout.retarders)
    rows = (
        night.store.read(RETARDER_PASSES, first_day, last_day, columns)
        .filter(pl.col("retarder").is_in(retarders))
        .join(_cuts(night, first_day, last_day), CUT_KEY_NAMES, "left", maintain_order="left")
    )
    place = index_in("retarder", retarders), (pl.col("day") - first_day).dt.total_days()
    keys = rows.select(*place, "stage", "class", "kind", "size", "worst_class", "worst_kind")
    measures = rows.select("lightest_t", epoch_s("entered_at"), epoch_s("humped_at"))
    known = rows["wagons_known"].fill_null(False).to_numpy()
    return rows, Passes._make([*map(ints, keys), *map(floats, measures), known])


def _cuts(night: Night, first_day: date, last_day: date) -> pl.DataFrame:
    """Each cut's keys to the stage limits: as listed, and the worst that it may have been."""
    norms, design = night.hump.norms, night.hump.config.safety.wagons
    wagons = night.store.read(CUT_WAGONS, first_day, last_day, [*CUT_KEY_NAMES, *_WAGON_COLUMNS])
    mass_t, mass_sd_t, axles = map(floats, wagons["mass_t", "mass_sd_t", "axles"])
    low_t, high_t = cut_kinds.braking_range_t(mass_t, mass_sd_t, axles)
    cuts = (
        wagons.with_columns(
            braking_t=cut_kinds.braking_mass_t(mass_t, axles), low_t=low_t, high_t=high_t
        )
        .group_by(CUT_KEY_NAMES)
        .agg(
            pl.min("low_t"),
            pl.max("high_t", "length_m"),
            wagon_count=pl.len().cast(pl.Int64),
            lightest_wagon_t=pl.min("mass_t"),
            lightest_t=pl.min("braking_t"),
            heaviest_t=pl.max("braking_t"),
            is_shared=(pl.col("mass_source") == "cut").any() & (pl.len() > 1),
            incomplete=pl.col("cut_incomplete").any(),
        )
    )
    listed = cut_kinds.ListedCuts(*(each.to_numpy() for each in cuts[cut_kinds.ListedCuts._fields]))
    keys = *listed.keys(norms), *listed.worst_keys(norms, design)
    return cuts.with_columns(
        **dict(zip(("class", "kind", "worst_class", "worst_kind"), keys, strict=True)),
        size=cut_kinds.size_of(design, listed.wagon_count, cuts["length_m"]),
        wagons_known=~(listed.incomplete | listed.is_shared),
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
