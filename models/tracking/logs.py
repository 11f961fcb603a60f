"""Which results a hump's logs allow, and the one log that would add most."""

from collections.abc import Set
from typing import Literal, NamedTuple

Level = Literal["full", "part", "none"]

# The shares of a sound log that may belong to no cut.
MOST_UNMATCHED = {"timings": 0.01, "pulses": 0.1, "radar": 0.1}

# What each log brings once it is kept, the easiest to come by first. Besides these a hump's layout
# may bring `stretch` and `two_retarders`, and its lists `each_wagon` and `wagon_numbers`.
LOGS: dict[str, set[str]] = {
    "wagons": {"wagons", "each_wagon", "wagon_numbers"},
    "weather": {"weather"},
    "braking": {"braking", "braking_speeds"},
    "pulses": {"pulses"},
    "couplings": {"couplings"},
    "radar": {"radar", "radar_stages"},
    "braking_times": {"braking", "braking_speeds", "braking_times"},
    "standing": {"standing"},
    "defects": {"defects"},
}
# How much each result counts in choosing a log.
_WEIGHTS = {"resistance": 4, "power": 3, "braking_checks": 3, "backtest": 3, "capacity": 2}
_SHARES: dict[Level, float] = {"full": 1.0, "part": 0.5, "none": 0.0}


class Allowed(NamedTuple):
    result: str
    level: Level
    best_log: str | None  # the one that would add most to the whole hump, if it raises this result


def results_allowed(kept: Set[str]) -> list[Allowed]:
    now = _levels(kept)
    best = max(LOGS, key=lambda log: _worth(_levels(kept | LOGS[log])))
    then = _levels(kept | LOGS[best])
    return [Allowed(name, now[name], best if then[name] != now[name] else None) for name in now]


def _worth(levels: dict[str, Level]) -> float:
    return sum(_WEIGHTS.get(result, 1) * _SHARES[level] for result, level in levels.items())


def _levels(kept: Set[str]) -> dict[str, Level]:
    def has(*ways: str) -> bool:
        """The wagon lists, and all that one of these ways needs."""
        return "wagons" in kept and any(kept >= set(way.split()) for way in ways)

    timed = has("timings", "pulses")
    finely = has("weather timings stretch", "weather pulses")
    measured = finely or has("weather braking_speeds two_retarders", "weather radar timings")
    staged = has("braking", "radar_stages pulses", "radar_stages timings")
    power = staged and has("braking_times braking_speeds", "radar_stages", "pulses")
    exits = has("braking_speeds", "pulses")
    reach = {
        "resistance": (finely, measured),
        "bad_rollers": (measured and has("wagon_numbers each_wagon"), False),
        "power": (power, has("braking_speeds")),
        "capacity": (power and measured, has("")),
        "braking_checks": (staged and has("each_wagon weather"), staged),
        "backtest": (measured and exits and has("couplings"), finely),
        "rolling_events": (has("pulses"), timed or has("braking")),
        "arrivals": (timed, has("")),
        "sensor_health": (timed, False),
        "defects": ("defects" in kept, False),
        "securing": ("standing" in kept, True),
    }
    return {
        result: "full" if full else "part" if part else "none"
        for result, (full, part) in reach.items()
    }
