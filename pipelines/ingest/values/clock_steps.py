"""Finds where a log's clock stepped back. Only the order of a file's rows shows it."""

import polars as pl

from humpyard.pipelines.ingest.faults import LINES_PER_MEMBER

CLOCK_BACK = "clock_back_s"
_JITTER_S = 0.2
# With more steps back than this, the rows are just not in order of time.
_MOST_DISORDER = 0.25


class ClockWatch:
    """Follows each sensor's times through the parts of one sheet."""

    def __init__(self, sensor: str, time: str) -> None:
        self._sensor, self._time = sensor, time
        self._last: list[pl.DataFrame] = []
        self._steps: list[pl.DataFrame] = []

    def marked(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows, with `CLOCK_BACK` on each sensor's first row after a step."""
        times = pl.concat([*self._last, rows.select(self._sensor, self._time)])
        self._last = [times.unique(self._sensor, keep="last")]
        back_s = -pl.col(self._time).diff().over(self._sensor).dt.total_microseconds() / 1e6
        found = times.select(pl.when(back_s > _JITTER_S).then(back_s)).to_series().tail(len(rows))
        if not 0 < found.count() <= _MOST_DISORDER * len(rows):
            return rows
        rows = rows.with_columns(found.alias(CLOCK_BACK))
        self._steps.append(rows.select("line", CLOCK_BACK).drop_nulls())
        return rows

    @property
    def notes(self) -> list[str]:
        if not self._steps:
            return []
        steps = pl.concat(self._steps)
        line, back_s = steps.row(0)
        return [
            f"the clock steps back at {len(steps)} of its rows, first by {back_s:g} s at line "
            f"{line % LINES_PER_MEMBER}; the rows are kept, and {CLOCK_BACK} marks the steps"
        ]
