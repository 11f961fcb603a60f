"""The window's days, each judged by its sensors."""

from dataclasses import dataclass
from datetime import date
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.models.trust import stuck_wind
from humpyard.models.trust.corrupt_timings import Measurements, scores, timing_findings
from humpyard.models.trust.gates import Finding, start_of_last_night
from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import wind_logs
from humpyard.pipelines.night.shared import shared
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.frames import epoch_s, floats
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_CUT_COLUMNS = [*CUT_KEY_NAMES, "day", "weight_class", "wagon_count", "no_hump"]
_WIND_COLUMNS = ["observed_at", "sensor_id", "wind_speed_m_s", "wind_from_deg"]


@dataclass(frozen=True)
class Days:
    cuts: pl.DataFrame  # those that rolled, with their estimates
    faults: list[Finding]
    last_night: date  # its first day

    @property
    def bad(self) -> list[date]:
        return sorted({each.day for each in self.faults if each.day})

    @property
    def usable(self) -> pl.DataFrame:
        """The cuts that were measured, outside the bad days."""
        return self.cuts.filter(pl.col("status") == "ok", ~pl.col("day").is_in(self.bad))

    @property
    def fresh_faults(self) -> list[Finding]:
        return [each for each in self.faults if each.day and each.day >= self.last_night]

    @property
    def once_corrupt(self) -> list[date]:
        """The days of corrupt timings, provided that the timings are sound again."""
        corrupt = [each for each in self.faults if each.gate == "timings"]
        is_over = set(corrupt).isdisjoint(self.fresh_faults)
        return sorted({each.day for each in corrupt if each.day and is_over})


@shared
def judged_days(night: Night) -> Days:
    config, cuts = night.hump.config, _rolled_cuts(night)
    wind = wind_findings(night.window(WEATHER, _WIND_COLUMNS), cuts, config)
    stuck_days = {finding.day for finding in wind}
    timings = [
        finding
        for finding in timing_findings(_measurements(cuts), config.parameters)
        # A stuck sensor moves the estimates too, and is then the cause to name.
        if not (finding.day in stuck_days and finding.code.startswith("resistance_"))
    ]
    return Days(cuts, [*timings, *wind], start_of_last_night(cuts["day"].to_numpy(), night.as_of))


def wind_findings(weather: pl.DataFrame, cuts: pl.DataFrame, config: HumpConfig) -> list[Finding]:
    scored = stuck_wind.Scores(*map(floats, cuts.select(epoch_s("humped_at"), "score").drop_nans()))
    least_s, zone = 60 * config.parameters.stuck_wind_min, ZoneInfo(config.timezone)
    return stuck_wind.wind_findings(*wind_logs(weather, config), scored, least_s, zone)


def _rolled_cuts(night: Night) -> pl.DataFrame:
    gammas = pl.DataFrame(
        [(name, gamma.mean_n_kn, gamma.sd_n_kn) for name, gamma in night.gammas.items()],
        ["weight_class", "mean_n_kn", "sd_n_kn"],
        orient="row",
    )
    cuts = (
        night.window(CUTS, _CUT_COLUMNS)
        .filter(~pl.col("no_hump").fill_null(False))
        .join(night.window(CUT_RESISTANCE), CUT_KEY_NAMES, how="left", maintain_order="left")
        .join(gammas, "weight_class", how="left", maintain_order="left")
    )
    figures = cuts["w0_n_kn", "w0_se_n_kn", "wagon_count", "mean_n_kn", "sd_n_kn"]
    return cuts.with_columns(pl.col("status").fill_null(""), score=scores(*map(floats, figures)))


def _measurements(cuts: pl.DataFrame) -> Measurements:
    ok = pl.col("status") == "ok"
    by_retarders = pl.col("measured_from").is_in(["radar", "retarder_speeds"]).fill_null(False)
    columns = cuts.select(
        "day",
        pl.col("residual_s", "points_used", "points_dropped", "score").cast(pl.Float64),
        humped_s=epoch_s("humped_at"),
        measured=ok,
        timed=ok & ~by_retarders,
        no_weather=pl.col("status") == "no_weather",
    )
    return Measurements._make(columns[name].to_numpy() for name in Measurements._fields)
