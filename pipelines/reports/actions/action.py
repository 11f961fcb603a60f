"""One item of the day's list."""

from dataclasses import dataclass

from humpyard.models.safety.urgency import Urgency


@dataclass(frozen=True)
class Action:
    """`what` is an order, `why` its grounds, and `anchor` the section with the evidence."""

    urgency: Urgency
    what: str
    why: str
    anchor: str
    command: str = ""
