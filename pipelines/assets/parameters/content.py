"""What every parameter file holds: the hump, its stage limits, and a calibration."""

import math
from dataclasses import asdict
from typing import Any

import polars as pl

from humpyard import __version__
from humpyard.models.control.calibration import Calibration
from humpyard.models.control.lookup import class_masses_t
from humpyard.models.planning.settings import Planning
from humpyard.pipelines.controller.document import CutLimit
from humpyard.pipelines.controller.file_format import digest
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.safety import STAGE_LIMITS, WIND_LIMITS

# Settings that cannot move a published value.
_BESIDE_THE_VALUES = {"name", "ingest", "report", "status", "parameters", "operations", "capacity"}
_USUAL_TEMPERATURE_C = 10.0


def content_of(night: Night, own: Calibration) -> dict[str, Any]:
    hump, config, layout = night.hump, night.hump.config, own.layout
    settings = config.model_dump(mode="json", exclude=_BESIDE_THE_VALUES)
    config_hash = digest([settings, repr(hump.layout), repr(hump.norms)])
    regulators = [each.tracks for each in config.regulators]
    surveyed = hump.layout.on(night.as_of).sections
    return {
        "hump_id": hump.hump_id,
        "as_of": night.as_of,
        "source": "norm",
        "simulated": config.simulated,
        "provenance": {
            "first_day": night.first_day,
            "cuts": 0,
            "measured_cuts": 0,
            "excluded_days": [],
            "code_version": __version__,
            "input_hash": config_hash,
            "config_hash": config_hash,
            "stage_limits_from": None,
        },
        "hump": {**settings, "air_coefficient": hump.norms.air_coefficient},
        "control": settings["control"],
        "resistance": _classes(own),
        "retarders": _retarders(night),
        "retarder_types": dict(sorted(settings["retarder_types"].items())),
        "tracks": {
            track: {"sections": [section.section_id for section in route.sections]}
            for track, route in layout.routes.items()
        },
        "sections": {
            key: {
                **asdict(section),
                "grade_correction_permille": section.grade_permille - surveyed[key].grade_permille,
            }
            for key, section in layout.sections.items()
        },
        "sensor_offsets_m": {},
        "wagon_types": {each.name: asdict(each) for each in hump.norms.wagon_types},
        "lookup": _lookup(night),
        "scatter": own.scatter,
        "measuring": _measuring(own),
        "planning": Planning.of(config.capacity, config.operations, regulators).model_dump(),
        "wagon_history": own.wagon_history,
    }


def _classes(own: Calibration) -> dict[str, dict[str, Any]]:
    return {
        each.name: {
            **asdict(each.resistance),
            "source": "norm",
            "n": 0,
            "max_mass_t": each.max_mass_t if math.isfinite(each.max_mass_t) else None,
            "mean_terms": [t._asdict() for t in own.mean_terms if t.weight_class == each.name],
            "snow_temperatures_c": each.snow_temperatures_c,
            "snow_n_kn": each.snow_n_kn,
        }
        for each in own.norms.weight_classes
    }


def _measuring(own: Calibration) -> dict[str, Any]:
    assert own.sensors is not None
    points = {name: asdict(each) for name, each in own.layout.control_points.items()}
    return {"control_points": points, **own.sensors[0]._asdict(), **own.sensors[1]._asdict()}


def _retarders(night: Night) -> dict[str, dict[str, Any]]:
    limits = night.tonight(STAGE_LIMITS).partition_by("retarder", as_dict=True)
    by_wind = night.tonight(WIND_LIMITS).sort("stage").partition_by("retarder", as_dict=True)
    retarders = {}
    for key, section in night.hump.layout.retarders.items():
        own, known = limits[key,], night.hump.config.retarders.get(key)
        by_class: dict[str, dict[str, int]] = {name: {} for name in night.hump.norms.class_names}
        for name, kind, stage in own["weight_class", "cut_kind", "max_stage"].iter_rows():
            by_class[name][kind] = stage
        retarders[key] = {
            "equipment": section.equipment,
            "power_ratio": known and known.power_ratio,
            "power_source": "configured" if known else "unknown",
            "n": 0,
            "max_stage": own["max_stage"].min(),
            "stage_limits": by_class,
            "limits_hold_to_wind_m_s": own["holds_to_wind_m_s"].min(),
            "margins_not_kept": own.filter(keeps_margins=False)["weight_class", "cut_kind"].rows(),
            "by_wind": _by_wind(by_wind[key,], own["side_wind_m_s"][0]),
        }
    return retarders


def _by_wind(stages: pl.DataFrame, planned_m_s: float) -> dict[str, Any]:
    key, winds = CutLimit._fields[:4], CutLimit._fields[4:]
    return {
        "planned_side_gust_m_s": planned_m_s,
        "gust_per_mast_wind": stages["gust_per_mast_wind"][0],
        "headings_deg": stages["heading_low_deg", "heading_high_deg"].row(0),
        "limits": stages.group_by(key).agg(winds).sort(key).rows(),
    }


def _lookup(night: Night) -> dict[str, Any]:
    norms, config = night.hump.norms, night.hump.config
    grid = config.parameters.lookup.model_dump()
    if grid["wagon_type"] not in norms.type_names:
        grid["wagon_type"] = norms.type_names[0]
    masses_t = class_masses_t(norms, config.runners.very_bad.mass_t)
    return {**grid, "wagon_mass_t": masses_t, "temperature_c": _USUAL_TEMPERATURE_C}
