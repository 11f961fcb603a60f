"""How well the parameters foretell days that they have not seen."""

from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Outcome

CHECKS: dict[str, str] = {}


def run(night: Night) -> Outcome:
    """How well the parameters foretell days that they have not seen."""
    return Outcome()
