"""One train's plan as a sheet to print."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import rows_where
from humpyard.models.planning.train import LEAST_RISK
from humpyard.models.yard.wind import wind_from_deg
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.train_plans import Planned
from humpyard.pipelines.reports.blocks import Block, Bullets, Cell, Figure, Grid, Marked, Text
from humpyard.pipelines.reports.charts.axes import Axis, number_axis, round_step
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.phrases import sentences
from humpyard.pipelines.reports.words import MISSING, Words

Row = Mapping[str, Any]
_HEIGHT_PX, _NAME_LINE, _LONGEST_NAME = 220, 0.06, 6
_MOST_NAMED = 12
_LIKELY_STOP = 0.05


def page(
    say: Words,
    planned: Planned,
    parameters: Parameters,
    doubts: Sequence[str],
    name: str,
    now: datetime,
) -> str:
    from humpyard.pipelines.reports.render import render  # the CSV file alone needs no templates

    rules = planned.hump.rules
    assumed = say(
        "train.assumed",
        throw=rules.switch_throw_s,
        pause=60 * rules.least_pause_min,
        hauling=rules.no_hump_cut_min,
        step=planned.wishes.speed_step_m_s,
    )
    blocks: list[Block] = [
        Text(sentences(summary(say, planned), _weather(say, planned, parameters)), "lead"),
        Bullets([*cautions(say, planned, parameters, doubts), *_instructions(say, planned)]),
        _table(say, planned),
        *_diagram(say, planned),
        Text(sentences(say("train.reading"), assumed), "aside"),
    ]
    return render(
        "train.html",
        say,
        title=say("train.title", name=name),
        dateline=say(
            "train.dateline",
            hump=parameters.hump_id,
            at=say.instant(now),
            version=parameters.version,
        ),
        simulated=parameters.simulated,
        blocks=blocks,
    )


def summary(say: Words, planned: Planned) -> str:
    rows, plan = planned.rows, planned.plan
    minutes, seconds = divmod(round(plan.total_s), 60)
    counts = {"cuts": len(rows), "wagons": rows["wagon_count"].sum()}
    whole = say("train.takes", minutes=minutes, seconds=seconds, **counts)
    if plan.rolled is None:
        return whole
    speed_m_s, pauses = plan.rolled.humping_speed_m_s, int((plan.rolled.pause_s > 0).sum())
    speeds = say.span(speed_m_s.min(), speed_m_s.max(), ".2f")
    any_chance = _chance(say, min(plan.rolled.catch_up_chance.sum(), 1))
    return sentences(
        whole,
        say("train.pace", speeds=speeds, pauses=pauses),
        say("train.risk", risk=plan.risk, any=any_chance),
    )


def cautions(
    say: Words, planned: Planned, parameters: Parameters, doubts: Sequence[str]
) -> Iterator[Marked]:
    """What is in doubt, and what the plan cannot make safe."""
    for doubt in doubts:
        yield Marked(say(f"train_doubt.{doubt}", as_of=parameters.as_of), "unknown")
    rows = planned.rows.with_columns(asked_m=pl.Series(planned.asked_m, nan_to_null=True))
    concerned = {
        "unknown_power": pl.col("deliverable") == "unknown",
        "too_fast": pl.col("entry_too_fast"),
        "may_stop": pl.col("stop_chance") > _LIKELY_STOP,
        "less_room": (pl.col("distance_m") < pl.col("asked_m")) & (pl.col("first_wagon") == 1),
    }
    for key, which in concerned.items():
        if ids := rows.filter(which)["request_id"].unique(maintain_order=True).to_list():
            text = say(f"train_caution.{key}", cuts=say.names(ids, _MOST_NAMED))
            yield Marked(text, "unknown" if key == "unknown_power" else "warning")
    if planned.wishes.coupling_risk is None and (hard := rows["overspeed_chance"].sum()) >= 0.5:
        yield Marked(say("train_caution.target", count=hard), "warning")


def _weather(say: Words, planned: Planned, parameters: Parameters) -> str:
    asked = rows_where(planned.plan.train.asked, planned.plan.rolls)
    if not len(asked.cut):
        return ""
    figures = {
        "wind": (np.abs(asked.wind_m_s), ".1f"),
        "side": (wind_from_deg(asked.wind_m_s, parameters.hump.bearing_deg), ".0f"),
        "air": (asked.temperature_c, ".0f"),
    }
    spans = {name: say.span(x.min(), x.max(), spec) for name, (x, spec) in figures.items()}
    return say("train.weather" if asked.wind_m_s.any() else "train.calm", **spans)


def _instructions(say: Words, planned: Planned) -> Iterator[Marked]:
    rows = planned.rows
    split = rows.drop_nulls("split_for").group_by("request_id", "split_for", maintain_order=True)
    for name, status, counts in split.agg("wagon_count").rows():
        why = say.term("advice_status", status)
        yield Marked(say("train.split", cut=name, parts=" + ".join(map(str, counts)), why=why))
    others = rows.with_columns(name=pl.Series(map(_name, rows.to_dicts()))).filter(
        pl.col("action") != "roll"
    )
    for way, status, names in (
        others.group_by("action", "status", maintain_order=True).agg("name").rows()
    ):
        why = say.term("advice_status", status)
        yield Marked(say(f"train_way.{way}", cuts=say.names(names, len(names)), why=why))


def _table(say: Words, planned: Planned) -> Grid:
    positions = range(1, planned.hump.calibration.layout.position_count + 1)
    *first, last = say.each("train.columns")
    headers = [*first, *(say("train.position", number=at) for at in positions), last]
    rows = [
        [
            _name(row),
            row["track"] or MISSING,
            say.number(row["wagon_count"]),
            _action(say, row),
            _clock(row["at_s"]),
            say.number(row["humping_speed_m_s"], ".2f"),
            *(_braking(say, row, at) for at in positions),
            _catch_up(say, row),
        ]
        for row in planned.rows.to_dicts()
    ]
    return Grid(headers, "llrlrr" + "r" * len(positions) + "l", rows)


def _action(say: Words, row: Row) -> Cell:
    todo = [say("train.pause", seconds=row["pause_s"])] if row["pause_s"] else []
    todo += [say("train.uncouple")] if row["split_for"] else []
    todo += [say(f"holding.{row['action']}")] if row["action"] != "roll" else []
    if todo:
        return Marked(", ".join(todo), "warning")
    return say("train.short") if row["status"] == "cannot_reach" else ""


def _braking(say: Words, row: Row, position: int) -> str:
    stage, speed_m_s = row[f"stage_{position}"], row[f"exit_speed_{position}_m_s"]
    return MISSING if stage is None else f"{stage} → {say.number(speed_m_s, '.2f')}"


def _catch_up(say: Words, row: Row) -> str:
    if row["cut_ahead"] is None:
        return MISSING
    chance = _chance(say, row["catch_up_chance"])
    if row["catch_up_chance"] < LEAST_RISK:
        return chance
    key = "train.catches" if row["parting_switch"] else "train.follows"
    return say(key, chance=chance, cut=row["cut_ahead"], switch=row["parting_switch"])


def _diagram(say: Words, planned: Planned) -> list[Figure]:
    plan, rolled = planned.plan, planned.plan.rolled
    if rolled is None:
        return []
    nose_s, tail_s = (plan.at_s[plan.rolls, None] + s for s in (rolled.nose_s, rolled.tail_s))
    end_s = np.nanmax(tail_s, initial=plan.total_s)
    step_s = 60 * max(1, round(round_step(end_s / 60, 10)))
    ticks = tuple((at_s, _clock(at_s)) for at_s in range(0, int(end_s) + 1, step_s))
    far_m = rolled.trace_m.max()
    distance = number_axis(say, [0, far_m], say("train.distance"), tight=True)
    # The cuts' names stand below the crest, in turn on three lines.
    line_m = far_m * _NAME_LINE
    distance = replace(distance, low=-3.3 * line_m)
    plot = Plot(Axis(-end_s / 100, end_s, ticks, say("train.time")), distance, _HEIGHT_PX)

    routes = np.unique(plan.train.asked.route[plan.rolls])
    for entries_m in planned.hump.spans_m[0, routes].T:
        for entry_m in np.unique(entries_m.round(-1)):
            plot.level(entry_m, "reference", say("train.retarders"))
    for at_m, nose, tail in zip(rolled.trace_m, nose_s, tail_s, strict=True):
        times_s = np.unique([nose, tail])
        rear_m, front_m = (
            np.interp(times_s, np.nan_to_num(s, nan=np.inf), at_m) for s in (tail, nose)
        )
        plot.band(times_s, rear_m, front_m, say("train.occupied"))
        plot.line(nose, at_m, "rail", say("train.nose"))
    hauling_s = 60 * planned.hump.rules.no_hump_cut_min
    for index, row in enumerate(planned.rows.to_dicts()):
        at_s = row["at_s"]
        if row["action"] == "locomotive":
            plot.zone(at_s, at_s + hauling_s, say("holding.locomotive"))
            at_s += hauling_s / 2
        plot.note(at_s, -(1.5 + index % 3) * line_m, _name(row)[-_LONGEST_NAME:])
    return [Figure(say("train.diagram"), plot.chart())]


def _name(row: Row) -> str:
    """A part of a cut is named by its first wagon."""
    return row["request_id"] + (f"/{row['first_wagon']}" if row["split_for"] else "")


def _clock(time_s: float) -> str:
    return "{}:{:02}".format(*divmod(round(time_s), 60))


def _chance(say: Words, chance: float) -> str:
    shown = say.number(max(chance, LEAST_RISK), ".1%")
    return shown if chance >= LEAST_RISK else f"< {shown}"
