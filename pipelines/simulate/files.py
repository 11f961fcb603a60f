"""Writes simulated files. A folder appears whole or not at all, and never over a user's."""

import csv
import gzip
import io
import shutil
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import polars as pl

from humpyard.errors import ConfigError
from humpyard.models.simulation.columns import Columns, Labels

_OF_MOTION = ("passed_at", "entered_at", "speed_m_s")  # tables with times to the millisecond


def require_unused(*folders: Path) -> None:
    for folder in folders:
        if folder.is_symlink() or (folder.exists() and (folder.is_file() or any(folder.iterdir()))):
            raise ConfigError(
                "this already exists, and nothing is ever overwritten",
                file=folder,
                remedy="Give another folder, or move this one away.",
            )


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """A hidden folder to fill, which then takes `folder`'s name."""
    require_unused(folder)
    draft = folder.with_name(f".{folder.name}-{uuid.uuid4().hex[:8]}")
    draft.mkdir(parents=True)
    try:
        yield draft
        if folder.exists():
            folder.rmdir()  # fails unless it is still empty
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def as_frame(columns: Columns, timezone: str) -> pl.DataFrame:
    frame = pl.DataFrame(
        {
            name: pl.Series(values.names, dtype=pl.String).gather(values.rows)
            if isinstance(values, Labels)
            else values
            for name, values in columns.items()
        }
    )
    instants = pl.selectors.datetime()
    return frame.with_columns(instants.dt.replace_time_zone("UTC").dt.convert_time_zone(timezone))


def append_csv(file: Path, rows: pl.DataFrame) -> None:
    """Add rows to a file, which is gzipped if so named. Equal rows give equal bytes."""
    fraction = "%.3f" if any(name in rows.columns for name in _OF_MOTION) else ""
    text = io.BytesIO()
    rows.write_csv(
        text, include_header=not file.exists(), datetime_format=f"%Y-%m-%dT%H:%M:%S{fraction}%:z"
    )
    file.parent.mkdir(exist_ok=True)
    with file.open("ab") as stream:
        if file.suffix == ".gz":
            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0) as packed:
                packed.write(text.getbuffer())
        else:
            stream.write(text.getbuffer())


class DailyFiles:
    """A file a local day. Rows that fall after midnight are held back for the next day's."""

    def __init__(self, folder: Path, timezone: str, compress: bool) -> None:
        self._folder, self._timezone = folder, timezone
        self._suffix = ".csv.gz" if compress else ".csv"
        self._waiting: dict[str, pl.DataFrame] = {}
        self.rows: Counter[str] = Counter()

    def write(self, day: date, records: dict[str, Columns]) -> None:
        for kind, columns in records.items():
            rows = as_frame(columns, self._timezone)
            if kind == "wagon_register":  # it has no dates
                append_csv(self._folder / kind / f"register{self._suffix}", rows)
                self.rows[kind] += len(rows)
            else:
                self._waiting[kind] = pl.concat([self._waiting.get(kind, rows.clear()), rows])
        for kind, rows in self._waiting.items():
            (time,) = rows.select(pl.selectors.datetime()).columns
            rows = rows.sort(time, maintain_order=True)
            due = int((rows[time].dt.date() <= day).sum())
            self._waiting[kind] = rows[due:]
            self.rows[kind] += due
            if due:
                # A few rows a day do not deserve a file each.
                name = f"{day:%Y-%m}.csv" if kind == "standing" else f"{day}{self._suffix}"
                append_csv(self._folder / kind / name, rows[:due])


def write_csv(file: Path, header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
    file.parent.mkdir(exist_ok=True)
    with file.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])
