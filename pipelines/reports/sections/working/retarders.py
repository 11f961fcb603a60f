"""Each retarder's power, and how it moved from day to day."""

from collections.abc import Iterator

import polars as pl

from humpyard.models.constants import Z_95
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Block,
    Bullets,
    Cell,
    Figure,
    Gallery,
    Marked,
    Status,
    Text,
    grid,
)
from humpyard.pipelines.reports.charts.axes import day_axis, number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column
from humpyard.pipelines.reports.words import MISSING, Words
from humpyard.pipelines.tables import retarders

_MOST_CHARTS = 5


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    rows = facts.rows(retarders.RETARDER_CONDITION)
    if not facts.hump.layout.retarders:
        yield Text(say("retarders.none"))
        return
    known = [row for row in rows if row["power_ratio"] is not None]
    known.sort(key=lambda row: row["power_ratio"])
    total = len(facts.hump.layout.retarders)
    lead = say("retarders.lead", known=len(known), total=total, worn=len(facts.worn))
    bounded, stale = (
        facts.rows(retarders.RETARDER_CONDITION, source=each)
        for each in ("lower_bound", "out_of_date")
    )
    if facts.power_in_doubt:
        yield Bullets([Marked(say("capacity.in_doubt"), "unknown")])
    if known or not (bounded or stale):
        yield Text(lead if known else say("retarders.unknown"), "lead")
    if bounded:
        yield Text(say("retarders.bounded", count=len(bounded), total=total), "lead")
    if stale:
        yield Text(say("retarders.out_of_date", names=column(stale, "retarder")), "lead")
    notable = [row for row in known if row["retarder"] in facts.worn or row["changed_on"]]
    yield grid(say, "retarders.columns", "lrlrl", [_row(say, facts, r) for r in notable + stale])

    days = facts.frame(retarders.RETARDER_DAYS).drop_nulls("power_ratio").sort("day")
    if not days.is_empty():
        powers = 0.6, 1.1, *days["power_ratio"]
        power_axis = number_axis(say, powers, say("retarders.axis"), as_percent=True)
        axes = day_axis(say, days["day"].to_list()), power_axis
        charted = notable[:_MOST_CHARTS]
        figures = [_own_days(say, Plot(*axes), row, days) for row in charted]
        others = days.filter(~pl.col("retarder").is_in(column(charted, "retarder")))
        if not others.is_empty():
            title = say("retarders.others" if charted else "retarders.all")
            figures.append(Figure(title, _spread(say, Plot(*axes), others).chart()))
        yield Gallery(figures)
    table = [_row(say, facts, row) for row in rows]
    yield grid(say, "retarders.columns", "lrlrl", table, fold="retarders.all")
    radar = facts.window(retarders.RADAR_DAYS).select("traces", "unmatched").sum().collect()
    if radar["traces"].item():
        yield Text(say("retarders.radar", **radar.row(0, named=True)), "aside")


def _row(say: Words, facts: Facts, row: retarders.RetarderConditionRow) -> list[Cell]:
    status: Status = "warning" if row["retarder"] in facts.worn else "ok"
    change = MISSING
    if row["changed_on"]:
        change = say("retarders.change", day=row["changed_on"], old=row["previous_power_ratio"])
    elif row["previous_power_ratio"] is not None:
        change = say("retarders.last", old=row["previous_power_ratio"])
    ratio, low = row["power_ratio"], row["power_ratio_low"]
    power = phrases.estimate(say, ratio, low, row["power_ratio_high"], ".0%")
    if row["source"] == "lower_bound":
        power = Marked(say("retarders.at_least", ratio=low))
    source = say.term("power_source", row["source"])
    if row["measured_from"]:
        source = say.term("power_measured_from", row["measured_from"])
    name = Marked(row["retarder"], "unknown" if ratio is None or facts.power_in_doubt else status)
    return [name, power, change, say.number(row["n"]), source]


def _own_days(
    say: Words, plot: Plot, condition: retarders.RetarderConditionRow, days: pl.DataFrame
) -> Figure:
    days = days.filter(retarder=condition["retarder"])
    at = [day.toordinal() for day in days["day"]]
    power, doubt = days["power_ratio"], Z_95 * days["power_ratio_se"]
    plot.level(1, label=say("retarders.new"))
    plot.band(at, power - doubt, power + doubt, say("common.interval"))
    plot.line(at, power)
    plot.points(at, power)
    if changed_on := condition["changed_on"]:
        plot.upright(changed_on.toordinal() - 0.5, label=say("retarders.changed", day=changed_on))
    return Figure(say("retarders.by_day", retarder=condition["retarder"]), plot.chart())


def _spread(say: Words, plot: Plot, days: pl.DataFrame) -> Plot:
    power = pl.col("power_ratio")
    spread = days.group_by("day", maintain_order=True).agg(
        low=power.min(), middle=power.median(), high=power.max()
    )
    at = [day.toordinal() for day in spread["day"]]
    plot.level(1, label=say("retarders.new"))
    plot.band(at, spread["low"], spread["high"], say("retarders.range"))
    plot.line(at, spread["middle"], label=say("retarders.median"))
    plot.points(at, spread["middle"])
    return plot
