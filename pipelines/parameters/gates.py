"""The gates on a candidate's values: their range, and their step from the version in use."""

from collections.abc import Iterator

from humpyard.models.control.settings import ParameterSettings
from humpyard.models.trust.gates import Finding
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.parameters.changes import Change, values
from humpyard.pipelines.parameters.safe_side import weaker_retarders

# The way in which each of these lowers the exit speeds.
_SAFE_SIDE = {"mean_n_kn": -1, "sd_n_kn": 1, "grade_permille": 1}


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


def step_limit(
    change: Change, current: Parameters, candidate: Parameters, settings: ParameterSettings
) -> float | None:
    """The largest change allowed, or None where no limit applies.

    None does to a first measurement, nor to a well-founded change to the safe side.
    """
    key, old, size = change.key, change.old, change.size
    if current.source == "norm" or old is None or size is None:
        return None
    if key.quantity == "max_stage":
        return settings.max_stage_rise if size > 0 else None
    if key.quantity == "power_ratio":
        is_weaker = key.subject in weaker_retarders(current, candidate)
        return None if is_weaker else settings.max_power_ratio_step
    # Values that the couplings bear out need not stay near ones that they never did.
    if candidate.validation.proves_the_runs and (
        size * _SAFE_SIDE[key.quantity] > 0 or not current.validation.proves_the_runs
    ):
        return None
    if key.quantity == "grade_permille":
        return settings.max_grade_step_permille
    share = settings.max_mean_step if key.quantity == "mean_n_kn" else settings.max_sd_step
    return share * old if current.resistance[key.subject].source == "measured" else None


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


def lost_powers(
    current: Parameters, candidate: Parameters, settings: ParameterSettings
) -> Iterator[Finding]:
    """A retarder of unknown power counts as new, so forgetting a weak one is a step up.

    No step is allowed to one that was surely weak, unless its speeds have since proved more.
    """
    for name, each in candidate.retarders.items():
        before = current.retarders.get(name)
        if each.power_ratio is None and before is not None and before.power_ratio is not None:
            high = 1.0 if before.power_ratio_high is None else before.power_ratio_high
            is_weak = (each.power_ratio_low or 0) <= high < 1
            rise, limit = 1 - before.power_ratio, 0.0 if is_weak else settings.max_power_ratio_step
            if rise > limit:
                detail = f"{name}, at {before.power_ratio:.0%} of its power, would become unknown"
                yield Finding("step", "power_ratio", detail, name, None, rise, limit)
