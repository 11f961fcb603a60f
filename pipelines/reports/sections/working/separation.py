"""Whether cuts part in time at the switches, and what shoe braking would cost."""

from collections.abc import Iterator
from operator import add, sub

from humpyard.models.constants import Z_95
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Figure, Gallery, Text, grid
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column, distinct
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import capacity


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    hump = facts.row(capacity.CAPACITY)
    yield Text(_lead(say, hump), "lead")
    if hump is None:
        return
    yield Gallery([*_curve(say, facts, hump), *_shoes(say, facts)])
    rows = [_switch(say, row) for row in facts.rows(capacity.SWITCH_SEPARATION)]
    yield grid(say, "separation.columns", "lrrrrr", rows, fold="separation.switches")


def _lead(say: Words, hump: capacity.CapacityRow | None) -> str:
    if hump is None or hump["separation_failure_chance"] is None:
        return say("separation.unknown")
    speed_m_s = hump["separation_speed_m_s"]
    return phrases.sentences(
        phrases.separation(say, hump),
        say("separation.highest", speed=speed_m_s) if speed_m_s else say("separation.no_speed"),
    )


def _curve(say: Words, facts: Facts, hump: capacity.CapacityRow) -> Iterator[Block]:
    rows = facts.rows(capacity.SEPARATION_CURVES, switch=None)
    if not distinct(rows, "failure_chance"):
        return
    speeds_m_s, chances = column(rows, "humping_speed_m_s"), column(rows, "failure_chance")
    limit = hump["separation_limit"]
    # The crossing of the limit matters, not how bad the highest speeds are.
    shown = 0, 5 * limit, 1.5 * (hump["separation_failure_chance"] or 0)
    plot = Plot(
        number_axis(say, speeds_m_s, say("separation.speed_axis"), tight=True),
        number_axis(say, shown, say("separation.chance_axis"), as_percent=True),
    )
    plot.line(speeds_m_s, chances)
    plot.level(limit, "limit", say("separation.limit"))
    plot.upright(hump["humping_speed_m_s"], label=say("separation.set_speed"))
    yield Figure(say("separation.curve"), plot.chart())


def _shoes(say: Words, facts: Facts) -> Iterator[Block]:
    rows = facts.rows(capacity.SHOE_DELAYS, scope="today") or facts.rows(capacity.SHOE_DELAYS)
    rows = [row for row in rows if row["replay_delay_min"] is not None]
    if not rows:
        return
    crews, replay = column(rows, "crew"), column(rows, "replay_delay_min")
    model = column(rows, "exponential_delay_min")
    plot = Plot(
        number_axis(say, (0, 5, max(crews) + 0.5), say("separation.crew_axis"), tight=True),
        number_axis(say, (0, *replay, *model), say("separation.delay_axis")),
    )
    plot.line(crews, replay, label=say("separation.replay"))
    plot.points(crews, replay)
    doubts = [Z_95 * (row["replay_delay_se_min"] or 0) for row in rows]
    plot.band(crews, map(sub, replay, doubts), map(add, replay, doubts), say("common.interval"))
    plot.line(crews, model, "second", say("separation.exponential"))
    for row in rows:
        if row["is_present_crew"]:
            plot.upright(row["crew"], label=say("separation.present_crew"))
    unserved = rows[0]["unserved_tracks"]
    caption = say("separation.unserved", count=unserved) if unserved else ""
    yield Figure(say.term("shoe_scope", rows[0]["scope"]), plot.chart(), caption)


def _switch(say: Words, row: capacity.SwitchSeparationRow) -> list[Cell]:
    return [
        row["switch"],
        say.number(row["distance_m"]),
        say.number(row["parting_chance"], ".1%"),
        say.number(row["failure_chance"], ".2%"),
        say.number(row["highest_speed_m_s"], ".2f"),
        say.number(row["pause_min"], ".2f"),
    ]
