"""The kinds of record, and what makes two rows of a kind the same record."""

from dataclasses import dataclass
from datetime import timedelta

from humpyard.pipelines.tables import records
from humpyard.pipelines.tables.schema import Column, Table

_DERIVED = ("source_file", "cut_incomplete")


@dataclass(frozen=True)
class Kind:
    """What a file must hold. Any declared table can be read with the defaults."""

    table: Table
    # Rows with one key are one record. Stored parts are sorted by it, so time comes first.
    key: tuple[str, ...] = ()
    # Columns that a file must have although their cells may be empty.
    expected: tuple[str, ...] = ()
    # The column that splits a file into logs, each in time order.
    log_column: str | None = None
    # Rows of two files that share these columns and lie this close in time tell of one event.
    event: tuple[str, ...] = ()
    event_span: timedelta = timedelta(0)

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def columns(self) -> list[Column]:
        """The columns that come from the file."""
        return [column for column in self.table.columns if column.name not in _DERIVED]

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def needed(self) -> list[str]:
        return [each.name for each in self.columns if each.required or each.name in self.expected]


_HOUR = timedelta(hours=1)
_STOCK = ("mass_t", "axles", "device", "device_count", "shoes", "shoes_under")

KINDS = {
    kind.name: kind
    for kind in (
        Kind(records.WAGONS, ("humped_at", "train_id", "cut_no", "position")),
        Kind(
            records.TIMINGS,
            ("passed_at", "train_id", "cut_no", "control_point"),
            log_column="control_point",
            event=("train_id", "cut_no", "control_point"),
            event_span=_HOUR,
        ),
        Kind(
            records.WEATHER,
            ("observed_at", "sensor_id"),
            expected=("wind_speed_m_s", "wind_from_deg"),
            log_column="sensor_id",
        ),
        Kind(records.DEFECTS, ("defect_id",)),
        Kind(
            records.BRAKING,
            ("entered_at", "train_id", "cut_no", "retarder"),
            expected=("applied_s", "entry_speed_m_s", "exit_speed_m_s"),
            log_column="retarder",
            event=("train_id", "cut_no", "retarder"),
            event_span=_HOUR,
        ),
        # One file may list several groups of stock on a track.
        Kind(records.STANDING, ("observed_at", "track", *_STOCK), event=("track",)),
    )
}
