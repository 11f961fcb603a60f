"""The history as tables for the command line."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.parameters.changes import changes
from humpyard.pipelines.parameters.history import History

# Where a version came from, and what `changes` already shows in plainer terms.
_NOT_LISTED = {
    *("version", "checksum", "as_of", "provenance", "n"),
    *("shape", "scale", "power_ratio", "max_stage", "stage_limits", "limits_hold_to_wind_m_s"),
    *("power_ratio_low", "power_ratio_high", "grade_permille", "grade_correction_permille"),
    *("by_wind", "wagon_history", "se", "track_se_n_kn", "mean_se_n_kn", "offsets_n_kn"),
}
_OWN_NAMES = (
    "resistance.",
    "retarders.",
    "retarder_types.",
    "tracks.",
    "sections.",
    "wagon_types.",
)


def version_list(history: History, last: int) -> pl.DataFrame:
    """The last versions, oldest first, and the one in use however old it is."""
    current = history.load("current").version
    decided = history.audit().unique("version", keep="last").select("version", "action", "reason")
    published = (
        history.publications().group_by(version="current_version").agg(pl.max("published_at"))
    )
    in_use = pl.col("version") == current
    return (
        history.versions()
        .filter(in_use | (pl.int_range(pl.len()) >= pl.len().cast(pl.Int64) - last))
        .join(decided, "version", how="left", maintain_order="left")
        .join(published, "version", how="left", maintain_order="left")
        .select(
            pl.lit(history.hump_id).alias("hump_id"),
            "version",
            pl.when(in_use)
            .then(pl.lit("pinned" if history.is_pinned() else "yes"))
            .alias("in_use"),
            "kind",
            "measured_cuts",
            pl.col("action").alias("last_action"),
            "reason",
            pl.col("published_at").dt.to_string("%FT%TZ"),
        )
    )


def difference(old: Parameters, new: Parameters) -> pl.DataFrame:
    """Every value that differs: the measured ones first, then those that were configured."""
    rows: list[tuple[str, Any, Any, float | None]] = [
        (str(change.key), change.old, change.new, change.size) for change in changes(old, new)
    ]
    before, after = (dict(_leaves(each.model_dump(mode="json"))) for each in (old, new))
    every = ((key, before.get(key), after.get(key), None) for key in {**after, **before})
    rows += [row for row in every if row[1] != row[2]]
    texts = [(name, *map(_text, values)) for name, *values in rows]
    return pl.DataFrame(
        texts, dict.fromkeys(["value", "old", "new", "change"], pl.String), orient="row"
    )


def _leaves(document: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in document.items():
        if key in _NOT_LISTED and prefix not in _OWN_NAMES:
            continue
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _text(value: Any) -> str | None:
    if value is None:
        return None
    return f"{value:.4g}" if isinstance(value, float) else str(value)
