"""How the runs of the days covered ended, and the hardest couplings among them."""

from collections.abc import Iterator

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Marked, Text, grid
from humpyard.pipelines.reports.cut_pages.nightly import HARDEST_COUPLINGS
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    runs, limit_m_s = facts.runs, facts.config.control.max_coupling_speed_m_s
    if not (ended := runs["ending"].count()):
        yield Text(say("couplings.none"))
        return
    short, timed = len(runs.filter(ending="stopped_short")), (runs["coupling_speed_m_s"] > 0).sum()
    lead = say("couplings.lead", day=runs["day"].min(), ended=ended, cuts=len(runs), short=short)
    hard = say("couplings.hard", timed=timed, hard=len(facts.hard_couplings), limit=limit_m_s)
    yield Text(phrases.sentences(lead, hard if timed else say("couplings.no_speeds")), "lead")
    local = pl.col("at").dt.convert_time_zone(facts.config.timezone)
    rows: list[list[Cell]] = [
        [
            Marked(say.instant(row["at"]), "violation"),
            facts.cut(row),
            row["track"],
            say.number(row["mass_t"]),
            say.number(phrases.against(row["coupling_speed_m_s"], limit_m_s), ".2f"),
        ]
        for row in facts.hard_couplings.head(HARDEST_COUPLINGS).with_columns(local).to_dicts()
    ]
    yield grid(say, "couplings.columns", "lllrr", rows)
