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
    Heading,
    Marked,
    Status,
    Text,
    grid,
    worst,
)
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column, distinct, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import safety

_COEFFICIENTS = ("beam_climb", "rail_climb", "squeeze_out")
_LEADING_PASSES, _LISTED_PASSES = 5, 40
_DANGERS: dict[str, Status] = {"could_derail": "violation", "margin_lost": "warning"}


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    yield Text(say("page.advice"), "lead")
    passes = facts.passes.filter(pl.col("day") >= facts.night.first_day)
    yield from _near_derailments(say, facts, passes)
    margins = phrases.worst_first(facts.rows(safety.SAFETY_MARGINS))
    if not margins:
        yield Text(say("why.no_margins"))
    by_check = grouped(margins, lambda row: row["check_name"])
    rows = [_check(say, same) for same in by_check.values()]
    yield grid(say, "safety.check_columns", "llll", rows)
    if unsure := sum(row["flips_with"] is not None for row in margins):
        yield Text(say("safety.flips", count=unsure), "aside")
    rows = [_margin(say, row) for row in margins if row["status"] != "ok" or row["flips_with"]]
    yield grid(say, "safety.margin_columns", "llll", rows, fold="safety.not_ok")
    yield Gallery([*_stability(say, facts), *_violations_by_day(say, facts)])
    yield from _by_cause(say, facts, passes)


def _check(say: Words, rows: list[safety.SafetyMarginsRow]) -> list[Cell]:
    row, statuses = rows[0], column(rows, "status")
    counts = [
        f"{say.term('status', status).lower()}: {statuses.count(status)}"
        for status in WORST_FIRST
        if status in statuses
    ]
    return [
        Marked(say.title("check", row["check_name"]), worst(statuses)),
        Marked(counts[0], detail="; ".join(counts[1:])),
        _found(say, row, f"{phrases.margin_subject(say, row)}: "),
        phrases.margin_remedy(say, row),
    ]


def _margin(say: Words, row: safety.SafetyMarginsRow) -> list[Cell]:
    return [
        Marked(say.title("check", row["check_name"]), worst([row["status"]])),
        phrases.margin_subject(say, row),
        _found(say, row),
        phrases.margin_remedy(say, row),
    ]


def _found(say: Words, row: safety.SafetyMarginsRow, prefix: str = "") -> Marked:
    keys = row["flips_with"]
    flips = say("margin.flips", keys=phrases.constants(say, [keys])) if keys else ""
    detail = "; ".join(filter(None, (phrases.margin_cause(say, row), flips)))
    return Marked(prefix + phrases.margin_figures(say, row) + " †" * bool(flips), detail=detail)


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
    counts = pl.col("passes", "unjudged", "violations", "could_derail", "borderline").sum()
    days = facts.window(safety.BRAKING_DAYS).group_by("day").agg(counts).sort("day").collect()
    if days.is_empty():
        yield Text(say("safety.no_braking_log"))
        return
    title = say("safety.passes_a_day")
    plot = Plot.by_day(say, days["day"], (0, 5, *days["violations"]), title, height_px=200)
    plot.day_bars(days["day"], days["violations"], "bar", say("safety.above_limit"))
    plot.day_bars(days["day"], days["could_derail"], "solid", say("danger.could_derail"))
    caption = say("safety.violations_caption", **days.drop("day").sum().row(0, named=True))
    yield Figure(say("safety.violations"), plot.chart(), caption)


def doubt_of_masses(say: Words, facts: Facts) -> str:
    return say("safety.masses_in_doubt") if "masses" in facts.night.doubts else ""


def _near_derailments(say: Words, facts: Facts, passes: pl.DataFrame) -> Iterator[Block]:
    grave = passes.filter(danger="could_derail")
    if grave.is_empty():
        return
    yield Heading(say("safety.near"))
    lead = say("safety.near_lead", count=len(grave), last=grave["day"].max())
    yield Text(phrases.sentences(doubt_of_masses(say, facts), lead))
    yield pass_table(say, facts, grave.head(_LEADING_PASSES))
    yield Heading(say("safety.checks"))


def _by_cause(say: Words, facts: Facts, passes: pl.DataFrame) -> Iterator[Block]:
    if passes.is_empty():
        return
    dangers = [(pl.col("danger") == each).sum().alias(each) for each in (*_DANGERS, "margin_kept")]
    causes = passes.group_by("cause", maintain_order=True).agg(
        pl.col("retarder").unique(), *dangers, pl.min("coefficient")
    )
    rows: list[list[Cell]] = [
        [
            Marked(say.term("pass_cause", cause), detail=say.names(phrases.runs(retarders))),
            *map(say.number, counts),
            say.number(least, ".2f"),
        ]
        for cause, retarders, *counts, least in causes.rows()
    ]
    yield Heading(say("safety.by_cause"))
    yield grid(say, "safety.cause_columns", "lrrrr", rows)
    yield Text(say("safety.own_margin"), "aside")
    lost = passes.filter(pl.col("danger").is_in(list(_DANGERS)))
    yield pass_table(say, facts, lost.head(_LISTED_PASSES), fold="safety.least_margins")


def pass_table(say: Words, facts: Facts, passes: pl.DataFrame, fold: str = "") -> Block:
    rows: list[list[Cell]] = [
        [
            Marked(say.instant(row["at"]), _DANGERS.get(row["danger"])),
            facts.cut(row),
            row["retarder"],
            say.number(row["lightest_wagon_t"]),
            Marked(
                say("figures.logged_stage", value=row["stage"], limit=row["max_stage"]),
                detail=say.term("severity", row["severity"]),
            ),
            Marked(
                say.number(phrases.against(row["coefficient"], 1), ".2f"),
                detail=say.term("check", row["check_name"]),
            ),
        ]
        for row in passes.to_dicts()
    ]
    return grid(say, "safety.pass_columns", "lllrlr", rows, fold)
