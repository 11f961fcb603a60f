"""Gathers each column's values, the rejected ones too, to be judged by their size."""

from collections.abc import Iterator, Sequence

import polars as pl

from humpyard.models.diagnoses.diagnosis import Diagnosis, Unit
from humpyard.models.diagnoses.magnitudes import judge_column, judge_layout, usual_values
from humpyard.models.diagnoses.results import judge_rejections
from humpyard.models.tracking.wagons import USUAL_AXLES
from humpyard.pipelines.assets.diagnoses.feeds import ordinals
from humpyard.pipelines.config.kinds import LAYOUT
from humpyard.pipelines.config.units import units_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import TABLES, records
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import floats, local_day
from humpyard.pipelines.tables.schema import Table

_MOST_VALUES = 50_000
_QUOTED = pl.col("reason").str.extract("'(.*?)'")
_REFUSED_VALUE = _QUOTED.str.replace(",", ".").cast(pl.Float64, strict=False)
_MEASURED_FROM = "wagons", "timings", "pulses", "braking", "radar", "weather"


def units(table: Table, name: str) -> Sequence[Unit]:
    """The units that a mapping can give this column."""
    (column,) = (each for each in table.columns if each.name == name)
    return list(dict.fromkeys(units_of(column).values()))


LAYOUT_UNITS = {
    name: units(LAYOUT.table, name) for name in ("grade_permille", "length_m", "turn_deg")
}


def faults(night: Night) -> Iterator[Diagnosis]:
    yield from judge_layout(night.hump.layout.on(night.as_of), LAYOUT_UNITS)
    rejected = _rejected(night).filter(code="out_of_range")
    for subject, usual in usual_values(night.hump.config.diagnoses).items():
        feed, name = subject.split("/")
        refused = rejected.filter(kind=feed, column_name=name).select("day", value=_REFUSED_VALUE)
        values = values_of(night, TABLES[feed], name, refused)
        day, sizes = ordinals(values["day"]), floats(values["value"])
        yield from judge_column(subject, day, sizes, usual, units(TABLES[feed], name))


def values_of(night: Night, table: Table, name: str, *more: pl.DataFrame) -> pl.DataFrame:
    """An even sample of a column's `value` by `day`, and of `more` such rows.

    A mass or a length is brought to that of four axles.
    """
    value, day = pl.col(name), pl.lit(night.as_of)
    if table is records.WAGONS:  # as completed: a row a wagon, with its axles
        table = CUT_WAGONS
        # A mass that a tare was added to is judged as a load.
        value = pl.when(pl.col("tare_t").is_null() | (name != "mass_t")).then(value)
    if "axles" in table.column_names:
        value *= USUAL_AXLES / pl.col("axles").fill_null(USUAL_AXLES)
    if table.time_column:
        day = local_day(table.time_column, night.store.timezone)
    rows = night.store.scan(table, night.first_day, night.as_of).filter(value.is_not_null())
    kept = rows.select(*table.dated_by, value=value).collect()
    step = (len(kept) + sum(map(len, more))) // _MOST_VALUES + 1
    kept = kept.gather_every(step).select(day=day, value="value")
    return pl.concat([kept, *(each.gather_every(step) for each in more)])


def _files(night: Night) -> pl.LazyFrame:
    """The window's files, each with its first day. One with no accepted row counts as tonight's."""
    first, last = (local_day(name, night.store.timezone) for name in ("first_at", "last_at"))
    in_window = (last >= night.first_day) & (first <= night.as_of)
    return (
        night.store.scan(records.SOURCE_FILES)
        .filter(
            pl.col("status") != "forgotten", in_window.fill_null(pl.col("status") != "archived")
        )
        .with_columns(day=first.fill_null(night.as_of).clip(night.first_day))
    )


def _rejected(night: Night) -> pl.DataFrame:
    rows = night.store.scan(records.REJECTED_ROWS).drop_nulls("line")
    days = _files(night).select("source_file", "day")
    return rows.join(days, "source_file", maintain_order="left").collect()


def rejections(night: Night) -> Iterator[Diagnosis]:
    """The commonest reason in each feed that the cuts are measured from."""
    rejected, files = _rejected(night), _files(night).collect()
    for feed in _MEASURED_FROM:
        ours = rejected.filter(kind=feed)
        if len(ours):
            sorts = ours.group_by("code", "column_name", maintain_order=True)
            counted = sorts.agg(pl.len(), pl.col("reason").first())
            read = len(ours) + int(files.filter(kind=feed)["rows_accepted"].sum())
            reason = counted.top_k(1, by="len")["reason"].item()
            yield from judge_rejections(f"{feed}/", len(ours), read, reason)


def mapping_line(diagnosis: Diagnosis) -> str:
    """The line under `[ingest.FEED]` that reads the columns in the likely unit."""
    if diagnosis.kind != "wrong_unit":
        return ""
    names = diagnosis.subject.partition("/")[2].split(", ")
    if "exit_speed_m_s" in names:
        names.append("target_speed_m_s")
    pairs = ", ".join(f'{name} = "{diagnosis.detail}"' for name in names)
    return f"units = {{ {pairs} }}"
