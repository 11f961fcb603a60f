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
    Grid,
    Marked,
    Matrix,
    Text,
    folded,
)
from humpyard.pipelines.reports.facts import Facts, Row, column, distinct, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import safety

_CUT_KINDS = ("single", "uniform", "mixed")
_MARKS = {"↓": "mark_lowered", "!": "mark_past_limit", "✕": "mark_forbidden"}

Limits = dict[tuple[str, str], Row]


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

    alike: dict[object, tuple[list[str], Limits]] = {}
    for retarder, own in grouped(rows, lambda row: row["retarder"]).items():
        limits = {(row["cut_kind"], row["weight_class"]): row for row in own}
        stages = tuple((key, _cell(row)) for key, row in sorted(limits.items()))
        alike.setdefault(stages, ([], limits))[0].append(retarder)
    matrices = [_matrix(say, facts, names, limits) for names, limits in alike.values()]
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
    yield folded(say("limits.lowered"), Grid(say.each("limits.columns"), "llrrlr", table))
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
    yield folded(say("limits.unsure"), Grid(say.each("limits.unsure_columns"), "llrl", table))
    if static := _static_margins(say, facts):
        caption = say("limits.static_caption", limit=facts.config.safety.beam_climb_limit)
        yield Fold(say("limits.static"), [Gallery(static, caption)])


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
    return folded(say("limits.long"), Grid(say.each("limits.long_columns"), "rrlrl", rows))


def _cell(row: Row | None) -> Marked:
    if row is None or row["max_stage"] is None:
        return Marked("?")
    if row["max_stage"] == 0:
        return Marked("✕", "violation")
    if row["keeps_margins"] is False:
        return Marked(f"{row['max_stage']}!", "violation")
    if row["max_stage"] < row["static_max_stage"]:
        return Marked(f"{row['max_stage']}↓", "warning")
    return Marked(str(row["max_stage"]))


def _matrix(say: Words, facts: Facts, retarders: list[str], limits: Limits) -> Matrix:
    classes = facts.hump.norms.weight_classes
    rows = [
        (say(f"cut_kind.{kind}"), [_cell(limits.get((kind, each.name))) for each in classes])
        for kind in _CUT_KINDS
    ]
    return Matrix(phrases.runs(retarders), say("limits.corner"), _masses(say, facts), rows)


def _masses(say: Words, facts: Facts) -> list[str]:
    limits_t = [each.max_mass_t for each in facts.hump.norms.weight_classes[:-1]]
    return [
        *(f"≤{say.number(limit_t)}" for limit_t in limits_t),
        f">{say.number(max(limits_t, default=0))}",
    ]


def _static_margins(say: Words, facts: Facts) -> list[Matrix]:
    """The beam-climb coefficient on the static wheel load, by stage and weight class."""
    alike: dict[tuple[tuple[str, tuple[Marked, ...]], ...], list[str]] = {}
    singles = facts.frame(safety.STAGE_MARGINS).filter(cut_kind="single").to_dicts()
    for retarder, own in grouped(singles, lambda row: row["retarder"]).items():
        cells = {(row["stage"], row["weight_class"]): _static_cell(say, row) for row in own}
        rows = tuple(
            (
                say("margin.stage", stage=stage),
                tuple(
                    cells.get((stage, name), Marked("?")) for name in facts.hump.norms.class_names
                ),
            )
            for stage in sorted(distinct(own, "stage"))
        )
        alike.setdefault(rows, []).append(retarder)
    corner, columns = say("limits.corner"), _masses(say, facts)
    return [Matrix(phrases.runs(names), corner, columns, rows) for rows, names in alike.items()]


def _static_cell(say: Words, row: Row) -> Marked:
    value, margin = row["static_beam_climb"], row["static_beam_margin"]
    if value is None or margin >= 0:
        return Marked(say.number(value, ".2f"))
    return Marked(f"{say.number(phrases.against(value, value - margin), '.2f')}!", "violation")


def _lowered(say: Words, row: Row) -> tuple[Cell, ...]:
    values = {"defect_id": row["defect_id"], "wind_m_s": row["side_wind_m_s"]}
    return (
        phrases.cut(say, row),
        say.number(row["max_stage"]),
        say.number(row["static_max_stage"]),
        Marked(
            say.term("cause", row["cause"], **values), detail=say.term("check", row["limited_by"])
        ),
    )
