"""How soon a finding needs someone to act."""

from collections.abc import Collection
from enum import IntEnum

# One clean day does not show that the habit of braking light wagons hard has gone.
RECENT_DAYS = 7
_NOMINAL_SHARE = 0.99


class Urgency(IntEnum):
    NOW = 1  # a safety limit is broken
    TODAY = 2  # capacity is being lost, or the controllers are not up to date
    UNKNOWN = 3  # something could not be checked
    PLAN = 4


def of_violations(checks: Collection[str], *, margins_kept: bool) -> Urgency:
    """Stages above their limit can wait if every such pass still kept its own margin."""
    return Urgency.TODAY if margins_kept and set(checks) == {"logged_stage"} else Urgency.NOW


def of_overbraking(*, new_near_derailments: int) -> Urgency:
    """A recent pass that came near derailing leads the first report that tells of it."""
    return Urgency.NOW if new_near_derailments else Urgency.TODAY


def of_repair(regained_wagons_per_day: float | None, *, clears_violation: bool) -> Urgency:
    """A gain that is not known may be real."""
    if clears_violation:
        return Urgency.NOW
    is_idle = regained_wagons_per_day is not None and not round(regained_wagons_per_day)
    return Urgency.PLAN if is_idle else Urgency.TODAY


def of_regime(regime: str) -> Urgency:
    """Where shoes or a locomotive are needed, a cut humped as usual would hit too fast."""
    return Urgency.NOW if regime in ("shoes", "locomotive") else Urgency.TODAY


def of_diagnosis(*, spoils: bool, is_over: bool) -> Urgency:
    """The safety checks rest on the results that a fault spoils."""
    return Urgency.NOW if spoils else Urgency.PLAN if is_over else Urgency.TODAY


def works_at_nominal(regime: str, wagons_per_day: float, nominal_wagons_per_day: float) -> bool:
    return regime == "normal" and wagons_per_day > _NOMINAL_SHARE * nominal_wagons_per_day
