"""How the main figures moved from night to night."""

from collections.abc import Iterator
from itertools import cycle

import polars as pl

from humpyard.pipelines.reports.blocks import Block, Figure, Gallery, Text
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import capacity, fits, safety
from humpyard.pipelines.tables.cuts import CUTS

_LOOKS = (
    ("main", "dot"),
    ("second", "ring"),
    ("third", "triangle"),
    ("fourth", "square"),
    ("reference", "diamond"),
)


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    nights = facts.history(fits.RESISTANCE_FITS).select(pl.col("as_of").n_unique()).collect().item()
    if nights < 2:
        yield Text(say("trends.first_night"))
    figures = (_capacity, _margins, _resistance, _wagons)
    yield Gallery([figure for each in figures for figure in each(say, facts)])


def _nights(rows: pl.DataFrame) -> list[int]:
    return [day.toordinal() for day in rows["as_of"]]


def _capacity(say: Words, facts: Facts) -> Iterator[Figure]:
    rows = facts.history(capacity.CAPACITY).drop_nulls("nominal_wagons_per_day").collect()
    if rows.is_empty():
        return
    at, actual, nominal = _nights(rows), rows["wagons_per_day"], rows["nominal_wagons_per_day"]
    low, high = rows["wagons_per_day_low"], rows["wagons_per_day_high"]
    shown = *(0.8 * nominal), *low, *high, *nominal
    plot = Plot.by_day(say, rows["as_of"], shown, say("trends.wagons_axis"))
    plot.whiskers(at, low, high)
    plot.series(at, nominal, "second", "ring", say("capacity.nominal"))
    plot.series(at, actual, "main", "dot", say("trends.actual"))
    yield Figure(say("section.capacity"), plot.chart())


def _margins(say: Words, facts: Facts) -> Iterator[Figure]:
    looks = dict(zip(("violation", "warning", "unknown"), _LOOKS, strict=False))
    counts = {status: (pl.col("status") == status).sum() for status in looks}
    rows = (
        facts.history(safety.SAFETY_MARGINS).group_by("as_of").agg(**counts).sort("as_of").collect()
    )
    if rows.is_empty():
        return
    most = rows.select(pl.max_horizontal(*looks)).to_series()
    plot = Plot.by_day(say, rows["as_of"], (0, 5, *most), say("trends.checks_axis"))
    for status, (style, shape) in looks.items():
        plot.series(_nights(rows), rows[status], style, shape, say.term("status", status))
    yield Figure(say("section.safety"), plot.chart())


def _resistance(say: Words, facts: Facts) -> Iterator[Figure]:
    rows = facts.history(fits.RESISTANCE_FITS).filter(source="measured").collect()
    if rows.is_empty():
        return
    plot = Plot.by_day(say, rows["as_of"], rows["mean_n_kn"], say("axis.resistance"))
    for name, (style, shape) in zip(facts.hump.norms.class_names, cycle(_LOOKS)):
        own = rows.filter(weight_class=name)
        plot.series(_nights(own), own["mean_n_kn"], style, shape, say.term("class", name))
    yield Figure(say("trends.resistance"), plot.chart())


def _wagons(say: Words, facts: Facts) -> Iterator[Figure]:
    wagons = pl.col("wagon_count").sum()
    days = facts.window(CUTS).group_by("day").agg(wagons).sort("day").collect()
    if days.is_empty():
        return
    plot = Plot.by_day(say, days["day"], (0, *days["wagon_count"]), say("trends.wagons_axis"))
    plot.day_bars(days["day"], days["wagon_count"])
    yield Figure(say("trends.wagons"), plot.chart())
