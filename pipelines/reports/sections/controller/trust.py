"""How far can this be trusted? What the back-test foretold, beside what happened."""

from collections.abc import Iterator

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Block,
    Bullets,
    Cell,
    Figure,
    Fold,
    Grid,
    Heading,
    Marked,
    Status,
    Text,
    grid,
)
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column, grouped
from humpyard.pipelines.reports.words import MISSING, Words, capitalised
from humpyard.pipelines.tables import backtests

_SERIES = {
    "classes": ("main", "dot"),
    "timings": ("second", "ring"),
    "history": ("third", "triangle"),
}
_WELL_TOLD = 0.9


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    status = facts.row(backtests.BACKTEST_STATUS)
    if status is None:
        yield Text(say("common.not_computed"))
        return
    yield Bullets([_verdict(say, status)])
    if figures := facts.rows(backtests.BACKTESTS):
        yield Text(_method(say, status))
        yield from _figures(say, figures)
        yield _calibration(say, facts)
    if errors := facts.rows(backtests.FORECAST_ERRORS):
        yield Heading(say("trust.errors"))
        yield grid(say, "trust.error_columns", "lr", [_error(say, row) for row in errors])


def _verdict(say: Words, row: backtests.BacktestStatusRow) -> Marked:
    if row["status"] == "untested":
        why = say.term("untested", row["untested_reason"])
        return Marked(say("validation.untested"), "unknown", why)
    if row["status"] == "failed":
        return Marked(say("validation.failed"), "violation", say("trust.remedy"))
    if row["basis"] == "couplings":
        return Marked(say("validation.passed"), "ok")
    return Marked(say("trust.partly"), "warning", say("trust.log_couplings"))


def _method(say: Words, row: backtests.BacktestStatusRow) -> str:
    days = {"first": row["first_test_day"], "last": row["last_test_day"]}
    factors = {"plain": row["widening"], "measured": row["measured_widening"]}
    return phrases.sentences(
        say.term("basis", row["basis"], count=row["fit_days"], cuts=row["cuts"], **days),
        say("trust.widened", **factors) if max(factors.values()) > 1 else say("trust.not_widened"),
        say("trust.history_helps") if row["history_helps"] else None,
    )


def _figures(say: Words, figures: list[backtests.BacktestsRow]) -> Iterator[Block]:
    """A column a measure: over all cuts, and then by group."""
    measures = list(grouped(figures, lambda row: row["measure"]))
    headers = [say.term("measure", each) for each in measures]

    def table(corner: str, by_label: dict[str, list[backtests.BacktestsRow]]) -> Grid:
        rows: list[list[Cell]] = [
            [
                Marked(label, detail=say("trust.cuts", count=own[0]["n"])),
                *(_figure(say, [r for r in own if r["measure"] == each]) for each in measures),
            ]
            for label, own in by_label.items()
        ]
        return Grid([corner, *headers], "l" + "r" * len(measures), rows)

    overall = [row for row in figures if row["cuts"] == "all"]
    yield table(
        say("trust.knowing"), grouped(overall, lambda row: say.term("knowing", row["knowing"]))
    )
    if any(row["told_share"] < _WELL_TOLD for row in overall):
        yield Text(say("trust.censored"), "aside")
    groups = [row for row in figures if row["cuts"] != "all"]
    for knowing, own in grouped(groups, lambda row: row["knowing"]).items():
        by_group = table(say("trust.group"), grouped(own, lambda row: _group(say, row["cuts"])))
        title = say("trust.by_group", knowing=say.term("knowing", knowing))
        if all(column(own, "passed")):
            yield Fold(title, [by_group])
        else:
            yield from (Heading(title), by_group)


def _group(say: Words, name: str) -> str:
    key = f"cut_group.{name}"
    return capitalised(say(key) if say.knows(key) else say.term("class", name))


def _figure(say: Words, rows: list[backtests.BacktestsRow]) -> Cell:
    if not rows:
        return MISSING
    (row,) = rows
    status: Status | None = None if row["passed"] else "violation"
    foretold = say("trust.foretold", share=row["foretold"])
    return Marked(say.number(row["observed"], ".1%"), status, foretold)


def _calibration(say: Words, facts: Facts) -> Figure:
    x, y = (number_axis(say, [0, 1], title, as_percent=True) for title in say.each("trust.axes"))
    plot = Plot(x, y, 260)
    plot.line((0, 1), (0, 1), "reference", say("trust.diagonal"))
    for knowing, rows in grouped(
        facts.rows(backtests.BACKTEST_CURVES), lambda row: row["knowing"]
    ).items():
        shares = column(rows, "foretold"), column(rows, "observed")
        plot.series(*shares, *_SERIES[knowing], say.term("knowing", knowing))
    return Figure(say("trust.plot"), plot.chart(), say("trust.plot_caption"))


def _error(say: Words, row: backtests.ForecastErrorsRow) -> list[Cell]:
    value = say.term("forecast_error_size", row["error"].rpartition("_")[2], value=row["value"])
    source = say.term("error_source", row["source"])
    return [say.term("forecast_error", row["error"]), Marked(value, detail=source)]
