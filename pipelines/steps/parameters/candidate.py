"""Builds the night's parameter file from the stored results."""

import math
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import polars as pl

from humpyard import __version__
from humpyard.models.layout import Layout
from humpyard.pipelines.parameters.document import Parameters
from humpyard.pipelines.parameters.file_format import digest, sealed
from humpyard.pipelines.steps.months import input_files
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.parameters.evidence import Evidence
from humpyard.pipelines.tables import records
from humpyard.pipelines.tables.resistance import TRACK_FINDINGS
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.safety import STAGE_LIMITS

_RECORDS = records.WAGONS, records.TIMINGS, records.WEATHER, records.BRAKING, records.DEFECTS
# Settings that cannot move a published value.
_BESIDE_THE_VALUES = {"name", "ingest", "report", "parameters", "operations", "capacity"}
_USUAL_TEMPERATURE_C = 10.0
_HEAVIEST_CLASS_SPAN_T = 24.0
_DEAD_RETARDER_NOISE = 0.1


def candidate_of(night: Night, evidence: Evidence) -> Parameters:
    """Tonight's measurements. It depends on the inputs and `as_of` alone, not on the history."""
    content = _content(night, night.layout)
    for name, fit in evidence.classes.items():
        content["resistance"][name].update(fit, source="measured")
    for row in night.tonight(RETARDER_CONDITION).drop_nulls("power_ratio").iter_rows(named=True):
        ratio = row["power_ratio"]
        content["retarders"][row["retarder"]].update(
            power_ratio=0.0 if -_DEAD_RETARDER_NOISE < ratio < 0 else ratio,
            power_source=row["source"] or "measured",
            n=row["n"] or 0,
        )
    moved = night.tonight(TRACK_FINDINGS).filter(kind="sensor_offset").sort("subject")
    content["sensor_offsets_m"] = dict(moved.select("subject", "value").iter_rows())

    used, one_day = evidence.usable, timedelta(1)
    files = input_files(night, _RECORDS, night.first_day - one_day, night.as_of + one_day)
    content["provenance"].update(
        cuts=len(evidence.cuts),
        measured_cuts=len(used),
        excluded_days=evidence.bad_days,
        input_hash=digest([content["provenance"]["config_hash"], files]),
    )
    # The table serves the nights to come, which are most like the last few.
    recent_c = used.filter(pl.col("day") >= night.as_of - 2 * one_day)["temperature_c"].drop_nulls()
    if len(recent_c):
        content["lookup"]["temperature_c"] = round(recent_c.to_numpy().mean())
    return sealed({**content, "source": "measured"})


def norms_of(night: Night) -> Parameters:
    """The file that stands until a first candidate passes: nothing in it comes from the cuts."""
    return sealed(_content(night, night.hump.layout.on(night.as_of)))


def _content(night: Night, layout: Layout) -> dict[str, Any]:
    hump, config = night.hump, night.hump.config
    settings = config.model_dump(mode="json", exclude=_BESIDE_THE_VALUES)
    config_hash = digest([settings, repr(hump.layout), repr(hump.norms)])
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
        "resistance": _norm_classes(night),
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
    }


def _norm_classes(night: Night) -> dict[str, dict[str, Any]]:
    return {
        each.name: {
            **asdict(each.resistance),
            "source": "norm",
            "n": 0,
            "max_mass_t": each.max_mass_t if math.isfinite(each.max_mass_t) else None,
            "mean_terms": [],
            "snow_temperatures_c": each.snow_temperatures_c,
            "snow_n_kn": each.snow_n_kn,
        }
        for each in night.hump.norms.weight_classes
    }


def _retarders(night: Night) -> dict[str, dict[str, Any]]:
    limits = night.tonight(STAGE_LIMITS).partition_by("retarder", as_dict=True)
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
        }
    return retarders


def _lookup(night: Night) -> dict[str, Any]:
    """Each class stands as a wagon in the middle of its range of mass."""
    norms, grid = night.hump.norms, night.hump.config.parameters.lookup
    limits_t = [each.max_mass_t for each in norms.weight_classes[:-1]]
    empty_t = night.hump.config.runners.very_bad.mass_t
    edges_t = [min([empty_t, *limits_t]), *limits_t]
    edges_t.append(edges_t[-1] + _HEAVIEST_CLASS_SPAN_T)
    return {
        **grid.model_dump(),
        "wagon_type": grid.wagon_type
        if grid.wagon_type in norms.type_names
        else norms.type_names[0],
        "wagon_mass_t": {
            name: (edges_t[index] + edges_t[index + 1]) / 2
            for index, name in enumerate(norms.class_names)
        },
        "temperature_c": _USUAL_TEMPERATURE_C,
    }
