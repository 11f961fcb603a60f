"""Builds the layout from `layout.csv` and `control_points.csv`."""

from pathlib import Path
from typing import Literal, cast

from humpyard.errors import ConfigError
from humpyard.models.yard.layout import ControlPoint, Layout, LayoutError, Section, Survey
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.config.kinds import CONTROL_POINTS, LAYOUT
from humpyard.pipelines.config.names import key_of, listed, respelt
from humpyard.pipelines.ingest.hump_folder.small_tables import Row, config_rows, require_unique
from humpyard.pipelines.ingest.vocabulary import SECTION_KINDS


def load_layout(layout_path: Path, points_path: Path, config: HumpConfig) -> Layout:
    rows = config_rows(layout_path, LAYOUT, config)
    section_ids = [row["section_id"] for row in rows]
    rows = _respelt(rows, "after", section_ids)
    built = [row for row in rows if row["valid_from"] is None]
    surveyed = [row for row in rows if row["valid_from"] is not None]
    require_unique(layout_path, built, "section_id")
    require_unique(layout_path, [row for row in built if row["track"]], "track")
    require_unique(layout_path, surveyed, "section_id", "valid_from")
    sections = [_section(row, layout_path, config) for row in built]
    surveys = [Survey(r["section_id"], r["valid_from"], r["grade_permille"]) for r in surveyed]
    point_rows = _respelt(
        config_rows(points_path, CONTROL_POINTS, config), "section_id", section_ids
    )
    require_unique(points_path, point_rows, "control_point")
    points = [
        ControlPoint(row["control_point"], row["section_id"], row["offset_m"], row["stretch"])
        for row in point_rows
    ]

    def checked(with_points: list[ControlPoint], path: Path, lines: dict[str, int]) -> Layout:
        try:
            return checked_layout(
                sections,
                with_points,
                approach_grade_permille=config.approach_grade_permille,
                snow_from_m=config.snow_from_m,
                surveys=sorted(surveys, key=lambda each: (each.valid_from, each.section_id)),
            )
        except LayoutError as error:
            line = lines.get(error.subject)
            raise ConfigError(error.cause, remedy=error.remedy, file=path, line=line) from None

    # The track alone comes first, so that an error is known to be in one file or the other.
    bare = checked([], layout_path, {row["section_id"]: row["line"] for row in surveyed + built})
    for row in surveyed:
        _check_survey(row, bare.sections[row["section_id"]], layout_path)
    return checked(points, points_path, {row["control_point"]: row["line"] for row in point_rows})


def _respelt(rows: list[Row], column: str, known: list[str]) -> list[Row]:
    found = respelt(filter(None, (row[column] for row in rows)), known)
    return [row | {column: found.get(row[column], row[column])} for row in rows]


def _section(row: Row, path: Path, config: HumpConfig) -> Section:
    def fault(cause: str, remedy: str) -> ConfigError:
        cause = f"section '{row['section_id']}' {cause}"
        return ConfigError(cause, remedy=remedy, file=path, line=row["line"])

    kind, equipment = SECTION_KINDS.get(key_of(row["kind"] or "")), row["equipment"]
    if kind is None:
        raise fault(f"has the kind '{row['kind'] or ''}'", "Write plain, switch or retarder.")
    if kind == "retarder" and equipment is None:
        raise fault("is a retarder without `equipment`", "Name its type, as in hump.toml.")
    if kind == "retarder" and equipment not in config.retarder_types:
        raise fault(
            f"has the equipment '{equipment}', which hump.toml lacks",
            f"Add [retarder_types.{equipment}]; it has: {listed(config.retarder_types) or 'none'}.",
        )
    return Section(
        row["section_id"],
        row["after"],
        cast(Literal["plain", "switch", "retarder"], kind),
        row["length_m"] or 0.0,
        row["grade_permille"],
        row["turn_deg"] or 0.0,
        row["track"],
        equipment,
    )


def _check_survey(row: Row, section: Section, path: Path) -> None:
    for column in ("after", "length_m", "turn_deg", "track", "equipment"):
        if row[column] not in (None, getattr(section, column)):
            raise ConfigError(
                f"the survey of section '{section.section_id}' changes its {column}",
                remedy="A row with valid_from changes the grade alone: leave that cell empty.",
                file=path,
                line=row["line"],
            )
