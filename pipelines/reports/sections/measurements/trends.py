"""How the main figures moved: by day from the records, and by night where only a night has them."""

from collections.abc import Iterator
from itertools import cycle

import polars as pl

from humpyard.pipelines.reports.blocks import Block, Figure, Gallery
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import capacity, safety
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_FEWEST_WAGONS = 5  # for a day's mean to be drawn
_LOOKS = (
    ("main", "dot"),
    ("second", "ring"),
    ("third", "triangle"),
    ("fourth", "square"),
    ("reference", "diamond"),
)


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    figures = (_wagons, _passes, _resistance, _capacity, _margins)
    yield Gallery([figure for each in figures for figure in each(say, facts)])


def _ordinals(days: pl.Series) -> list[int]:
    return [day.toordinal() for day in days]


def _capacity(say: Words, facts: Facts) -> Iterator[Figure]:
    rows = facts.history(capacity.CAPACITY).drop_nulls("nominal_wagons_per_day").collect()
    if len(rows) < 2:
        return
    at, actual, nominal = (
        _ordinals(rows["as_of"]),
        rows["wagons_per_day"],
        rows["nominal_wagons_per_day"],
    )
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
    if len(rows) < 2:
        return
    most = rows.select(pl.max_horizontal(*looks)).to_series()
    plot = Plot.by_day(say, rows["as_of"], (0, 5, *most), say("trends.checks_axis"))
    for status, (style, shape) in looks.items():
        plot.series(
            _ordinals(rows["as_of"]), rows[status], style, shape, say.term("status", status)
        )
    yield Figure(say("section.safety"), plot.chart())


def _days(facts: Facts) -> pl.DataFrame:
    """Every day from the first with records, so that one without any leaves a gap."""
    days = facts.days.filter(pl.col("day") >= facts.trend_start)
    return days.upsample("day", every="1d")


def _resistance(say: Words, facts: Facts) -> Iterator[Figure]:
    measured = facts.history(CUT_RESISTANCE).filter(status="ok", outlier=False)
    means = (
        facts.history(CUTS)
        .filter(wagon_count=1)
        .join(measured, CUT_KEY_NAMES)
        .group_by("day", "weight_class")
        .agg(pl.mean("w0_n_kn").round(4), pl.len())
        .filter(pl.col("len") >= _FEWEST_WAGONS)
        .collect()
    )
    if means["day"].n_unique() < 2:
        return
    days = _days(facts).select("day")
    plot = Plot.by_day(say, days["day"], means["w0_n_kn"], say("axis.resistance"))
    for name, (style, shape) in zip(facts.hump.norms.class_names, cycle(_LOOKS)):
        own = days.join(means.filter(weight_class=name), "day", "left", maintain_order="left")
        plot.series(_ordinals(own["day"]), own["w0_n_kn"], style, shape, say.term("class", name))
    yield Figure(say("trends.resistance"), plot.chart(), say("trends.resistance_caption"))


def _wagons(say: Words, facts: Facts) -> Iterator[Figure]:
    days = _days(facts)
    if days["wagons"].sum():
        plot = Plot.by_day(say, days["day"], (0, *days["wagons"]), say("trends.wagons_axis"))
        plot.day_bars(days["day"], days["wagons"])
        yield Figure(say("trends.wagons"), plot.chart())


def _passes(say: Words, facts: Facts) -> Iterator[Figure]:
    days = _days(facts)
    rates = (1000 * days["violations"] / days["passes"]).fill_nan(None)
    if rates.count() > 1:
        plot = Plot.by_day(say, days["day"], (0, 1, *rates), say("trends.passes_axis"))
        plot.series(_ordinals(days["day"]), rates, "main", "dot", "")
        yield Figure(say("safety.violations"), plot.chart())
