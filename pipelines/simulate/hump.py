"""Simulates one hump into a folder, and its truth into another."""

import json
import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from humpyard.models.simulation.days import simulate_days
from humpyard.models.simulation.inspections import Defect, defect_register
from humpyard.models.simulation.scenario import Change, Scenario
from humpyard.models.simulation.traffic import wagon_numbers
from humpyard.norms import default_norms
from humpyard.pipelines.simulate.description import write_csv, write_description
from humpyard.pipelines.simulate.folders import new_folder
from humpyard.pipelines.simulate.record_files import DailyFiles, append_csv, as_frame
from humpyard.pipelines.simulate.weather_log import WeatherLog

_PREFACE = "# A simulated hump, made by `humpyard simulate`. It is no real yard.\n"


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

    bad_wagons = wagon_numbers(np.arange(faults.bad_wagons))
    return {
        "preset": scenario.design.name,
        "seed": scenario.seed,
        "gamma": {
            name: {"mean_n_kn": round(gamma.mean_n_kn, 6), "sd_n_kn": round(gamma.sd_n_kn, 6)}
            for name, gamma in scenario.design.gammas.items()
        },
        "timing_jitter_s": scenario.noise.timing_jitter_s,
        "retarder_power_ratio": values(faults.power_ratios),
        "retarder_changed_on": dates(faults.power_ratios),
        "grade_error_permille": dict(faults.grade_errors_permille),
        "control_point_moved_m": values(faults.moved_sensors_m),
        "control_point_moved_on": dates(faults.moved_sensors_m),
        "surveyed_grade_permille": values(faults.surveys_permille),
        "surveyed_on": dates(faults.surveys_permille, from_day=1),
        "bad_wagon_extra_n_kn": dict.fromkeys(map(str, bad_wagons), faults.bad_wagon_extra_n_kn),
        "defect_extra_n_kn": faults.defect_n_kn,
    }
