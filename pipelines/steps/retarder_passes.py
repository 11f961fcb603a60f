"""Each pass of a retarder, from whatever logged it."""

from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Outcome

CHECKS: dict[str, str] = {}


def run(night: Night) -> Outcome:
    """Each pass of a retarder, from whatever logged it."""
    return Outcome()
