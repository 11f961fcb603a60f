"""Finds the days whose timings are corrupt, by setting each beside the window's other days."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import polars as pl

from humpyard.pipelines.config.parameters import ParameterSettings
from humpyard.pipelines.parameters.gates import Finding

_FEWEST_CUTS = 30  # a day with fewer says too little
_SD_PER_QUARTILE_RANGE = 0.7413
_STANDARD_ERRORS = 4  # a sound day is never this far out by chance
_HARMLESS_SCATTER_S = 0.003
# The last trains' timings may come with the next day's file.
_STILL_ROLLING = timedelta(hours=1)


def timing_findings(cuts: pl.DataFrame, settings: ParameterSettings) -> list[Finding]:
    days = _daily(cuts)
    return [
        finding
        for day in days.iter_rows(named=True)
        for finding in _judge(day, _usual(days.filter(pl.col("day") != day["day"])), settings)
    ]


def _daily(cuts: pl.DataFrame) -> pl.DataFrame:
    ok, score, humped_at = pl.col("status") == "ok", pl.col("score"), pl.col("humped_at")
    # The retarders' speeds still measure a cut whose times are lost, and must not hide that.
    timed = ok & ~pl.col("measured_from").is_in(["radar", "retarder_speeds"]).fill_null(False)
    dropped, used = pl.col("points_dropped").sum(), pl.col("points_used").sum()
    quartile_range = score.quantile(0.75) - score.quantile(0.25)

    def if_enough(value: pl.Expr) -> pl.Expr:
        return pl.when(ok.sum() >= _FEWEST_CUTS).then(value).fill_nan(None)

    return (
        # A gap in the weather log is no fault of the timings.
        cuts.filter(ok | (humped_at < humped_at.max() - _STILL_ROLLING))
        .filter(pl.col("status") != "no_weather")
        .group_by("day")
        .agg(
            cuts=pl.len(),
            measured=ok.sum(),
            share=timed.mean(),
            scatter_s=if_enough(pl.col("residual_s").filter(timed).median()),
            dropped=if_enough(dropped / (dropped + used)),
            shift=if_enough(score.median()),
            spread=if_enough(quartile_range * _SD_PER_QUARTILE_RANGE),
        )
        .filter(pl.col("cuts") >= _FEWEST_CUTS)
        .sort("day")
    )


def _usual(others: pl.DataFrame) -> dict[str, Any]:
    """The better quartile of the other days, so that a run of bad days cannot become the norm."""
    return others.select(
        pl.col("share").quantile(0.75, "higher"),
        pl.col("scatter_s", "dropped").quantile(0.25, "lower"),
        pl.col("shift", "spread").median(),
    ).row(0, named=True)


def _judge(
    day: dict[str, Any], usual: dict[str, Any], settings: ParameterSettings
) -> Iterator[Finding]:
    def found(code: str, value: float, limit: float, detail: str) -> Finding:
        return Finding("timings", code, f"on {day['day']} {detail}", None, day["day"], value, limit)

    if (share := usual["share"]) is not None:
        by_chance = share - _STANDARD_ERRORS * (share * (1 - share) / day["cuts"]) ** 0.5
        if day["share"] < (least := min(settings.min_measured_ratio * share, by_chance)):
            detail = f"only {day['share']:.0%} of the cuts could be measured, against {share:.0%}"
            yield found("few_measured", day["share"], least, f"{detail} on other days")

    most_s = settings.max_scatter_s
    if usual["scatter_s"] is not None:
        usual_s = settings.max_scatter_ratio * usual["scatter_s"]
        most_s = min(most_s, max(usual_s, _HARMLESS_SCATTER_S))
    if (scatter_s := day["scatter_s"] or 0) > most_s:
        detail = f"the timings scatter by {1000 * scatter_s:.0f} ms, over {1000 * most_s:.0f} ms"
        yield found("timing_scatter", scatter_s, most_s, detail)

    if (dropped := day["dropped"] or 0) > (
        most := (usual["dropped"] or 0) + settings.max_dropped_share
    ):
        yield found("points_dropped", dropped, most, f"{dropped:.0%} of the timings were wrong")

    if day["shift"] is None or not usual["spread"]:
        return
    shift = (day["shift"] - usual["shift"]) / usual["spread"]
    if abs(shift) > settings.max_day_shift:
        detail = f"the resistances lie {shift:+.1f} sd from those of other days"
        yield found("resistance_shift", shift, settings.max_day_shift, detail)
    if (spread := day["spread"] / usual["spread"]) > settings.max_day_spread:
        detail = f"the resistances spread {spread:.1f} times as wide as on other days"
        yield found("resistance_spread", spread, settings.max_day_spread, detail)
