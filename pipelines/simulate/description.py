"""Writes the three files that describe a hump: hump.toml, layout.csv and control_points.csv."""

from collections.abc import Mapping
from dataclasses import astuple, fields, replace
from pathlib import Path

from humpyard.models.capacity.settings import Operations
from humpyard.models.settings import Settings
from humpyard.models.simulation.design import Design
from humpyard.models.simulation.track_plan import bundle_tracks
from humpyard.models.yard.layout import ControlPoint, Layout, Section
from humpyard.models.yard.retarders import RetarderType
from humpyard.pipelines.config.hump_toml import HumpConfig, Regulator, WeatherSensor, as_toml
from humpyard.pipelines.simulate.files import write_csv


def write_description(
    folder: Path, design: Design, layout: Layout, *, name: str, preface: str, simulated: bool
) -> None:
    """A hump that is not `simulated` is there to be edited, so its settings are commented."""
    text = "\n".join([preface, *_settings(design, name, simulated)])
    (folder / "hump.toml").write_text(text, encoding="utf-8", newline="\n")
    sections = [(*astuple(section), None) for section in layout.sections.values()]
    sections += [
        (*astuple(replace(layout.sections[key], grade_permille=grade_permille)), valid_from)
        for key, valid_from, grade_permille in map(astuple, layout.surveys)
    ]
    write_csv(folder / "layout.csv", [*(f.name for f in fields(Section)), "valid_from"], sections)
    write_csv(
        folder / "control_points.csv",
        [each.name for each in fields(ControlPoint)],
        map(astuple, layout.control_points.values()),
    )


def _settings(design: Design, name: str, simulated: bool) -> list[str]:
    top = {
        "name": name,
        "timezone": design.timezone,
        "bearing_deg": design.bearing_deg,
        "approach_grade_permille": design.plan.approach_grade_permille,
        "humping_speed_m_s": design.humping_speed_m_s,
        "snow_from_m": design.plan.snow_from_m,
        "simulated": simulated,
    }
    regulators = [
        {"id": f"crew-{bundle}", "tracks": tracks}
        for bundle, tracks in bundle_tracks(design.plan).items()
    ]
    masts = [{"id": key, "x_m": at.real, "y_m": at.imag} for key, at in design.masts_m.items()]
    tables: list[tuple[str, type[Settings], Mapping[str, object]]] = [("", HumpConfig, top)]
    if not simulated:  # a real yard must set these; the defaults serve a simulated one
        tables.append(("[operations]\n", Operations, Operations().model_dump(exclude_none=True)))
    tables += [("[[regulators]]\n", Regulator, values) for values in regulators]
    tables += [("[[weather_sensors]]\n", WeatherSensor, values) for values in masts]
    tables += [
        (f"[retarder_types.{as_toml(key)}]\n", RetarderType, kind.model_dump(exclude_unset=True))
        for key, kind in design.retarder_types.items()
    ]
    groups = [group for _, group, _ in tables]
    return [
        _block(heading, group, values, explain=not simulated and groups.index(group) == place)
        for place, (heading, group, values) in enumerate(tables)
    ]


def _block(heading: str, group: type[Settings], values: Mapping[str, object], explain: bool) -> str:
    """A TOML table, if wanted with each key's meaning from its declaration."""
    return heading + "".join(
        f"# {group.model_fields[key].description}\n" * explain + f"{key} = {as_toml(value)}\n"
        for key, value in values.items()
    )
