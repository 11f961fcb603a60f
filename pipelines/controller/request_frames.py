"""Requests for exit speeds as a table with a row a wagon."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from humpyard.errors import ConfigError, HumpyardError
from humpyard.models.control.calibration import Calibration
from humpyard.models.control.exit_speed import Advice
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import respelt
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.requests import CUT_VALUES, Passes, Requests, answer
from humpyard.pipelines.ingest.values.null_markers import is_none
from humpyard.pipelines.ingest.vocabulary import wagon_types
from humpyard.pipelines.tables.frames import conform, epoch_s, floats, ints
from humpyard.pipelines.tables.schema import Column, Table

# Only the id is `required`: an empty cell elsewhere refuses one request, not the whole file.
REQUESTS = Table(
    "requests",
    "a wagon of a cut, in rolling order",
    (
        Column("request_id", "text", "Shared by the wagons of one cut.", required=True),
        Column("track", "text", "The sorting track."),
        Column("wagon_type", "text", "The wagon's type."),
        Column("mass_t", "float", "Its gross mass."),
        Column("axles", "int", "Its axles, if not those of its type."),
        Column("length_m", "float", "Its length, if not that of its type."),
        Column("wagon_number", "text", "Its number, by which its earlier runs are known."),
        *(Column(name, "float", "The same on each row of the cut.") for name in CUT_VALUES),
    ),
)
_OPTIONAL = (
    *("w0_n_kn", "w0_se_n_kn", "entry_speed_m_s", "wind_sd_m_s"),
    *("axles", "length_m", "wagon_number"),
)
REQUEST_TIMINGS = Table(
    "request_timings",
    "a cut's first axle passing a control point",
    (
        Column("request_id", "text", "The cut.", required=True),
        Column("control_point", "text", "The wheel sensor.", required=True),
        Column("passed_at", "instant", "When; empty if it was missed."),
    ),
)


def read_requests(
    path: Path, calibration: Calibration, warn: Callable[[str], object], table: Table = REQUESTS
) -> pl.DataFrame:
    """A file of requests, in any form that the records may take."""
    names = {"track": calibration.layout.routes, "wagon_type": calibration.norms.type_names}
    rows = _read(path, Kind(table, identifiers=tuple(names)), warn)
    for name, known in names.items():
        marks = {each: None for each in rows[name].drop_nulls().unique() if is_none(each, known)}
        rows = rows.with_columns(pl.col(name).replace(marks))
    for name in ("track", "distance_m", "wagon_type", "mass_t"):
        if len(rows) and rows[name].is_null().all():
            raise HumpyardError(f"column '{name}' is missing or empty", file=path, remedy="Add it.")
    tracks = respelt(rows["track"].drop_nulls().unique(), calibration.layout.routes)
    return rows.with_columns(
        pl.col("track").replace(tracks),
        wagon_type=wagon_types(rows["wagon_type"], calibration.norms.type_names),
    )


def read_timings(
    path: Path, calibration: Calibration, warn: Callable[[str], object]
) -> pl.DataFrame:
    rows = _read(path, Kind(REQUEST_TIMINGS), warn)
    points = respelt(rows["control_point"].unique(), calibration.layout.control_points)
    return rows.with_columns(pl.col("control_point").replace(points))


def _read(path: Path, kind: Kind, warn: Callable[[str], object]) -> pl.DataFrame:
    # A controller that is given frames has none of the file readers' libraries.
    from humpyard.pipelines.ingest.reader import read_table

    return read_table(path, kind, warn=warn)


def answer_frame(
    parameters: Parameters,
    calibration: Calibration,
    rows: pl.DataFrame,
    risk: float | None,
    timings: pl.DataFrame | None,
) -> pl.DataFrame:
    """A row for each request, in the order in which they first appear."""
    _require(rows, REQUESTS, "requests")
    if rows.is_empty():
        texts = {"request_id", "status", "deliverable", "measurement", "parameters_version"}
        names = "request_id", *Advice._fields, "measurement", "parameters_version"
        return pl.DataFrame(schema={n: pl.String if n in texts else pl.Float64 for n in names})

    ids, requests = requests_of(rows, timings)
    result = answer(calibration, parameters.hump.bearing_deg, requests, risk)
    answers = pl.DataFrame({"request_id": ids, **result}, nan_to_null=True)
    return answers.with_columns(parameters_version=pl.lit(parameters.version))


def requests_of(
    rows: pl.DataFrame, timings: pl.DataFrame | None = None
) -> tuple[pl.Series, Requests]:
    """The requests with their ids, in the order in which they first appear."""
    wagons = conform(
        REQUESTS, rows.select(pl.selectors.by_name(REQUESTS.column_names, require_all=False))
    )
    shared = pl.col("track", *CUT_VALUES).drop_nulls()
    cuts = wagons.group_by("request_id", maintain_order=True).agg(
        shared.first(),
        pl.col("wagon_type").fill_null(""),
        pl.col("mass_t", "axles", "length_m", "wagon_number"),
        wagon_count=pl.len(),
        conflicting=pl.any_horizontal(shared.n_unique() > 1),
    )
    return cuts["request_id"], Requests(
        track=cuts["track"].fill_null("").to_numpy().astype(str),
        values={name: floats(cuts[name]) for name in CUT_VALUES},
        conflicting=cuts["conflicting"].to_numpy(),
        wagon_count=ints(cuts["wagon_count"]),
        wagon_type=cuts["wagon_type"].explode().to_numpy().astype(str),
        **{name: floats(cuts[name].explode()) for name in ("mass_t", "axles", "length_m")},
        wagon_number=cuts["wagon_number"].explode().to_list(),
        passes=None if timings is None else _passes(timings, cuts["request_id"]),
    )


def _passes(timings: pl.DataFrame, request_ids: pl.Series) -> Passes:
    _require(timings, REQUEST_TIMINGS, "timings")
    kind = timings.schema["passed_at"]
    if not (kind.is_numeric() or kind == pl.Datetime):
        raise ConfigError(f"passed_at is of type {kind}", remedy="Give times, or seconds.")
    rows = timings.select(
        pl.col("request_id", "control_point").cast(pl.String),
        "passed_at" if kind.is_numeric() else epoch_s("passed_at"),
    ).join(request_ids.to_frame().with_row_index("request"), "request_id")
    points = rows["control_point"].fill_null("").to_numpy().astype(str)
    return Passes(ints(rows["request"]), points, floats(rows["passed_at"]))


def _require(rows: pl.DataFrame, table: Table, what: str) -> None:
    for name in table.column_names:
        if name not in rows.columns and name not in _OPTIONAL:
            raise ConfigError(f"the {what} have no column '{name}'", remedy="Add it.")
