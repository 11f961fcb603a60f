"""Simulates one hump into a folder, and its truth into another."""

import json
import shutil
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path

from humpyard.models.simulation.days import simulate_days
from humpyard.models.simulation.inspections import Defect, defect_register
from humpyard.models.simulation.nature import Nature
from humpyard.models.simulation.scenario import Change, Scenario
from humpyard.models.simulation.traffic import fleet_of
from humpyard.models.yard.law import TERMS, Law
from humpyard.norms import default_norms
from humpyard.pipelines.simulate.description import write_description
from humpyard.pipelines.simulate.files import (
    DailyFiles,
    append_csv,
    as_frame,
    new_folder,
    write_csv,
)
from humpyard.pipelines.simulate.weather_log import WeatherLog

_PREFACE = "# A simulated hump, made by `humpyard simulate`. It is no real yard.\n"
_PLANTED_KEYS = {
    "n_kn_per_m_s": "n_kn_per_m_s",
    "n_kn_per_degree_colder": "n_kn_per_degree_colder",
    "wind_factor": "wind_at_wagon_over_mast",
    "vane_offset_deg": "vane_reads_high_deg",
    "drag_factor": "drag_factor",
    "curve_factor": "curve_factor",
    "between_places_sd_n_kn": "sd_between_places_medium_wagon_n_kn",
    "wagon_share": "share_of_variance_that_stays_with_a_wagon",
    "wander_share": "wind_wander_share",
    "exit_miss_m_s": "exit_miss_m_s",
    "n_kn_per_m2_s2": "n_kn_per_m2_s2",
    "side_wind_n_kn": "side_wind_n_kn",
    "place_degrees_of_freedom": "place_degrees_of_freedom",
}


def simulate_hump(
    folder: Path,
    truth_folder: Path,
    scenario: Scenario,
    *,
    weather: WeatherLog | None = None,
    compress: bool = True,
    progress: Callable[[str, int, int], None] | None = None,
) -> dict[str, int]:
    """Write both folders, which must be new or empty. Returns the rows written of each kind.

    With `weather`, the scenario's days should lie within that log's.
    """
    design = scenario.design
    logged = weather.background(design.bearing_deg) if weather else None
    with new_folder(folder) as hump, new_folder(truth_folder) as truth:
        write_description(
            hump,
            replace(design, masts_m={}) if weather else design,
            scenario.layout,
            name=f"{folder.name.capitalize()} hump",
            preface=_PREFACE,
            simulated=True,
        )
        write_csv(hump / "defects" / "register.csv", Defect._fields, defect_register(scenario))
        if weather:
            (hump / "weather").mkdir()
            shutil.copyfile(weather.file, hump / "weather" / weather.file.name)
        planted = json.dumps(_planted(scenario), indent=2, ensure_ascii=False)
        (truth / "planted.json").write_text(planted + "\n", encoding="utf-8", newline="\n")

        files = DailyFiles(hump, design.timezone, compress)
        for done, day in enumerate(simulate_days(scenario, default_norms(), logged), start=1):
            files.write(day.on, day.records)
            for name, columns in day.truth.items():
                append_csv(truth / f"{name}.csv.gz", as_frame(columns, design.timezone))
            if progress:
                progress(f"simulating {folder.name}", done, scenario.days)
    return dict(files.rows)


def _planted(scenario: Scenario) -> dict[str, object]:
    faults = scenario.faults

    def values(changes: Mapping[str, Change]) -> dict[str, float]:
        return {name: change.value for name, change in changes.items()}

    def dates(changes: Mapping[str, Change], from_day: int = 2) -> dict[str, str]:
        return {
            name: scenario.date_of(change.from_day).isoformat()
            for name, change in changes.items()
            if change.from_day >= from_day
        }

    bad_wagons = fleet_of(scenario, default_norms()).number[: faults.bad_wagons]
    terms = asdict(scenario.nature) | asdict(scenario.nature.law)
    gammas = {
        name: {"mean_n_kn": round(gamma.mean_n_kn, 6), "sd_n_kn": round(gamma.sd_n_kn, 6)}
        for name, gamma in scenario.design.gammas.items()
    }
    return {
        "preset": scenario.design.name,
        "seed": scenario.seed,
        "gamma": gammas,
        "wagon_at_3_m_s_and_10_c": gammas,
        **{key: terms[term] for term, key in _PLANTED_KEYS.items()},
        "load_error": scenario.noise.load_share * scenario.logs.loads,
        "clock_tick_s": scenario.logs.clock_tick_s,
        "timing_jitter_s": scenario.noise.timing_jitter_s,
        "retarder_power_ratio": values(faults.power_ratios),
        "retarder_changed_on": dates(faults.power_ratios),
        "grade_error_permille": dict(scenario.grade_errors_permille),
        "control_point_moved_m": values(faults.moved_sensors_m),
        "control_point_moved_on": dates(faults.moved_sensors_m),
        "surveyed_grade_permille": values(faults.surveys_permille),
        "surveyed_on": dates(faults.surveys_permille, from_day=1),
        "bad_wagon_extra_n_kn": dict.fromkeys(map(str, bad_wagons), faults.bad_wagon_extra_n_kn),
        "defect_extra_n_kn": faults.defect_n_kn,
        "silent_from_to": {
            name: [scenario.date_of(day).isoformat() for day in days]
            for name, days in faults.silent_sensors.items()
        },
    }


def planted_nature(planted: Mapping[str, float]) -> Nature:
    """As far as a planted.json states it."""
    stated = {term: planted[key] for term, key in _PLANTED_KEYS.items() if key in planted}
    law = Law(**{term: stated.pop(term) for term in TERMS if term in stated})
    return Nature(law, **stated)
