"""Faults of a log's clock that only the file shows: steps back, and lost fractions of seconds."""

import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.rejections import LINES_PER_MEMBER

CLOCK_BACK = "clock_back_s"
_SENSOR, _TIME = "control_point", "passed_at"
_JITTER_S = 0.2
# With more steps back than this, the rows are just not in order of time.
_MOST_DISORDER = 0.25
_FEWEST_TO_JUDGE = 3
_COARSE = (
    "its times are all whole seconds, too coarse to measure a cut well; a spreadsheet drops "
    "milliseconds when it saves, so send the logger's own file"
)


class ClockWatch:
    """Follows each sensor's times through the parts of one sheet."""

    def __init__(self, kind: Kind) -> None:
        self._kind = kind.name
        self._whole_seconds = self._count = 0
        self._before: list[pl.DataFrame] = []
        self._steps: list[pl.DataFrame] = []

    def marked(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows, with `CLOCK_BACK` on each sensor's first row after a step."""
        if self._kind in ("timings", "pulses") and self._whole_seconds == self._count:
            self._whole_seconds += int((rows[_TIME].to_physical() % 1_000_000 == 0).sum())
            self._count += len(rows)
        if self._kind != "pulses":
            return rows
        last = (each.unique(_SENSOR, keep="last", maintain_order=True) for each in self._before)
        times = pl.concat([*last, rows.select(_SENSOR, _TIME)])
        self._before = [times]
        if times[_TIME].is_sorted():
            return rows
        back_s = -pl.col(_TIME).diff().over(_SENSOR).dt.total_microseconds() / 1e6
        found = times.select(pl.when(back_s > _JITTER_S).then(back_s)).to_series().tail(len(rows))
        if not 0 < found.count() <= _MOST_DISORDER * len(rows):
            return rows
        rows = rows.with_columns(found.alias(CLOCK_BACK))
        self._steps.append(rows.select("line", CLOCK_BACK).drop_nulls())
        return rows

    @property
    def notes(self) -> list[str]:
        coarse = [_COARSE] if self._whole_seconds == self._count >= _FEWEST_TO_JUDGE else []
        if not self._steps:
            return coarse
        steps = pl.concat(self._steps)
        line, back_s = steps.row(0)
        return [
            *coarse,
            f"the clock steps back at {len(steps)} of its rows, first by {back_s:g} s at line "
            f"{line % LINES_PER_MEMBER}; the rows are kept, and {CLOCK_BACK} marks the steps",
        ]
