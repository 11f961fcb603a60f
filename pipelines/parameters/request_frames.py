"""Requests for exit speeds as a table with a row a wagon."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from humpyard.errors import ConfigError, HumpyardError
from humpyard.models.control.calibration import Calibration
from humpyard.pipelines.ingest.reader import read_table
from humpyard.pipelines.ingest.vocabulary import wagon_types
from humpyard.pipelines.parameters.controller import ExitSpeed
from humpyard.pipelines.parameters.requests import CUT_VALUES, Requests, answer
from humpyard.pipelines.steps.model_inputs import floats, ints
from humpyard.pipelines.tables.frames import conform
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
        *(Column(name, "float", "The same on each row of the cut.") for name in CUT_VALUES),
    ),
)
_OPTIONAL = ("w0_n_kn", "w0_se_n_kn", "entry_speed_m_s", "wind_sd_m_s")


def read_requests(path: Path, type_names: Sequence[str]) -> pl.DataFrame:
    """A file of requests, in any form that the records may take."""
    rows = read_table(path, REQUESTS)
    for name in ("track", "distance_m", "wagon_type", "mass_t"):
        if len(rows) and rows[name].is_null().all():
            raise HumpyardError(f"column '{name}' is missing or empty", file=path, remedy="Add it.")
    return rows.with_columns(wagon_type=wagon_types(rows["wagon_type"], type_names))


def answer_frame(
    calibration: Calibration, bearing_deg: float, rows: pl.DataFrame, risk: float | None
) -> pl.DataFrame:
    """A row for each request, in the order in which they first appear."""
    for name in REQUESTS.column_names:
        if name not in rows.columns and name not in _OPTIONAL:
            raise ConfigError(f"the requests have no column '{name}'", remedy="Add it.")
    if rows.is_empty():
        texts = {"request_id", "status", "deliverable"}
        names = "request_id", *ExitSpeed._fields
        return pl.DataFrame(schema={n: pl.String if n in texts else pl.Float64 for n in names})

    wagons = conform(
        REQUESTS, rows.select(pl.selectors.by_name(REQUESTS.column_names, require_all=False))
    )
    shared = pl.col("track", *CUT_VALUES).drop_nulls()
    cuts = wagons.group_by("request_id", maintain_order=True).agg(
        shared.first(),
        pl.col("wagon_type").fill_null(""),
        "mass_t",
        wagon_count=pl.len(),
        conflicting=pl.any_horizontal(shared.n_unique() > 1),
    )
    requests = Requests(
        track=cuts["track"].fill_null("").to_numpy().astype(str),
        values={name: floats(cuts[name]) for name in CUT_VALUES},
        conflicting=cuts["conflicting"].to_numpy(),
        wagon_count=ints(cuts["wagon_count"]),
        wagon_type=cuts["wagon_type"].explode().to_numpy().astype(str),
        mass_t=floats(cuts["mass_t"].explode()),
    )
    result = answer(calibration, bearing_deg, requests, risk)
    return pl.DataFrame({"request_id": cuts["request_id"], **result}, nan_to_null=True)
