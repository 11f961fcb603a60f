"""Tries the set-up, and each likely slip in it, against the way that the cuts really rolled."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.diagnoses.diagnosis import MOTION, TRACK, Diagnosis, Unit, daily, span
from humpyard.models.diagnoses.runs import FirstTimes, Runs, free_runs, place_names
from humpyard.models.numerics.arrays import Floats, Ints, rows_where
from humpyard.models.rolling.records import RolledCuts, Timings
from humpyard.models.yard.law import Law
from humpyard.models.yard.norms import Norms

_SAMPLE_CUTS = 2000
_MOST_WAGONS = 3  # a longer cut is seldom clear of every retarder
_FEWEST_CUTS = 15
# Shares of the cuts. Wrong times and dragging brakes break a few in a hundred.
_SUSPECT, _CONTRADICTED = 0.25, 0.5
_MOST_MENDED_M = 0.5  # the estimator's correction of a sensor is linear in its offset
_HUMPING_SPEED_RATIO = 1.3
_LONGEST_HEADWAY_S = 60

_FEWEST_LONG_CUTS = 30
_LEAST_EFFECT = 0.2  # N/kN of a run for each ‰ of the approach
_LEAST_APPROACH_ERROR_PERMILLE = 3.0
_APPROACH_ROUNDS = 4


class Reading(NamedTuple):
    """The set-up as it would be without one slip."""

    kind: str
    subject: str
    unit: str
    rolled: RolledCuts


@dataclass(frozen=True)
class Trial:
    """Build one with `trial_of`. `time_s` is when each cut rolled."""

    rolled: RolledCuts
    timings: Timings
    time_s: Floats

    @cached_property
    def runs(self) -> Runs:
        return free_runs(self.rolled, self.timings, self.time_s)

    @cached_property
    def broken_by_day(self) -> tuple[Ints, Floats]:
        """The share of each day's cuts that have a broken run."""
        cuts, cut = np.unique(self.runs.cut, return_inverse=True)
        broken = (np.bincount(cut, self.runs.broken) > 0).astype(float)
        return daily(self.rolled.day[cuts], broken, _FEWEST_CUTS, np.mean)

    def days_above(self, share: float) -> Ints:
        days, shares = self.broken_by_day
        return days[shares > share]

    def broken_on(self, days: Ints) -> float:
        """A day that has no runs left is not mended."""
        shares = dict(zip(*self.broken_by_day, strict=True))
        return float(np.mean([shares.get(day, 1.0) for day in days]))


def with_wind_terms(norms: Norms, law: Law) -> Norms:
    """What a trial rolls by. The law's other terms bend to fit a slip, and would hide it."""
    return replace(norms, law=Law(wind_factor=law.wind_factor, vane_offset_deg=law.vane_offset_deg))


def trial_of(
    rolled: RolledCuts, timings: Timings, moved_m: Mapping[str, float], long: bool = False
) -> Trial:
    """A trial on the short cuts or on the long ones, spread evenly over the days.

    It leaves out the sensors in `moved_m` that the estimator has put right.
    """
    is_long = rolled.cuts.wagon_count > _MOST_WAGONS
    chosen = np.flatnonzero((rolled.route >= 0) & (is_long == long))
    chosen = chosen[:: len(chosen) // _SAMPLE_CUTS + 1]
    route = np.full(len(rolled.route), -1)
    route[chosen] = rolled.route[chosen]
    offsets_m = np.abs([moved_m.get(name, 0) for name in rolled.layout.control_points])
    mended = (offsets_m > 0) & (offsets_m < _MOST_MENDED_M)
    kept = (route[timings.cut] >= 0) & ~mended[timings.point]
    timings = rows_where(timings, kept)

    entered_s, crest_s = rolled.braking.entered_s, np.asarray(rolled.crest_s)
    logged = np.nonzero(~np.isnan(entered_s))
    cut, seen_s = np.r_[timings.cut, logged[0]], np.r_[timings.time_s, entered_s[logged]]
    after_s = np.bincount(cut, seen_s - crest_s[cut], len(route))
    time_s = crest_s + after_s / np.maximum(np.bincount(cut, minlength=len(route)), 1)
    return Trial(replace(rolled, route=route), timings, time_s)


def judge_readings(trial: Trial, units: Mapping[str, Sequence[Unit]]) -> Iterator[Diagnosis]:
    """On the days that contradict the set-up, the reading that mends most cuts, if any does."""
    if not len(days := trial.days_above(_SUSPECT)):
        return
    before = trial.broken_on(days)

    def broken_with(reading: Reading) -> float:
        other = replace(trial, rolled=reading.rolled)
        # A reading must mend the runs, not make them too short to count.
        return other.broken_on(days) if len(other.runs.cut) > 0.8 * len(trial.runs.cut) else 1.0

    best = min(_readings(trial.rolled, units), key=broken_with)
    after = broken_with(best)
    if after < before / 3:
        spoils = TRACK if best.subject.startswith("layout") else MOTION
        yield Diagnosis(
            best.kind, best.subject, "motion", before, after, best.unit, "", span(days), spoils
        )


def _readings(rolled: RolledCuts, units: Mapping[str, Sequence[Unit]]) -> Iterator[Reading]:
    def others(column: str) -> list[Unit]:
        return [unit for unit in units[column] if unit.factor != 1]

    log, speeds = rolled.braking, ("entry_speed_m_s", "exit_speed_m_s")
    for names in (speeds, speeds[:1], speeds[1:]):
        for unit in others(speeds[0]):
            scaled = log._replace(**{name: getattr(log, name) * unit.factor for name in names})
            subject = f"braking/{', '.join(names)}"
            yield Reading("wrong_unit", subject, unit.name, replace(rolled, braking=scaled))
    swapped = log._replace(entry_speed_m_s=log.exit_speed_m_s, exit_speed_m_s=log.entry_speed_m_s)
    subject = f"braking/{', '.join(speeds)}"
    yield Reading("columns_swapped", subject, "", replace(rolled, braking=swapped))

    subject = "layout.csv/grade_permille"
    yield Reading("wrong_sign", subject, "", _rescaled(rolled, grades=-1))
    for unit in others("grade_permille"):
        yield Reading("wrong_unit", subject, unit.name, _rescaled(rolled, grades=unit.factor))
    for unit in others("length_m"):
        for offsets in (unit.factor, 1):
            mended = _rescaled(rolled, lengths=unit.factor, offsets=offsets)
            yield Reading("wrong_unit", "layout.csv/length_m", unit.name, mended)


def _rescaled(
    rolled: RolledCuts, grades: float = 1, lengths: float = 1, offsets: float = 1
) -> RolledCuts:
    layout = rolled.layout
    sections = {
        key: replace(s, grade_permille=s.grade_permille * grades, length_m=s.length_m * lengths)
        for key, s in layout.sections.items()
    }
    points = {
        key: replace(point, offset_m=point.offset_m * offsets)
        for key, point in layout.control_points.items()
    }
    surveys = tuple(replace(s, grade_permille=s.grade_permille * grades) for s in layout.surveys)
    layout = replace(layout, sections=sections, control_points=points, surveys=surveys)
    return replace(rolled, layout=layout)


def judge_track(trial: Trial) -> Iterator[Diagnosis]:
    """The place where most runs break, or failing that the days on which they do."""
    runs, names, days = trial.runs, place_names(trial.rolled), trial.days_above(_CONTRADICTED)
    if len(days):
        runs = rows_where(runs, np.isin(trial.rolled.day[runs.cut], days))
    _, group = np.unique(runs.places @ len(names) ** np.arange(4), return_inverse=True)
    count = np.bincount(group)
    # Runs that break both ways are noise; a fault in the track breaks them one way.
    one_way = np.abs(np.bincount(group, runs.broken * np.sign(runs.miss_m))) / count
    suspect = (count >= _FEWEST_CUTS) & (one_way > _CONTRADICTED)
    if suspect.any():
        weight = np.bincount(group, np.abs(runs.miss_m) / runs.length_m)
        ours = group == np.argmax(weight * suspect)
        yield Diagnosis(
            "track_differs",
            ", ".join(dict.fromkeys(names[place] for place in runs.places[ours][0])),
            "speed",
            float(np.median(runs.speed_m_s[ours])),
            float(np.median(runs.model_speed_m_s[ours])),
            days=span(trial.rolled.day[runs.cut[ours]]),
            spoils=TRACK,
        )
    elif len(days):
        share = trial.broken_on(days)
        yield Diagnosis("unexplained", "hump", "broken", share, days=span(days), spoils=MOTION)


def judge_humping_speed(rolled: RolledCuts, passes: FirstTimes) -> Iterator[Diagnosis]:
    """Single wagons leave the crest one wagon's length apart, so their headway gives the speed."""
    cuts, declared_m_s = rolled.cuts, rolled.humping_speed_m_s
    time_s, first_m = np.full(len(rolled.route), np.nan), rolled.retarder_spans_m[0].min(initial=99)
    if (top_m := passes.distance_m.min(initial=np.inf)) <= first_m:
        at_top = passes.distance_m == top_m
        time_s[passes.cut[at_top]] = passes.time_s[at_top]
    elif rolled.layout.position_count:
        time_s = rolled.braking.entered_s[:, 0]
    headway_s, single = np.diff(time_s), cuts.wagon_count == 1
    (cut,) = np.nonzero(
        single[:-1] & single[1:] & (headway_s > 0) & (headway_s < _LONGEST_HEADWAY_S)
    )
    if len(cut) < 2 * _FEWEST_CUTS:
        return
    apart_m = cuts.length_m[cut] - cuts.nose_m[cut] + cuts.nose_m[cut + 1]
    # Pauses only lengthen a headway, so the speed lies above the median.
    speed_m_s = float(np.quantile(apart_m / headway_s[cut], 0.7))
    if not 1 / _HUMPING_SPEED_RATIO < speed_m_s / declared_m_s < _HUMPING_SPEED_RATIO:
        key = "humping_speed_m_s"
        found = Diagnosis("humping_speed", f"hump.toml/{key}", "headway", speed_m_s, declared_m_s)
        yield replace(found, line=f"{key} = {speed_m_s:.1f}", spoils=("speeds",))


def judge_approach(long: Trial, short: Trial) -> Iterator[Diagnosis]:
    """Newton's method on the median run, with single wagons to show the resistance there."""
    grade = declared = long.rolled.layout.approach_grade_permille

    def rolled_with(trial: Trial, grade_permille: float) -> Runs:
        layout = replace(trial.rolled.layout, approach_grade_permille=grade_permille)
        if grade_permille != declared:
            trial = replace(trial, rolled=replace(trial.rolled, layout=layout))
        return trial.runs

    for _ in range(_APPROACH_ROUNDS):
        runs, top = rolled_with(long, grade), rolled_with(short, grade)
        top = rows_where(top, (short.rolled.cuts.wagon_count[top.cut] == 1) & (top.zone == 0))
        effect_m = rolled_with(long, grade + 1).miss_m - runs.miss_m
        telling = effect_m > _LEAST_EFFECT * runs.length_m / 1000
        if min(len(top.cut), len(np.unique(runs.cut[telling]))) < _FEWEST_LONG_CUTS:
            return
        excess_m = runs.miss_m - np.median(top.miss_m / top.length_m) * runs.length_m
        grade -= float(np.median(excess_m[telling] / effect_m[telling]))
        if abs(grade - declared) < _LEAST_APPROACH_ERROR_PERMILLE / 2:
            break
    if abs(grade - declared) > _LEAST_APPROACH_ERROR_PERMILLE:
        key = "approach_grade_permille"
        subject, line = f"hump.toml/{key}", f"{key} = {grade:.0f}"
        yield Diagnosis(
            "approach_grade", subject, "long_cuts", grade, declared, line=line, spoils=TRACK
        )
