"""Loads a hump's folder."""

import csv
import tomllib
from dataclasses import replace
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from humpyard.errors import ConfigError
from humpyard.models.layout import ControlPoint, LayoutError, Section, Survey
from humpyard.models.layout_checks import checked_layout
from humpyard.norms import default_norms
from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.config.hump_toml import HumpConfig


def load_hump(folder: Path) -> Hump:
    """The validated hump, or a `ConfigError` that names the file, the cause and the remedy."""
    try:
        config = HumpConfig.model_validate(tomllib.loads((folder / "hump.toml").read_text("utf-8")))
    except (ValidationError, tomllib.TOMLDecodeError, OSError) as error:
        raise ConfigError(str(error), file=folder / "hump.toml") from None
    rows = list(csv.DictReader((folder / "layout.csv").read_text("utf-8").splitlines()))
    sections = [
        Section(
            r["section_id"],
            r["after"] or None,
            r["kind"],
            float(r["length_m"]),
            float(r["grade_permille"]),
            float(r["turn_deg"]),
            r["track"] or None,
            r["equipment"] or None,
        )
        for r in rows
        if not r.get("valid_from")
    ]
    surveys = [
        Survey(r["section_id"], date.fromisoformat(r["valid_from"]), float(r["grade_permille"]))
        for r in rows
        if r.get("valid_from")
    ]
    points = [
        ControlPoint(
            r["control_point"], r["section_id"], float(r["offset_m"]), r["stretch"] or None
        )
        for r in csv.DictReader((folder / "control_points.csv").read_text("utf-8").splitlines())
    ]
    try:
        layout = checked_layout(
            sections,
            points,
            approach_grade_permille=config.approach_grade_permille,
            snow_from_m=config.snow_from_m,
            surveys=surveys,
        )
    except LayoutError as error:
        raise ConfigError(error.cause, remedy=error.remedy, file=folder) from None
    norms = replace(default_norms(), air_coefficient=config.physics.air_coefficient)
    return Hump(folder.name, folder, config, layout, norms)
