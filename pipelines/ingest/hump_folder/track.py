"""Builds the layout from `layout.csv` and `control_points.csv`."""

from collections.abc import Container, Iterable
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple, cast

import polars as pl

from humpyard.errors import ConfigError
from humpyard.models.yard.layout import ControlPoint, Layout, LayoutError, Section, Survey
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.config.kinds import CONTROL_POINTS, LAYOUT
from humpyard.pipelines.config.names import key_of, listed, respelt
from humpyard.pipelines.ingest.hump_folder.small_tables import config_rows, require_unique
from humpyard.pipelines.ingest.values.null_markers import is_none
from humpyard.pipelines.ingest.vocabulary import SECTION_KINDS


class _SectionRow(NamedTuple):
    section_id: str
    after: str | None
    kind: str | None
    length_m: float | None
    grade_permille: float
    turn_deg: float | None
    track: str | None
    equipment: str | None
    valid_from: date | None
    line: int


def load_layout(layout_path: Path, points_path: Path, config: HumpConfig) -> Layout:
    rows = _with_names(config_rows(layout_path, LAYOUT, config), config)
    built, surveyed = rows.filter(pl.col("valid_from").is_null()), rows.drop_nulls("valid_from")
    require_unique(layout_path, built, "section_id")
    require_unique(layout_path, built.drop_nulls("track"), "track")
    require_unique(layout_path, surveyed, "section_id", "valid_from")
    sections = [_section(_SectionRow(**row), layout_path, config) for row in built.to_dicts()]
    surveys = [
        Survey(*row) for row in surveyed["section_id", "valid_from", "grade_permille"].rows()
    ]
    points = _respelt(
        config_rows(points_path, CONTROL_POINTS, config), "section_id", rows["section_id"]
    )
    # A file that leaves some stretches empty does not write NA for none.
    points = _without_marks(
        points, "stretch", {*rows["section_id"], *["NA"] * points["stretch"].has_nulls()}
    )
    require_unique(points_path, points, "control_point")

    def checked(with_points: list[ControlPoint], path: Path, lines: pl.DataFrame) -> Layout:
        try:
            return checked_layout(
                sections,
                with_points,
                approach_grade_permille=config.approach_grade_permille,
                snow_from_m=config.snow_from_m,
                surveys=sorted(surveys, key=lambda each: (each.valid_from, each.section_id)),
            )
        except LayoutError as error:
            line = dict(lines.rows()).get(error.subject)
            raise ConfigError(error.cause, remedy=error.remedy, file=path, line=line) from None

    # The track alone comes first, so that an error is known to be in one file or the other.
    bare = checked([], layout_path, pl.concat([surveyed, built])["section_id", "line"])
    for row in surveyed.to_dicts():
        _check_survey(_SectionRow(**row), bare.sections[row["section_id"]], layout_path)
    placed = [ControlPoint(*row) for row in points.drop("line").rows()]
    return checked(placed, points_path, points["control_point", "line"])


def _with_names(rows: pl.DataFrame, config: HumpConfig) -> pl.DataFrame:
    """`NA` is a name if a section or a retarder type has it, or only last sections as a track."""
    ids = rows["section_id"]
    rows = _without_marks(_respelt(rows, "after", ids), "after", set(ids))
    rows = _without_marks(rows, "equipment", config.retarder_types)
    is_last = ~ids.is_in(rows["after"].implode()) & rows["valid_from"].is_null()
    named = _without_marks(rows, "track", ())["track"]
    is_a_mark = (rows["track"].ne_missing(named) & ~is_last).any()
    return rows.with_columns(named) if is_a_mark else rows


def _without_marks(rows: pl.DataFrame, column: str, known: Container[str]) -> pl.DataFrame:
    marks = {name: None for name in rows[column].drop_nulls() if is_none(name, known)}
    return rows.with_columns(pl.col(column).replace(marks)) if marks else rows


def _respelt(rows: pl.DataFrame, column: str, known: Iterable[str]) -> pl.DataFrame:
    return rows.with_columns(pl.col(column).replace(respelt(rows[column].drop_nulls(), known)))


def _section(row: _SectionRow, path: Path, config: HumpConfig) -> Section:
    def fault(cause: str, remedy: str) -> ConfigError:
        cause = f"section '{row.section_id}' {cause}"
        return ConfigError(cause, remedy=remedy, file=path, line=row.line)

    kind, equipment = SECTION_KINDS.get(key_of(row.kind or "")), row.equipment
    if kind is None:
        raise fault(f"has the kind '{row.kind or ''}'", "Write plain, switch or retarder.")
    if kind == "retarder" and equipment is None:
        raise fault("is a retarder without `equipment`", "Name its type, as in hump.toml.")
    if kind == "retarder" and equipment not in config.retarder_types:
        raise fault(
            f"has the equipment '{equipment}', which hump.toml lacks",
            f"Add [retarder_types.{equipment}]; it has: {listed(config.retarder_types) or 'none'}.",
        )
    return Section(
        row.section_id,
        row.after,
        cast(Literal["plain", "switch", "retarder"], kind),
        row.length_m or 0.0,
        row.grade_permille,
        row.turn_deg or 0.0,
        row.track,
        equipment,
    )


def _check_survey(row: _SectionRow, section: Section, path: Path) -> None:
    for column in ("after", "length_m", "turn_deg", "track", "equipment"):
        if getattr(row, column) not in (None, getattr(section, column)):
            raise ConfigError(
                f"the survey of section '{section.section_id}' changes its {column}",
                remedy="A row with valid_from changes the grade alone: leave that cell empty.",
                file=path,
                line=row.line,
            )
