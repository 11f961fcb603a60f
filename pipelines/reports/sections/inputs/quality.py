"""How fresh and how sound the records are, and how many cuts could be measured."""

from collections.abc import Iterator

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Bar,
    Bars,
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
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import cuts, records, resistance
from humpyard.pipelines.tables.frames import local_day

_KINDS = (
    *("wagons", "wagon_register", "timings", "pulses", "radar", "braking", "couplings"),
    *("weather", "defects", "standing"),
)
_ALWAYS_SHOWN = ("wagons", "weather", "braking", "defects", "standing")
_COUNTS = ("rows_accepted", "rows_duplicate", "rows_rejected")


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    yield Text(_lead(say, facts), "lead")
    shown = {*_ALWAYS_SHOWN, *facts.files["kind"], *facts.late_records}
    rows = [_kind(say, facts, kind) for kind in _KINDS if kind in shown]
    yield grid(say, "quality.columns", "llrrrr", rows)
    yield Bullets([*_pulses(say, facts), *_wagons(say, facts)])
    yield from _rejections(say, facts)
    statuses = (
        facts.window(resistance.CUT_RESISTANCE)
        .filter(pl.col("status") != "no_hump")
        .group_by("status", day=local_day("humped_at", facts.config.timezone))
        .len()
        .collect()
    )
    if not statuses.is_empty():
        yield Gallery([_by_day(say, facts, statuses), _unmeasured(say, statuses)])


def _lead(say: Words, facts: Facts) -> str:
    window = say("quality.window", first=facts.night.first_day, last=facts.as_of)
    row = facts.row(resistance.MEASUREMENT_QUALITY)
    if row is None or not row["cuts"]:
        return phrases.sentences(window, say("quality.no_cuts"))
    jitter_s = row["timing_jitter_s"]
    return phrases.sentences(
        window,
        say("quality.measured", share=facts.measured_share, **row),
        say("quality.jitter", ms=1000 * jitter_s) if row["measured"] and jitter_s else "",
    )


def _kind(say: Words, facts: Facts, kind: str) -> list[Cell]:
    files = facts.files.filter(kind=kind)
    last_day = facts.last_days.get(kind)
    if kind == records.STANDING.name:
        last_day = facts.night.last_day(records.STANDING, facts.as_of)
    status: Status = "ok"
    if files.is_empty() and last_day is None:
        status = "unknown"
    elif kind in facts.late_records or "refused" in files["status"]:
        status = "warning"
    last = say.day(last_day, "year") if status != "unknown" else say("quality.absent")
    return [
        Marked(say.title("records", kind), status),
        last,
        say.number(len(files)),
        *(say.number(float(files[name].sum())) for name in _COUNTS),
    ]


def _pulses(say: Words, facts: Facts) -> Iterator[Cell]:
    days = facts.window(cuts.SENSOR_DAYS).filter(log="pulses").collect()
    pulses, doubled, unmatched = days["pulses", "pulses_doubled", "pulses_unmatched"].sum().row(0)
    if pulses:
        share = unmatched / pulses
        yield say(
            "quality.pulses", pulses=pulses, doubled=doubled, unmatched=unmatched, share=share
        )
    if unknown := days.filter(in_layout=False)["control_point"].unique().sort().to_list():
        yield Marked(say("quality.unknown_points", names=unknown), "warning")
    if len(stepped := days.drop_nulls("clock_back_s")):
        when = [say.day(day) for day in stepped["day"].unique().sort()]
        back_s = stepped["clock_back_s"].max()
        yield Marked(say("quality.clock_back", days=when, seconds=back_s), "warning")


def _wagons(say: Words, facts: Facts) -> Iterator[Cell]:
    counts = facts.window(cuts.CUT_WAGONS).select(
        pl.len(),
        (pl.col("type_source") == "default").sum(),
        pl.col("mass_source").is_in(["type", "default"]).sum(),
        pl.col("wagon_number").filter(~pl.col("check_digit_ok")).n_unique(),
    )
    wagons, types, tares, miscopied = counts.collect().row(0)
    if types or tares:
        yield say("quality.guessed", wagons=wagons, types=types, tares=tares)
    if miscopied:
        yield say("quality.check_digits", count=miscopied)


def _rejections(say: Words, facts: Facts) -> Iterator[Block]:
    causes = (
        facts.rejected_rows.group_by("kind", "code", maintain_order=True)
        .agg(pl.len(), pl.col("source_file", "line", "reason").first())
        .sort("len", descending=True, maintain_order=True)
        .collect()
    )
    rows: list[list[Cell]] = [
        [
            say.title("rejected", row["code"]),
            say.term("records", row["kind"]),
            say.number(row["len"]),
            Marked(
                row["source_file"] + (f":{row['line']}" if row["line"] else ""),
                detail=row["reason"],
            ),
        ]
        for row in causes.to_dicts()
    ]
    yield grid(say, "quality.rejection_columns", "llrl", rows)


def _by_day(say: Words, facts: Facts, statuses: pl.DataFrame) -> Figure:
    measured = pl.col("len").filter(pl.col("status") == "ok").sum()
    days = statuses.group_by("day").agg(cuts=pl.sum("len"), measured=measured).sort("day")
    title = say("quality.cuts_axis")
    plot = Plot.by_day(say, [*days["day"], facts.as_of], (0, 5, *days["cuts"]), title)
    plot.day_bars(days["day"], days["cuts"], "bar", say("quality.unmeasured"))
    plot.day_bars(days["day"], days["measured"], "solid", say("resistance.measured"))
    return Figure(say("quality.by_day"), plot.chart())


def _unmeasured(say: Words, statuses: pl.DataFrame) -> Bars:
    failed = statuses.filter(pl.col("status") != "ok").group_by("status").agg(pl.sum("len"))
    counts = failed.sort("len", "status", descending=[True, False]).rows()
    bars = [
        Bar(say.title("unmeasured", why), say.number(n), 0, n / counts[0][1]) for why, n in counts
    ]
    return Bars(say("quality.why_unmeasured"), bars)
