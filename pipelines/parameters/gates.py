"""The gates on a candidate's values: their range, and their step from the version in use."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from humpyard.pipelines.config.parameters import ParameterSettings
from humpyard.pipelines.parameters.changes import Change, values
from humpyard.pipelines.parameters.document import Parameters

GATES = ("sufficient", "fresh", "timings", "wind", "range", "step")


class Finding(NamedTuple):
    """One reason why a candidate fails a gate."""

    gate: str
    code: str
    detail: str
    subject: str | None = None
    day: date | None = None
    value: float | None = None
    limit_value: float | None = None


def range_findings(candidate: Parameters, settings: ParameterSettings) -> Iterator[Finding]:
    most_permille = settings.max_grade_correction_permille
    bounds = {
        "mean_n_kn": (settings.min_mean_n_kn, settings.max_mean_n_kn),
        "sd_n_kn": (settings.min_sd_n_kn, settings.max_sd_n_kn),
        "power_ratio": (0.0, settings.max_power_ratio),
        "grade_permille": (-most_permille, most_permille),
    }
    for key, value in values(candidate):
        what = str(key)
        if key.quantity == "grade_permille":
            value = candidate.sections[key.subject].grade_correction_permille
            what = f"the correction to {key}"
        if value is None or key.quantity not in bounds:
            continue
        low, high = bounds[key.quantity]
        if not low <= value <= high:
            detail = f"{what} is {value:.3g}, outside {low:g} to {high:g}"
            limit = low if value < low else high
            yield Finding("range", key.quantity, detail, key.subject, None, value, limit)


def step_limit(change: Change, current: Parameters, settings: ParameterSettings) -> float | None:
    """The largest change allowed, or None where no limit applies.

    None does to a first measurement, nor to a stricter stage limit.
    """
    key, old, size = change.key, change.old, change.size
    if current.source == "norm" or old is None or size is None:
        return None
    if key.quantity in ("mean_n_kn", "sd_n_kn"):
        share = settings.max_mean_step if key.quantity == "mean_n_kn" else settings.max_sd_step
        return share * old if current.resistance[key.subject].source == "measured" else None
    if key.quantity == "max_stage":
        return settings.max_stage_rise if size > 0 else None
    if key.quantity == "power_ratio":
        return settings.max_power_ratio_step
    return settings.max_grade_step_permille


def step_finding(change: Change, limit: float | None) -> Finding | None:
    if limit is None or change.size is None or abs(change.size) <= limit + 1e-9:
        return None
    key = change.key
    detail = f"{key} goes from {change.old:.3g} to {change.new:.3g}, a step over {limit:.2g}"
    return Finding("step", key.quantity, detail, key.subject, None, change.size, limit)


def lost_classes(current: Parameters, candidate: Parameters) -> Iterator[Finding]:
    """A measured class must not slip back to its norm for want of cuts."""
    for name, each in candidate.resistance.items():
        before = current.resistance.get(name)
        if each.source == "norm" and before is not None and before.source == "measured":
            detail = f"class {name} can no longer be fitted, and would go back to its norm"
            yield Finding("sufficient", "class_lost", detail, name)
