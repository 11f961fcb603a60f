"""One item of the day's list."""

from dataclasses import dataclass
from enum import IntEnum


class Urgency(IntEnum):
    NOW = 1  # a safety limit is broken
    TODAY = 2  # capacity is being lost, or the controllers are not up to date
    UNKNOWN = 3  # something could not be checked
    PLAN = 4


@dataclass(frozen=True)
class Action:
    """`what` is an order, `why` its grounds, and `anchor` the section with the evidence."""

    urgency: Urgency
    what: str
    why: str
    anchor: str
    command: str = ""
