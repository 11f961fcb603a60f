"""The stage-limit matrix: one small table for each set of retarders with the same limits."""

from collections.abc import Iterator

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Block,
    Bullets,
    Cell,
    Fold,
    Gallery,
    Marked,
    Matrix,
    Text,
    grid,
)
from humpyard.pipelines.reports.facts import Facts, K, column, distinct, grouped, rows_of
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import safety

_CUT_KINDS = ("single", "uniform", "mixed")
_MARKS = {"↓": "mark_lowered", "!": "mark_past_limit", "✕": "mark_forbidden"}

Line = tuple[str, tuple[Marked, ...]]  # of a matrix: its label and its cells
Lines = tuple[Line, ...]


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    from_crest = facts.hump.layout.distance_m
    rows = sorted(facts.rows(safety.STAGE_LIMITS), key=lambda row: from_crest(row["retarder"]))
    if not rows:
        yield Text(say("limits.none"))
        return
    yield Text(say("limits.lead"), "lead")
    if assumed := distinct((row for row in rows if row["defects_assumed"]), "retarder"):
        yield Bullets([Marked(say("limits.assumed", retarders=phrases.runs(assumed)), "unknown")])
    if not all(row["defects_known"] for row in rows):
        yield Bullets([Marked(say("limits.no_register"), "unknown")])

    by_retarder = grouped(rows, lambda row: row["retarder"]).items()
    matrices = _matrices(say, facts, {key: _stages(say, facts, own) for key, own in by_retarder})
    wind_m_s = max(distinct(rows, "side_wind_m_s"), default=None)
    marks = {cell.text[-1] for each in matrices for _, cells in each.rows for cell in cells}
    notes = [say(f"limits.{name}") for mark, name in _MARKS.items() if mark in marks]
    source = "logged" if "logged" in column(rows, "wind_source") else "design"
    notes += [say("limits.caption"), say(f"limits.wind_{source}", wind=wind_m_s)]
    yield Gallery(matrices, phrases.sentences(*notes))
    yield _long_cuts(say, facts)

    lowered = grouped(
        (row for row in rows if row["max_stage"] < row["static_max_stage"]),
        lambda row: _lowered(say, row),
    )
    table: list[list[Cell]] = [
        [
            _retarders(column(same, "retarder")),
            *cells,
            say.number(max(distinct(same, "reduction_share"), default=None), ".0%"),
        ]
        for cells, same in lowered.items()
    ]
    yield grid(say, "limits.columns", "llrrlr", table, fold="limits.lowered")
    unsure = grouped(
        (row for row in rows if row["flips_with"]),
        lambda row: (phrases.cut(say, row), say.number(row["max_stage"])),
    )
    table = [
        [
            _retarders(column(same, "retarder")),
            *cells,
            phrases.constants(say, column(same, "flips_with")),
        ]
        for cells, same in unsure.items()
    ]
    yield grid(say, "limits.unsure_columns", "llrl", table, fold="limits.unsure")
    singles = facts.frame(safety.STAGE_MARGINS).filter(cut_kind="single")
    margins = grouped(rows_of(safety.STAGE_MARGINS, singles), lambda row: row["retarder"])
    if static := {key: _static_margins(say, facts, own) for key, own in margins.items()}:
        caption = say("limits.static_caption", limit=facts.config.safety.beam_climb_limit)
        yield Fold(say("limits.static"), [Gallery(_matrices(say, facts, static), caption)])


def _retarders(names: list[str]) -> str:
    return ", ".join(phrases.runs(names))


def _long_cuts(say: Words, facts: Facts) -> Block:
    """Where a cut of many wagons, or with a long one, has a lower limit than the usual cut."""
    cut, size = ["weight_class", "cut_kind"], ["up_to_wagons", "up_to_wagon_m"]
    stage = pl.col("stage")
    lower = (
        facts.frame(safety.WIND_LIMITS)
        .group_by("retarder", *size, *cut, maintain_order=True)
        .agg(stage=pl.col("allowed").sum())
        .filter(stage < stage.max().over("retarder", *cut))
        .filter((pl.col("cut_kind") != "single") | (pl.col(size[0]) == pl.min(size[0])))
        .group_by(*size, *cut, "stage", maintain_order=True)
        .agg("retarder")
        .sort(size, maintain_order=True)
    )
    rows: list[list[Cell]] = [
        [
            *(say.number(row[name]) for name in size),
            phrases.cut(say, row),
            say.number(row["stage"]),
            _retarders(row["retarder"]),
        ]
        for row in lower.to_dicts()
    ]
    return grid(say, "limits.long_columns", "rrlrl", rows, fold="limits.long")


def _cell(row: safety.StageLimitsRow) -> Marked:
    if row["max_stage"] is None:
        return Marked("?")
    if row["max_stage"] == 0:
        return Marked("✕", "violation")
    if row["keeps_margins"] is False:
        return Marked(f"{row['max_stage']}!", "violation")
    if row["max_stage"] < row["static_max_stage"]:
        return Marked(f"{row['max_stage']}↓", "warning")
    return Marked(str(row["max_stage"]))


def _stages(say: Words, facts: Facts, rows: list[safety.StageLimitsRow]) -> Lines:
    cells = {(row["cut_kind"], row["weight_class"]): _cell(row) for row in rows}
    return tuple(_line(facts, say(f"cut_kind.{kind}"), kind, cells) for kind in _CUT_KINDS)


def _static_margins(say: Words, facts: Facts, rows: list[safety.StageMarginsRow]) -> Lines:
    """The beam-climb coefficient on the static wheel load, by stage and weight class."""
    cells = {(row["stage"], row["weight_class"]): _static_cell(say, row) for row in rows}
    stages = sorted(distinct(rows, "stage"))
    return tuple(_line(facts, say("margin.stage", stage=each), each, cells) for each in stages)


def _line(facts: Facts, label: str, key: K, cells: dict[tuple[K, str], Marked]) -> Line:
    return label, tuple(
        cells.get((key, name), Marked("?")) for name in facts.hump.norms.class_names
    )


def _matrices(say: Words, facts: Facts, by_retarder: dict[str, Lines]) -> list[Matrix]:
    """A column a weight class. Retarders with the same lines share a matrix."""
    limits_t = [each.max_mass_t for each in facts.hump.norms.weight_classes[:-1]]
    masses = [f"≤{say.number(limit_t)}" for limit_t in limits_t]
    masses.append(f">{say.number(max(limits_t, default=0))}")
    alike = grouped(by_retarder, by_retarder.__getitem__).items()
    return [
        Matrix(phrases.runs(keys), say("limits.corner"), masses, lines) for lines, keys in alike
    ]


def _static_cell(say: Words, row: safety.StageMarginsRow) -> Marked:
    value, margin = row["static_beam_climb"], row["static_beam_margin"]
    if value is None or margin >= 0:
        return Marked(say.number(value, ".2f"))
    return Marked(f"{say.number(phrases.against(value, value - margin), '.2f')}!", "violation")


def _lowered(say: Words, row: safety.StageLimitsRow) -> tuple[Cell, ...]:
    values = {"defect_id": row["defect_id"], "wind_m_s": row["side_wind_m_s"]}
    return (
        phrases.cut(say, row),
        say.number(row["max_stage"]),
        say.number(row["static_max_stage"]),
        Marked(
            say.term("cause", row["cause"], **values), detail=say.term("check", row["limited_by"])
        ),
    )
