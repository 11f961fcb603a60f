"""The window's wind and temperature."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import polars as pl

from humpyard.pipelines.reports.blocks import Block, Bullets, Figure, Gallery, Marked, Text
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.charts.rose import wind_rose
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import records, resistance, safety

_SECTORS = 16
_BAND_LIMITS_M_S = (3, 6, 10)


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    counts = wind_counts(facts.window(records.WEATHER))
    if counts.is_empty():
        yield Bullets([Marked(say("weather.none"), "unknown")])
        return
    total = counts["readings"].sum()
    shares = [[0.0] * (len(_BAND_LIMITS_M_S) + 1) for _ in range(_SECTORS)]
    for sector, band, readings in counts.drop_nulls().select("sector", "band", "readings").rows():
        shares[sector][band] = readings / total
    labels = [say("weather.band", low=a, high=b) for a, b in pairwise((0, *_BAND_LIMITS_M_S))]
    labels.append(say("weather.top_band", low=_BAND_LIMITS_M_S[-1]))
    mean_m_s = float(counts["sum_m_s"].sum()) / float(total)
    yield Text(
        say("weather.lead", count=total, mean=mean_m_s, peak=counts["peak_m_s"].max()), "lead"
    )
    yield from _method(say, facts)
    rose = wind_rose(say, shares, labels, facts.config.bearing_deg)
    caption = say("weather.rose_caption", share=1 - sum(map(sum, shares)))
    yield Gallery([Figure(say("weather.rose"), rose, caption), *_by_day(say, facts)])


def _method(say: Words, facts: Facts) -> Iterator[Block]:
    quality: Mapping[str, Any] = facts.row(resistance.MEASUREMENT_QUALITY) or {}
    method = quality.get("wind_method")
    if (error_m_s := quality.get(f"{method}_error_m_s")) is not None:
        yield Text(say.term("wind_method", method, error=error_m_s))


def wind_counts(weather: pl.LazyFrame) -> pl.DataFrame:
    """Readings by compass sector and speed band. Calms and variable winds have no sector."""
    speed = pl.col("wind_speed_m_s")
    sector = (pl.col("wind_from_deg") * _SECTORS / 360 + 0.5).floor().cast(pl.Int8) % _SECTORS
    return (
        weather.filter(speed.is_not_null())
        .group_by(
            sector=pl.when(speed > 0).then(sector),
            band=pl.sum_horizontal(speed >= limit for limit in _BAND_LIMITS_M_S),
        )
        .agg(readings=pl.len(), sum_m_s=speed.sum(), peak_m_s=speed.max())
        .sort("sector", "band")
        .collect()
    )


def _by_day(say: Words, facts: Facts) -> Iterator[Block]:
    strongest = pl.max("mean_m_s"), pl.max_horizontal("peak_m_s", "gust_m_s").max()
    days = facts.window(safety.WIND_DAYS).group_by("day").agg(strongest).sort("day").collect()
    if days.is_empty():
        return
    plot = Plot.by_day(say, days["day"], (0, *days["peak_m_s"]), say("weather.axis"), 250)
    plot.day_bars(days["day"], days["peak_m_s"], "bar", say("weather.gust"))
    plot.day_bars(days["day"], days["mean_m_s"], "solid", say("weather.mean"))
    yield Figure(say("weather.by_day"), plot.chart())
