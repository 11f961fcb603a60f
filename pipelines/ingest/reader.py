"""Reads one file, in any format, into clean rows. Every input table goes through here."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from humpyard.errors import HumpyardError
from humpyard.pipelines.config.ingest import FileMapping, IngestSettings, Limits
from humpyard.pipelines.config.kinds import KINDS, Kind
from humpyard.pipelines.ingest.columns.headers import find_header
from humpyard.pipelines.ingest.columns.plan import Origin, Plan, origins_of
from humpyard.pipelines.ingest.files.compression import Member, members
from humpyard.pipelines.ingest.files.formats import sheets
from humpyard.pipelines.ingest.files.sheet import Sheet
from humpyard.pipelines.ingest.rejections import (
    LINES_PER_MEMBER,
    REJECTED,
    NoHeader,
    PassingRefusal,
    Refusal,
    first_line,
    mapping_block,
    past_limit,
)
from humpyard.pipelines.ingest.values.clock_faults import ClockWatch
from humpyard.pipelines.ingest.values.rows import Part, SheetReader
from humpyard.pipelines.tables.frames import POLARS_TYPES
from humpyard.pipelines.tables.schema import Table

__all__ = ["Reading", "read_records", "read_table"]


@dataclass(frozen=True)
class Reading:
    """`rows` are in the file's order. `rejected` has line, code, column_name and reason."""

    rows: pl.DataFrame
    rejected: pl.DataFrame
    notes: tuple[str, ...] = ()  # what else the user should hear, such as a column left unread


def read_records(
    path: Path, kind: str, timezone: str, settings: IngestSettings | None = None
) -> Reading:
    """One file of records. `kind` is the name of their folder, such as `wagons`.

    Times without an offset are in `timezone`. Repeated rows stay, and names are not held
    against a layout. A file that cannot be read at all raises `HumpyardError`.
    """
    reading = _read_whole(path, KINDS[kind], timezone, settings or IngestSettings())
    return replace(reading, rows=reading.rows.drop("line"))


def read_table(
    path: Path,
    table: Table | Kind,
    timezone: str = "UTC",
    settings: IngestSettings | None = None,
    warn: Callable[[str], object] = lambda note: None,
) -> pl.DataFrame:
    """A table's declared columns and each row's `line`. Any bad row raises `HumpyardError`.

    `warn` hears of a column left unread that is nearly one of them.
    """
    kind = Kind(table) if isinstance(table, Table) else table
    reading = _read_whole(path, kind, timezone, settings or IngestSettings())
    if count := len(reading.rejected):
        line, reason = reading.rejected.select("line", "reason").row(0)
        remedy = "Correct it." if count == 1 else f"Correct it and {count - 1} more like it."
        raise HumpyardError(reason, remedy=remedy, file=path, line=line)
    for note in reading.notes:
        warn(f"{path}: {note}")
    return reading.rows


def _read_whole(path: Path, kind: Kind, timezone: str, settings: IngestSettings) -> Reading:
    file = FileReader(path, kind, timezone, settings.mapping(kind.name, path.name), settings.limits)
    try:
        parts = list(file.parts())
    except Refusal as error:
        block = [mapping_block(kind.name, path.name, error.mapping)] if error.mapping else []
        remedy = "\n".join([error.remedy, *block])
        raise HumpyardError(error.cause, remedy=remedy, file=path, line=error.line) from None
    schema = {column.name: POLARS_TYPES[column.kind] for column in kind.columns}
    empty = pl.DataFrame(schema={**schema, "line": pl.Int64()})
    rows = [empty, *(part.rows.select(empty.columns) for part in parts)]
    rejected = [
        pl.DataFrame(schema=REJECTED),
        *(p.rejected.select(REJECTED.names()) for p in parts),
    ]
    line = pl.col("line") % LINES_PER_MEMBER
    good, bad = (pl.concat(each).sort("line").with_columns(line) for each in (rows, rejected))
    return Reading(good, bad, tuple(file.notes))


@dataclass
class FileReader:
    """Streams a file's rows. What it learns of the file is complete once they are all out."""

    path: Path
    kind: Kind
    timezone: str
    mapping: FileMapping
    limits: Limits
    lenient: bool = False  # read what there is, even if needed columns are not
    format: str = ""
    # Of its last sheet: where each column came from, and the headers left over.
    origins: dict[str, Origin] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    member_names: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    used_hump_zone: bool = False
    _passed_over: list[tuple[str, Refusal]] = field(default_factory=list)

    def leniently(self, unread_kinds: Collection[str]) -> "FileReader":
        """A new reader that needs no cell, and leaves the columns of these kinds unread."""
        table = self.kind.table
        kept = tuple(
            replace(c, required=False) for c in table.columns if c.kind not in unread_kinds
        )
        expected = tuple(group[0] for group in self.kind.needed)
        names = tuple(column.name for column in table.columns if column.required)
        table = replace(table, columns=kept)
        kind = replace(self.kind, table=table, expected=expected, identifiers=names)
        return FileReader(self.path, kind, self.timezone, self.mapping, self.limits, lenient=True)

    def parts(self) -> Iterator[Part]:
        """Raises `Refusal`, perhaps after some parts: the caller then discards them all."""
        unreadable = 0
        try:
            for member in members(self.path, self.limits):
                for part in self._member_parts(member):
                    unreadable += len(part.rejected)
                    if unreadable > self.limits.unreadable_rows:
                        first = part.rejected[0, "reason"]
                        what = f"the count of unreadable rows (such as: {first})"
                        raise past_limit(what, "unreadable_rows", self.limits.unreadable_rows)
                    yield part
        except OSError as error:
            cause = f"it cannot be read ({error.strerror or error})"
            raise PassingRefusal(cause, remedy="Check its path and permissions.") from None
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            # One odd file must not keep the hump's other records out.
            cause = f"it cannot be read as a table ({first_line(error)})"
            raise PassingRefusal(cause, remedy="Save it again as CSV.") from None
        if not self.member_names:
            why = self._passed_over[0][1] if self._passed_over else Refusal("it holds no table")
            why.cause = "; ".join([why.cause, *self.notes])
            raise why
        self.notes += [f"'{name}' was passed over: {why.cause}" for name, why in self._passed_over]

    def _member_parts(self, member: Member) -> Iterator[Part]:
        name, weather_file = member.name, self.path.name if self.kind.name == "weather" else ""
        try:
            for readings in sheets(member, self.mapping, weather_file, self.notes.append):
                name = readings[0].name
                try:
                    found = find_header(
                        readings, self.kind, self.mapping, self.timezone, self.lenient
                    )
                except NoHeader as error:
                    self._passed_over.append((name, error))
                    continue
                yield from self._sheet_parts(*found, member.packing)
        except NoHeader as error:
            self._passed_over.append((name, error))
        except Refusal as error:
            if not name:
                raise
            named = Refusal(f"in '{name}', {error.cause}", remedy=error.remedy, line=error.line)
            named.mapping = error.mapping
            raise named from None

    def _sheet_parts(self, sheet: Sheet, plan: Plan, packing: str) -> Iterator[Part]:
        reader = SheetReader(sheet, plan, self.kind, self.mapping, self.timezone)
        offset, clock = len(self.member_names) * LINES_PER_MEMBER, ClockWatch(self.kind)
        self.member_names.append(sheet.name)
        for part in reader.parts():
            yield _moved(replace(part, rows=clock.marked(part.rows)), offset)
        self.notes += [note for note in (*plan.notes, *clock.notes) if note not in self.notes]
        layout = plan.label or ("a column per control point" if plan.points else "")
        self.format = ", ".join(filter(None, (packing, sheet.format, layout)))
        self.used_hump_zone |= reader.habits.used_zone and plan.zone is None
        self.origins = origins_of(plan, self.kind, self.timezone if reader.habits.used_zone else "")
        self.unread = list(plan.spare.values())


def _moved(part: Part, by: int) -> Part:
    if not by:
        return part
    line = pl.col("line") + by
    rows, rejected = part.rows.with_columns(line), part.rejected.with_columns(line)
    moved = None if part.placeholders is None else part.placeholders.with_columns(line)
    return replace(part, rows=rows, rejected=rejected, placeholders=moved)
