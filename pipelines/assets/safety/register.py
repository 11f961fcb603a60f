"""The defect register as the safety models take it, with the worst of what was rejected."""

from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from humpyard.models.safety.defects import UNREAD, Defect, degree_of
from humpyard.pipelines.ingest.salvage import unread_records
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.records import DEFECTS, SOURCE_FILES


class OpenDefect(NamedTuple):
    """A defect and the days on which it was open, both included."""

    defect: Defect
    first_day: date
    last_day: date


class Register:
    def __init__(self, night: Night) -> None:
        track, unread = night.hump.config.safety.track, unread_records(night.store, DEFECTS)
        lost_files = unread.filter(
            pl.all_horizontal(pl.col("line", "section_id", "kind").is_null())
        )
        unread = pl.concat([unread, *[lost_files] * (track.unread_defects - 1)]).with_columns(
            pl.col("section_id", "kind").fill_null(UNREAD),
            pl.col("defect_id").fill_null(
                pl.concat_str("source_file", "line", separator=":", ignore_nulls=True)
            ),
            rejected=True,
        )
        rows = pl.concat([night.store.read(DEFECTS), unread], how="diagonal")
        self._spells = [
            OpenDefect(
                Defect(
                    row["defect_id"],
                    row["section_id"],
                    row["kind"],
                    degree_of(row["kind"], row["degree"], row["size_mm"], track),
                    row["offset_m"],
                    bool(row["rejected"]),
                ),
                row["found_on"] or date.min,
                row["repaired_on"] - timedelta(1) if row["repaired_on"] else date.max,
            )
            for row in rows.sort("defect_id", "found_on", "section_id", "kind").rows(named=True)
        ]
        # A register that was read and holds no rows says that the track is sound.
        files = night.store.read(SOURCE_FILES).filter(
            pl.col("kind") == DEFECTS.name, pl.col("status").is_in(["loaded", "archived"])
        )
        self.exists = bool(self._spells) or not files.is_empty()

    def spells(self, first_day: date, last_day: date) -> list[OpenDefect]:
        """Those open on any of these days, with their days cut down to these."""
        clipped = (
            OpenDefect(defect, max(first, first_day), min(last, last_day))
            for defect, first, last in self._spells
        )
        return [each for each in clipped if each.first_day <= each.last_day]

    def open_between(self, first_day: date, last_day: date) -> tuple[Defect, ...]:
        return tuple(each.defect for each in self.spells(first_day, last_day))
