"""Each pass of a retarder, from whatever logged it."""

from datetime import timedelta

import polars as pl

from humpyard.pipelines.steps.model_inputs import with_humping
from humpyard.pipelines.steps.months import Month, input_files, refresh_months
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Outcome
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import BRAKING
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

CHECKS: dict[str, str] = {}
_MARGIN = timedelta(1)  # a train may roll across midnight


def run(night: Night) -> Outcome:
    """Each pass of a retarder, from whatever logged it."""

    def compute(month: Month, changes: Changes) -> None:
        changes.put(RETARDER_PASSES, month.key, _logged(night, month))

    def inputs_of(month: Month) -> object:
        return input_files(
            night, [BRAKING, CUTS], month.first_day - _MARGIN, month.last_day + _MARGIN
        )

    months = {*night.store.parts(CUTS.name), *night.store.parts(BRAKING.name)}
    refreshed = refresh_months(night, [RETARDER_PASSES], months, inputs_of, compute)
    return Outcome({"months_refreshed": refreshed})


def _logged(night: Night, month: Month) -> pl.DataFrame:
    """Every braking row of the month, with its cut's key where it has one."""
    store, layout, last_day = night.store, night.hump.layout, month.last_day + _MARGIN
    cuts = store.read(CUTS, month.first_day - _MARGIN, last_day, [*CUT_KEY_NAMES, "track"])
    rows = store.read(BRAKING, month.first_day - _MARGIN, last_day).drop("source_file")
    if "humped_at" not in rows.columns:
        rows = rows.with_columns(humped_at=pl.lit(None, cuts["humped_at"].dtype))
    named = pl.col("humped_at").is_not_null()
    timed = with_humping(rows.filter(~named).drop("humped_at"), "entered_at", cuts)
    on_route = pl.DataFrame(
        [(name, track, True) for name in layout.retarders for track in layout.tracks_behind[name]],
        {"retarder": pl.String, "track": pl.String, "on_route": pl.Boolean},
        orient="row",
    )
    return (
        pl.concat([rows.filter(named), timed], how="diagonal")
        .with_columns(day=pl.coalesce("humped_at", "entered_at"))
        .with_columns(day=local_day("day", store.timezone))
        .filter(pl.col("day").is_between(month.first_day, month.last_day))
        .join(cuts, CUT_KEY_NAMES, how="left")
        .join(on_route, ["retarder", "track"], how="left")
        .sort("humped_at", "train_id", "cut_no", "entered_at", pl.all(), nulls_last=True)
        .with_columns(
            status=pl.when(pl.col("track").is_null())
            .then(pl.lit("no_cut"))
            .when(pl.col("on_route").is_null())
            .then(pl.lit("off_route"))
            .when(pl.struct(*CUT_KEY_NAMES, "retarder").is_first_distinct())
            .then(pl.lit("ok"))
            .otherwise(pl.lit("repeated")),
            entry_source=_source("braking", "entered_at"),
            applied_source=_source("braking", "applied_s"),
            speed_source=_source("braking", "entry_speed_m_s", "exit_speed_m_s"),
        )
        .drop("track", "on_route")
    )


def _source(name: str, *columns: str) -> pl.Expr:
    return pl.when(pl.any_horizontal(pl.col(columns).is_not_null())).then(pl.lit(name))
