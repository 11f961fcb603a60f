"""Which of a hump's daily records have stopped, from the last day of each kind."""

from collections.abc import Mapping
from datetime import date, timedelta

LONGEST_OVERRUN = timedelta(hours=2)  # of a day's last train, past midnight
_PASSING = "timings", "pulses"


def last_motion_day(last_days: Mapping[str, date | None]) -> date | None:
    """The last day with passing times, or on a hump with none, with any record of motion."""
    for kinds in _PASSING, ("radar", "braking", "couplings"):
        if days := [day for kind in kinds if (day := last_days[kind])]:
            return max(days)
    return None


def late_records(
    last_days: Mapping[str, date | None], due: date, first_day: date
) -> dict[str, date | None]:
    """The kinds that stop before `due`, with their last day.

    A hump needs wagon lists, weather and one log of motion. Any other is late only if it was
    once kept, and not where pulses replaced timings, or the reverse, before `first_day`.
    """
    passing = {kind: last_days[kind] or date.min for kind in _PASSING}
    replaced_before = min(max(passing.values()), first_day)
    needed = {"wagons", "weather"} | (set() if last_motion_day(last_days) else {"timings"})
    return {
        kind: day
        for kind, day in last_days.items()
        if (kind in needed if day is None else day < due)
        and not (kind in passing and passing[kind] < replaced_before)
    }
