"""The faults that the legs reveal, named and corrected for."""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.resistance.calibration import LegEstimates
from humpyard.models.resistance.grade_errors import (
    FEWEST_STRETCHES,
    GradeEvidence,
    find_grade_errors,
)
from humpyard.models.resistance.moved_sensors import Move
from humpyard.models.resistance.observations import Points
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.rolling.records import RolledCuts


class Finding(NamedTuple):
    """Actual less recorded: ‰ for a grade, m for a sensor."""

    kind: Literal["grade_error", "sensor_offset"]
    subject: str
    value: float
    value_se: float
    n: int
    changed_on: date | None = None


class Grades(NamedTuple):
    """The arrays have one value a leg."""

    error_permille: Floats  # the grade error taken out of its estimate
    se_permille: Floats
    findings: tuple[Finding, ...] = ()
    stretches_judged: int = 0
    # Two stretches that disagree: neither can be blamed, so the errors widen instead.
    disagreement_permille: float | None = None


def standing_moves(
    moves: list[Move], points: Points, first_day: int, last_day: int
) -> list[Finding]:
    """One finding for each point that is still off on the last day."""
    standing = [move for move in moves if move.end_day > last_day]
    findings = []
    for point in sorted({move.point for move in standing}):
        own = [move for move in standing if move.point == point]
        main = max(own, key=lambda move: abs(move.offset_m))
        since = date.fromordinal(first_day + main.first_day) if main.first_day else None
        offset_m = sum(move.offset_m for move in own)
        findings.append(
            Finding("sensor_offset", points.names[point], offset_m, main.se_m, main.legs, since)
        )
    return findings


def check_grades(
    rolled: RolledCuts,
    points: Points,
    cuts: Ints,
    places: Ints,
    estimates: LegEstimates,
    chosen: Bools,
    settings: ResistanceSettings,
) -> Grades:
    """Judge each stretch against the others, by the `chosen` legs."""
    error_permille, se_permille = np.zeros((2, len(cuts)))
    chosen = chosen & (places < points.stretches)
    if not chosen.any():
        return Grades(error_permille, se_permille)
    cut, stretch, stretches = cuts[chosen], places[chosen], points.stretches
    # A new survey of a stretch starts it afresh: group `stretch` is the newest, and each older
    # survey has a group further on.
    age = np.zeros(len(cut), np.int64)
    last_day = date.fromordinal(int(rolled.day.max()))
    for index, name in enumerate(points.stretch_names[:stretches] if rolled.layout.surveys else ()):
        sections = rolled.layout.stretch_sections(name)
        for day in {s.valid_from for s in rolled.layout.surveys if s.section_id in sections}:
            age += (stretch == index) & (rolled.day[cut] < day.toordinal()) & (day <= last_day)
    group = stretch + stretches * age
    groups, first_day = stretches * (int(age.max()) + 1), int(rolled.day[cut].min())
    evidence = GradeEvidence(
        estimates.w0_n_kn[chosen],
        estimates.variance[chosen],
        estimates.n_kn_per_permille[chosen],
        rolled.cuts.weight_class[cut],
        rolled.cuts.wagon_count[cut],
        rolled.day[cut] - first_day,
    )
    errors = find_grade_errors(evidence, group, groups, settings)
    changed_day = errors.changed_day
    if changed_day.any():  # track that settled or was lifted starts afresh too
        group = group + groups * (evidence.day < changed_day[group])
        errors = find_grade_errors(evidence, group, 2 * groups, settings)
    judged = len(np.unique(np.flatnonzero(errors.judged) % stretches))
    if judged < FEWEST_STRETCHES:
        apart_permille = None
        if judged == 2 and errors.stands_out.any():
            apart_permille = float(np.ptp(errors.error_permille[errors.judged]))
            se_permille[chosen] = apart_permille / 2
        return Grades(error_permille, se_permille, (), judged, apart_permille)
    findings = tuple(
        Finding(
            "grade_error",
            points.stretch_names[index],
            float(errors.error_permille[index]),
            float(errors.se_permille[index]),
            int(errors.legs[index]),
            date.fromordinal(first_day + changed_day[index]) if changed_day[index] else None,
        )
        for index in np.flatnonzero(errors.stands_out[:stretches])
    )
    error_permille[chosen] = np.where(errors.stands_out, errors.error_permille, 0)[group]
    se_permille[chosen] = np.where(errors.stands_out, errors.se_permille, 0)[group]
    return Grades(error_permille, se_permille, findings, judged)
