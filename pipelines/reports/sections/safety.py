"""The safety margins, the worst pass, and the passes logged above their limit."""

from collections.abc import Iterator

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    WORST_FIRST,
    Block,
    Cell,
    Figure,
    Gallery,
    Grid,
    Marked,
    Text,
    folded,
)
from humpyard.pipelines.reports.charts.axes import day_axis, number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, Row, column, distinct, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import safety

_COEFFICIENTS = ("beam_climb", "rail_climb", "squeeze_out")
_LATEST_PASSES = 30


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    yield Text(say("page.advice"), "lead")
    margins = phrases.worst_first(facts.rows(safety.SAFETY_MARGINS))
    if not margins:
        yield Text(say("why.no_margins"))
    by_check = grouped(margins, lambda row: row["check_name"])
    rows = [_check(say, same) for same in by_check.values()]
    yield Grid(say.each("safety.check_columns"), "llll", rows)
    rows = [_margin(say, row) for row in margins if row["status"] != "ok"]
    yield folded(say("safety.not_ok"), Grid(say.each("safety.margin_columns"), "llll", rows))
    yield Gallery([*_stability(say, facts), *_violations_by_day(say, facts)])
    yield _latest_violations(say, facts)


def _check(say: Words, rows: list[Row]) -> list[Cell]:
    row, statuses = rows[0], column(rows, "status")
    counts = [
        f"{say.term('status', status).lower()}: {statuses.count(status)}"
        for status in WORST_FIRST
        if status in statuses
    ]
    return [
        Marked(phrases.capitalised(say.term("check", row["check_name"])), row["status"]),
        Marked(counts[0], detail="; ".join(counts[1:])),
        _found(say, row, f"{phrases.margin_subject(say, row)}: "),
        phrases.margin_remedy(say, row),
    ]


def _margin(say: Words, row: Row) -> list[Cell]:
    check = phrases.capitalised(say.term("check", row["check_name"]))
    return [
        Marked(check, row["status"]),
        phrases.margin_subject(say, row),
        _found(say, row),
        phrases.margin_remedy(say, row),
    ]


def _found(say: Words, row: Row, prefix: str = "") -> Marked:
    return Marked(prefix + phrases.margin_figures(say, row), detail=phrases.margin_cause(say, row))


def _stability(say: Words, facts: Facts) -> Iterator[Block]:
    rows = facts.rows(safety.STABILITY_CURVES)
    if not rows:
        return
    first, distances_m = rows[0], column(rows, "distance_m")
    name, limit = first["check_name"], first["limit_value"]
    least = min(distinct(rows, name), default=limit)
    plot = Plot(
        number_axis(say, distances_m, say("axis.distance"), tight=True),
        # A coefficient far above its limit says nothing more, so the top is cut off.
        number_axis(say, (0, 3 * limit, 1.5 * least), say("safety.coefficient")),
        height_px=200,
    )
    if inside_m := [row["distance_m"] for row in rows if row["in_retarder"]]:
        plot.zone(min(inside_m), max(inside_m), say("safety.in_retarder"))
    others = [each for each in _COEFFICIENTS if each != name]
    for each, style in zip((name, *others), ("main bold", "second", "third"), strict=True):
        if min(distinct(rows, each), default=plot.y.high) < plot.y.high:
            plot.line(distances_m, column(rows, each), style, say.term("check", each))
    plot.level(limit, "limit", say("safety.limit", check=say.term("check", name), limit=limit))
    caption = say(
        "safety.curve_caption",
        retarder=first["retarder"],
        stage=first["stage"],
        cut=phrases.cut(say, first),
        position=first["wagon_position"],
        least=least,
    )
    yield Figure(say("safety.curve"), plot.chart(), caption)


def _violations_by_day(say: Words, facts: Facts) -> Iterator[Block]:
    days = facts.braking_days
    if days.is_empty():
        yield Text(say("safety.no_braking_log"))
        return
    plot = Plot(
        day_axis(say, days["day"].to_list()),
        number_axis(say, (0, 5, *days["violations"]), say("safety.passes_a_day")),
        height_px=200,
    )
    plot.day_bars(days["day"], days["violations"], "bar", say("severity.above_reduced"))
    plot.day_bars(days["day"], days["above_static"], "solid", say("severity.above_static"))
    caption = say("safety.violations_caption", **days.drop("day").sum().row(0, named=True))
    yield Figure(say("safety.violations"), plot.chart(), caption)


def _latest_violations(say: Words, facts: Facts) -> Block:
    local = pl.col("entered_at").dt.convert_time_zone(facts.config.timezone)
    latest = (
        facts.window(safety.BRAKING_VIOLATIONS)
        .sort(
            "day", pl.col("severity") == "above_static", "entered_at", "retarder", descending=True
        )
        .head(_LATEST_PASSES)
        .with_columns(local)
        .collect()
    )
    rows: list[list[Cell]] = [
        [
            Marked(
                say.instant(row["entered_at"]),
                "violation" if row["severity"] == "above_static" else "warning",
            ),
            f"{row['train_id']} / {row['cut_no']}",
            row["retarder"],
            say.number(row["lightest_wagon_t"]),
            say.number(row["stage"]),
            say.number(row["max_stage"]),
            say.term("severity", row["severity"]),
        ]
        for row in latest.to_dicts()
    ]
    return folded(say("safety.latest"), Grid(say.each("safety.pass_columns"), "lllrrrl", rows))
