"""What the controller benchmarks share: a simulated hump, its parameters and its truth."""

import argparse
import json
import subprocess
import sys
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from humpyard.models.control.calibration import Calibration
from humpyard.models.rolling import roll
from humpyard.models.yard.norms import Gamma
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.ingest.hump_folder.load import load_hump


@dataclass(frozen=True)
class Trial:
    folder: Path  # the hump's records
    truth: Path  # its cuts.csv.gz and planted.json
    out: Path

    @classmethod
    def from_options(cls, options: argparse.Namespace, scratch: Path, *simulate: str) -> "Trial":
        """Without a yard, one is made, with these further options of `humpyard simulate`."""
        yard, hump = options.yard, options.hump
        if yard is None:
            yard, size = scratch / "yard", ["--trains-per-day", 40, "--days", 21]
            _humpyard("simulate", yard, "--preset", hump, *size, *simulate)
        return cls(yard / hump, (options.truth or yard / "truth") / hump, scratch / "out")

    @cached_property
    def planted(self) -> dict:
        return json.loads((self.truth / "planted.json").read_text())

    @property
    def parameter_file(self) -> Path:
        return self.out / "parameters" / self.folder.name / "current.json"

    def run(self, as_of: date | None = None) -> Controller:
        night = ["--as-of", as_of] if as_of else []
        _humpyard("run", self.folder.parent, "--hump", self.folder.name, "--out", self.out, *night)
        return Controller.load(self.parameter_file)

    def on_norms(self, calibrated: Calibration) -> Calibration:
        """A controller with the norms' gammas and law and the surveyed grades, taken as exact."""
        hump = load_hump(self.folder)
        return Calibration(
            hump.layout,
            hump.norms,
            calibrated.humping_speed_m_s,
            calibrated.brakes,
            settings=calibrated.settings,
            stability=calibrated.stability,
        )

    def as_it_is(self, calibrated: Calibration) -> Calibration:
        """The true gammas, grades and retarder power."""
        planted, model = self.planted, self.on_norms(calibrated)
        gammas = planted.get("wagon_at_3_m_s_and_10_c") or planted["gamma"]
        grades = {
            key: model.layout.sections[key].grade_permille + error
            for key, error in planted["grade_error_permille"].items()
        }
        classes = tuple(
            replace(each, resistance=Gamma.from_moments(**gammas[each.name]))
            for each in model.norms.weight_classes
        )
        ratios = planted["retarder_power_ratio"]
        return replace(
            model,
            layout=model.layout.with_grades(grades),
            norms=replace(model.norms, weight_classes=classes),
            brakes={k: b._replace(power_ratio=ratios.get(k, 1.0)) for k, b in model.brakes.items()},
        )


def options_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--yard", type=Path, help="a simulated yard; by default a new one")
    parser.add_argument("--truth", type=Path, help="its truth; by default YARD/truth")
    parser.add_argument("--hump", default="valley", help="the hump, or the preset to simulate")
    return parser


def roll_out(world, cuts, asked, exit_speed_m_s, w0_n_kn, air):
    """Coupling speeds (0 after a stop) and gaps, by the simulator's time-stepping model."""
    origin_m = world.track_ends.exit_m[asked.route] - cuts.nose_m[asked.cut]
    end_m = origin_m + asked.distance_m
    passage = roll(
        world.layout.table,
        cuts,
        world.norms,
        route=asked.route,
        cut=asked.cut,
        start_m=origin_m + cuts.length_m[asked.cut],
        marks_m=end_m[:, None],
        start_speed_m_s=exit_speed_m_s,
        w0_n_kn=w0_n_kn,
        air=air,
    )
    return np.nan_to_num(passage.speed_m_s[:, 0]), np.nan_to_num(end_m - passage.stop_m)


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def _humpyard(*arguments):
    command = [sys.executable, "-m", "humpyard", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
