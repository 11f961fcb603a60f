"""The grade before the crest, from the long cuts whose tails roll over it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from humpyard.models.diagnoses.diagnosis import TRACK, Diagnosis
from humpyard.models.diagnoses.runs import Runs
from humpyard.models.diagnoses.trial import Trial

_FEWEST_CUTS = 30
_LEAST_EFFECT = 0.2  # N/kN of a run for each ‰ of the approach
_LEAST_ERROR_PERMILLE = 3.0
_ROUNDS = 4


def judge_approach(long: Trial, short: Trial) -> Iterator[Diagnosis]:
    """Newton's method on the median run, with single wagons to show the resistance there."""

    grade = declared = long.rolled.layout.approach_grade_permille

    def rolled_with(trial: Trial, grade_permille: float) -> Runs:
        layout = replace(trial.rolled.layout, approach_grade_permille=grade_permille)
        if grade_permille != declared:
            trial = replace(trial, rolled=replace(trial.rolled, layout=layout))
        return trial.runs

    for _ in range(_ROUNDS):
        runs, top = rolled_with(long, grade), rolled_with(short, grade)
        top = top.where((short.rolled.cuts.wagon_count[top.cut] == 1) & (top.zone == 0))
        effect_m = rolled_with(long, grade + 1).miss_m - runs.miss_m
        telling = effect_m > _LEAST_EFFECT * runs.length_m / 1000
        if min(len(top.cut), len(np.unique(runs.cut[telling]))) < _FEWEST_CUTS:
            return
        excess_m = runs.miss_m - np.median(top.miss_m / top.length_m) * runs.length_m
        grade -= float(np.median(excess_m[telling] / effect_m[telling]))
        if abs(grade - declared) < _LEAST_ERROR_PERMILLE / 2:
            break
    if abs(grade - declared) > _LEAST_ERROR_PERMILLE:
        key = "approach_grade_permille"
        line = f"{key} = {grade:.0f}"
        yield Diagnosis(
            "approach_grade",
            f"hump.toml/{key}",
            "long_cuts",
            grade,
            declared,
            line=line,
            spoils=TRACK,
        )
