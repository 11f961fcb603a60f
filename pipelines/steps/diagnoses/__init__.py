"""Likely faults in the set-up, a sensor or a feed."""

from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Outcome

CHECKS: dict[str, str] = {}


def run(night: Night) -> Outcome:
    """Likely faults in the set-up, a sensor or a feed."""
    return Outcome()
