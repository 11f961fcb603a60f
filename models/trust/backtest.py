"""Sets forecasts beside what became of the cuts, and widens them where they were too sure.

An outcome is the range of resistances that would have led to what was logged. Where that range
straddles a bound, the cut counts on each side by the forecast's own odds (Czado, Gneiting and
Held's transform). That is unbiased for a true forecast, but it hides a part of a false one's
error, so each figure says how much of it the log really tells.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from humpyard.models.control.belief import Belief
from humpyard.models.control.settings import BacktestSettings
from humpyard.models.numerics.arrays import Bools, Floats, Ints

ALL = "all"
_FEWEST_TEST_DAYS = 2  # one to choose a widening, and one to judge it
_TAIL = 0.05
_WIDENING_STEP = 1.03
_STANDARD_ERRORS = 2.5
_FEWEST_IN_GROUP = 50
_CURVE_CHANCES = np.array([0.02, 0.05, *np.arange(1, 10) / 10, 0.95, 0.98])
_LEAST_LIKELIHOOD = 1e-4  # a dragging brake must not decide between two forecasts


class _Rule(NamedTuple):
    bad_side: int  # the sign of observed − foretold that is a fault; 0: either
    tolerance_share: float
    least_told: float  # a figure of which the log tells less is not given


_RULES = {
    "coverage_90": _Rule(-1, 1.0, 0.2),
    "beyond_risk_5": _Rule(1, 0.5, 0.5),
    "overspeed": _Rule(1, 0.5, 0.5),
    "short_stop": _Rule(0, 1.0, 0.5),
}


class Trial(NamedTuple):
    """Cuts that the forecast has not seen, a row each."""

    forecast: Belief
    low_n_kn: Floats  # the outcome
    high_n_kn: Floats
    too_fast_n_kn: Floats  # it overspeeds below this; NaN where no run's end is foretold
    too_slow_n_kn: Floats
    day: Ints
    train: Ints
    groups: Mapping[str, Bools]


class Figure(NamedTuple):
    measure: str
    cuts: str  # `ALL`, or a group
    n: int
    foretold: float
    observed: float
    observed_se: float
    told_share: float
    passed: bool


class Verdict(NamedTuple):
    widening: float  # for the days to come
    figures: list[Figure]
    curve: list[tuple[float, float]]  # chance of rolling more easily: foretold, observed

    @property
    def passed(self) -> bool:
        return all(figure.passed for figure in self.figures)


class _Chances(NamedTuple):
    """The forecast's chance of a resistance below each of a trial's four."""

    low: Floats
    high: Floats
    too_fast: Floats
    too_slow: Floats

    def observed_below(self, chance: Floats | float) -> Floats:
        return np.clip((chance - self.low) / np.maximum(self.high - self.low, 1e-12), 0, 1)


def days_to_foretell(days: Sequence[date], settings: BacktestSettings) -> Sequence[date]:
    """The last of the sound days; none if too few would be left on either side."""
    count = min(settings.test_days, len(days) - settings.least_fit_days)
    return days[-count:] if count >= _FEWEST_TEST_DAYS else []


def judge_all(trials: Mapping[str, Trial], settings: BacktestSettings) -> dict[str, Verdict]:
    """By what the forecast knew. The wagons' `history` is kept only if it beats their `classes`."""
    verdicts = {knowing: judge(trial, settings) for knowing, trial in trials.items()}
    if "history" in verdicts and not (
        verdicts["history"].passed and foretells_better(trials["history"], trials["classes"])
    ):
        del verdicts["history"]
    return verdicts


def widenings(verdicts: Mapping[str, Verdict]) -> tuple[float, float]:
    """For a cut that was not measured, and for one that was."""
    asked = {knowing: round(verdict.widening, 2) for knowing, verdict in verdicts.items()}
    unmeasured = max(asked["classes"], asked.get("history", 1))
    return unmeasured, asked.get("timings", unmeasured)


def judge(trial: Trial, settings: BacktestSettings) -> Verdict:
    """Each day is judged with the widening that the other days call for, never with its own."""
    steps = int(np.log(settings.max_widening) / np.log(_WIDENING_STEP))
    factors = _WIDENING_STEP ** np.arange(steps + 1)
    tried: dict[float, _Chances] = {}

    def least_widening(chosen: Bools) -> float:
        for factor in factors:
            if factor not in tried:
                tried[factor] = _chances(trial, factor)
            if _is_wide_enough(list(_figures(trial, tried[factor], chosen, settings))):
                break
        return float(factor)

    every, by_cut = np.ones(len(trial.day), bool), np.ones(len(trial.day))
    for day in np.unique(trial.day):
        by_cut[trial.day == day] = least_widening(trial.day != day)
    chances = _chances(trial, by_cut)
    return Verdict(
        least_widening(every),
        list(_figures(trial, chances, every, settings)),
        [(float(each), float(chances.observed_below(each).mean())) for each in _CURVE_CHANCES],
    )


def foretells_better(trial: Trial, other: Trial) -> bool:
    """Whether `trial` gave the same outcomes a higher likelihood than `other`, beyond chance."""
    scores = [
        np.log(np.maximum(each.high - each.low, _LEAST_LIKELIHOOD))
        for each in (_chances(trial, 1.0), _chances(other, 1.0))
    ]
    gain = scores[0] - scores[1]
    return bool(gain.mean() > _STANDARD_ERRORS * _standard_error(gain, trial.train))


def _chances(trial: Trial, widening: Floats | float) -> _Chances:
    bounds = trial.low_n_kn, trial.high_n_kn, trial.too_fast_n_kn, trial.too_slow_n_kn
    return _Chances._make(map(trial.forecast.stretched(widening).chance_below, bounds))


def _figures(
    trial: Trial, chances: _Chances, chosen: Bools, settings: BacktestSettings
) -> Iterator[Figure]:
    """Every figure that these cuts can tell."""
    below, tail = chances.observed_below, np.full(len(chosen), _TAIL)
    measures = {
        "coverage_90": (1 - 2 * tail, below(1 - tail) - below(tail)),
        "beyond_risk_5": (tail, below(tail)),
        "overspeed": (chances.too_fast, below(chances.too_fast)),
        "short_stop": (1 - chances.too_slow, 1 - below(chances.too_slow)),
    }
    for name, group in {ALL: chosen, **trial.groups}.items():
        rows = np.flatnonzero(group & chosen)
        if len(rows) < _FEWEST_IN_GROUP:
            continue
        for measure, pair in measures.items():
            rule, (foretold, observed) = _RULES[measure], (each[rows] for each in pair)
            open_share = (observed * (1 - observed)).sum() / ((foretold * (1 - foretold)).sum() + 1)
            if not (told := 1 - open_share) >= rule.least_told:
                continue
            miss = observed - foretold
            se = _standard_error(miss, trial.train[rows])
            allowed = settings.tolerance * rule.tolerance_share * told * (1 if name == ALL else 2)
            fault = rule.bad_side * miss.mean() if rule.bad_side else abs(miss.mean())
            passed = bool(fault <= allowed + _STANDARD_ERRORS * se)
            means = float(foretold.mean()), float(observed.mean())
            yield Figure(measure, name, len(rows), *means, se, float(told), passed)


def _is_wide_enough(figures: list[Figure]) -> bool:
    """The bounds hold over all cuts to within chance, and fail in no group.

    The slow side is given more room, since dragging brakes lie there and endanger no coupling.
    """
    room = {"coverage_90": _STANDARD_ERRORS, "beyond_risk_5": 1.0}
    return all(
        _RULES[each.measure].bad_side * (each.observed - each.foretold)
        <= room[each.measure] * each.observed_se
        if each.cuts == ALL
        else each.passed
        for each in figures
        if each.measure in room
    )


def _standard_error(values: Floats, train: Ints) -> float:
    """Of the mean. The cuts of one train share their wind, so trains are what is counted."""
    return float(np.linalg.norm(np.bincount(train, values - values.mean())) / len(values))
