"""The kinds of file that a hump has, and what makes two rows of a kind the same record."""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from humpyard.pipelines.tables import records
from humpyard.pipelines.tables.schema import Column, Table

_DERIVED = ("source_file", "cut_incomplete", "clock_back_s")


@dataclass(frozen=True)
class Kind:
    """What a file must hold. Any declared table can be read with the defaults."""

    table: Table
    # Rows with one key are one record. Stored parts are sorted by it, so time comes first.
    key: tuple[str, ...] = ()
    # Columns that a file must have although their cells may be empty.
    expected: tuple[str, ...] = ()
    # Of each of these groups, a file must have a column and a row a value.
    either: tuple[tuple[str, ...], ...] = ()
    # The column that splits a file into logs, each in time order.
    log_column: str | None = None
    # Rows of two files that share these columns and lie this close in time tell of one event.
    event: tuple[str, ...] = ()
    event_span: timedelta = timedelta(0)
    # What can be read of a rejected row is kept, as losing it would loosen a safety limit.
    bears_on_safety: bool = False
    # Optional columns in which `NA` may be a name. Whoever knows the names decides.
    identifiers: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.table.name

    @cached_property
    def columns(self) -> list[Column]:
        """The columns that come from the file."""
        return [column for column in self.table.columns if column.name not in _DERIVED]

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def numbers(self) -> list[str]:
        return [column.name for column in self.columns if column.kind in ("int", "float")]

    @property
    def needed(self) -> list[tuple[str, ...]]:
        """What a file must have: one column of each group."""
        alone = (each.name for each in self.columns if each.required or each.name in self.expected)
        return [*((name,) for name in alone), *self.either]

    @property
    def untimed(self) -> "Kind | None":
        """The kind as it is where a log gives the train's `humped_at` in place of its own times."""
        if (self.table.time_column, "humped_at") not in self.either:
            return None
        table = replace(self.table, time_column="humped_at")
        return replace(self, table=table, key=("humped_at", *self.key[1:]), event=())


_HOUR = timedelta(hours=1)
_CUT = "train_id", "cut_no"
_RECORDS = (
    Kind(
        records.WAGONS,
        either=(
            ("position", "wagon_count"),
            ("wagon_type", "wagon_number", "wagon_count"),
            ("mass_t", "load_t"),
        ),
    ),
    Kind(
        records.TIMINGS,
        log_column="control_point",
        event=(*_CUT, "control_point"),
        event_span=_HOUR,
    ),
    Kind(records.PULSES, log_column="control_point"),
    Kind(
        records.WEATHER,
        expected=("wind_speed_m_s", "wind_from_deg"),
        log_column="sensor_id",
        identifiers=("sensor_id",),
    ),
    Kind(records.DEFECTS, bears_on_safety=True),
    Kind(
        records.BRAKING,
        key=("entered_at", *_CUT, "retarder"),
        expected=("entry_speed_m_s", "exit_speed_m_s"),
        either=(("entered_at", "humped_at"),),
        log_column="retarder",
        event=(*_CUT, "retarder"),
        event_span=_HOUR,
    ),
    # Two cuts may be in one beam, so only another file can contradict a reading.
    Kind(records.RADAR, log_column="retarder", event=("retarder",)),
    Kind(
        records.COUPLINGS, either=(("coupling_speed_m_s", "gap_m"),), event=_CUT, event_span=_HOUR
    ),
    Kind(records.WAGON_REGISTER),
    # One file may list several groups of stock on a track.
    Kind(records.STANDING, event=("track",), bears_on_safety=True),
)
# A table's own key opens with `hump_id`, which no file has.
KINDS = {kind.name: replace(kind, key=kind.key or kind.table.key[1:]) for kind in _RECORDS}

# A survey row needs only its section and grade, so the other cells may be empty.
LAYOUT = Kind(
    Table(
        "layout",
        "A section of track, or a new survey of its grade.",
        (
            Column("section_id", "text", "The section's name.", required=True),
            Column("after", "text", "The section before it. Empty at the crest."),
            Column("kind", "text", "plain, switch or retarder."),
            Column("length_m", "float", "Its length.", low=0, high=10_000),
            Column("grade_permille", "float", "Positive downhill.", "", True, -200, 200),
            Column("turn_deg", "float", "Positive to the left.", low=-360, high=360),
            Column("track", "text", "The sorting track, on a route's last section."),
            Column("equipment", "text", "A retarder's type."),
            Column("valid_from", "date", "The first day of a new survey."),
        ),
    ),
    expected=("after", "kind", "length_m", "turn_deg", "track"),
    identifiers=("after", "track", "equipment"),
)
CONTROL_POINTS = Kind(
    Table(
        "control_points",
        "A wheel sensor.",
        (
            Column("control_point", "text", "The sensor's name.", required=True),
            Column("section_id", "text", "The section that it is on.", required=True),
            Column("offset_m", "float", "From that section's start.", "", True, -1e4, 1e4),
            Column("stretch", "text", "Points that share a name form one measuring stretch."),
        ),
    ),
    expected=("stretch",),
    identifiers=("stretch",),
)
