"""Axes with round ticks, few enough to fit a phone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from humpyard.pipelines.reports.words import Words

Values = Iterable[float | None]


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]
    title: str = ""

    def share(self, value: float) -> float:
        """How far along the axis a value lies."""
        return (value - self.low) / (self.high - self.low)


def is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def round_step(span: float, most_steps: int) -> float:
    """The least of 1, 2 and 5 times a power of ten that covers the span in that many steps."""
    power = 10.0 ** math.floor(math.log10(span / most_steps))
    return next(power * each for each in (1, 2, 5, 10) if power * each * most_steps >= span * 0.999)


def number_axis(
    say: Words, values: Values, title: str = "", *, as_percent: bool = False, tight: bool = False
) -> Axis:
    """An axis over the known values. Unless `tight`, it runs on to a tick at each end."""
    known = [value for value in values if value is not None and is_known(value)] or [0.0]
    low, high = min(known), max(known)
    if high - low <= 1e-9 * max(1.0, abs(high)):
        low, high = (low - abs(low) / 10, high + abs(high) / 10) if abs(low) > 1e-6 else (0.0, 1.0)
    step = round_step(high - low, 6 if tight else 5)
    if not tight:
        low, high = step * math.floor(low / step + 1e-9), step * math.ceil(high / step - 1e-9)
    digits = max(0, -math.floor(math.log10(step * (100 if as_percent else 1)) + 1e-9))
    spec = f".{digits}{'%' if as_percent else 'f'}"
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return Axis(low, high, tuple((n * step, say.number(n * step, spec)) for n in steps), title)


def day_axis(say: Words, days: Sequence[date]) -> Axis:
    """An axis of `date.toordinal` values, whose last tick is the last day."""
    first, last = min(days).toordinal(), max(days).toordinal()
    step = max(1, math.ceil((last - first) / 3.5))
    ticks = [
        (day, say.day(date.fromordinal(day), "short")) for day in range(last, first - 1, -step)
    ]
    return Axis(first - 0.6, last + 0.6, tuple(reversed(ticks)))
