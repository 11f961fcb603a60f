"""Tonight's verdict on the stock that stands on each track, and the tracks' shoe hazards."""

from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.models.safety.defects import OIL
from humpyard.models.safety.plausible import Plausible
from humpyard.models.safety.securing import holding
from humpyard.models.safety.securing.tracks import sidings
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.margin_rows import MarginRow, margin_row
from humpyard.pipelines.assets.safety.standing import Standing
from humpyard.pipelines.ingest.salvage import unread_records
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import STANDING

_WORST_FIRST = {"violation": 0, "unknown": 1, "warning": 2, "ok": 3}
_HAZARDS = {OIL: "oil", "rail_head_wear": "rail_head_wear"}


def _current(conditions: Conditions) -> pl.DataFrame:
    """The records that speak for each track tonight, and whether they are `rejected`.

    Those are its last day's, if still within their life, and any that were made since. So is a
    rejected row, unless what can be read of it shows it to be older; one without a track may be
    any track's.
    """
    night, life = conditions.night, conditions.settings.securing.record_life_days
    day = local_day("observed_at", night.store.timezone)
    tracks = list(sidings(night.layout, conditions.settings.securing))
    records = night.store.read(STANDING, night.as_of - timedelta(life))
    unread = unread_records(night.store, STANDING).filter(pl.col("code") != "conflict")
    unplaced = unread.filter(pl.col("track").is_null()).select("observed_at").unique()
    rows = pl.concat(
        [
            records.with_columns(rejected=False),
            unread.drop_nulls("track").select(records.columns).with_columns(rejected=True),
            unplaced.join(pl.DataFrame({"track": tracks, "rejected": True}), how="cross"),
        ],
        how="diagonal",
    )
    last_day = day.filter(~pl.col("rejected"), day <= night.as_of).max().over("track")
    first_day = last_day.fill_null(night.as_of - timedelta(life))
    return rows.filter(day.is_between(first_day, conditions.horizon).fill_null(True))


def securing_rows(conditions: Conditions) -> list[MarginRow]:
    """Each track's worst current record, in the conditions to plan for."""
    night, current = conditions.night, _current(conditions)
    rows = {
        track: margin_row("securing", "track", track, None, 1.0, missing="standing_record")
        for track in sidings(night.layout, conditions.settings.securing)
    }
    seen = night.window(STANDING).group_by("track").agg(pl.max("observed_at"))
    for track, seen_at in seen.sort("track").rows():
        rows[track] = margin_row(
            "securing", "track", track, None, 1.0, missing="fresh_record", observed_at=seen_at
        )
    whole = current.drop_nulls(["mass_t", "axles"])
    if not whole.is_empty():
        rows |= _judged_rows(conditions, Standing(conditions, whole, tonight=True))
    for track in current.filter("rejected")["track"].unique().sort():
        if track not in rows or rows[track]["status"] != "violation":
            rows[track] = margin_row(
                "securing", "track", track, None, 1.0, missing="rejected_record"
            )
    return list(rows.values())


def _judged_rows(conditions: Conditions, standing: Standing) -> dict[str, MarginRow]:
    flips_with = Plausible(conditions.settings, securing=True).flips_with(
        lambda settings: standing.cover(settings).cover >= 1
    )
    worst = (
        standing.checks()
        .with_columns(flips_with=pl.Series(flips_with, dtype=pl.String))
        .sort(pl.col("status").replace_strict(_WORST_FIRST), "cover", maintain_order=True)
        .unique("track", keep="first", maintain_order=True)
    )
    rows = {}
    for check in worst.rows(named=True):
        means = "shoes" if check["shoes"] or check["device"] is None else "device"
        rows[check["track"]] = margin_row(
            "securing", "track", check["track"], check["cover"], 1.0,
            governed_by="defect" if check["remedy"] == "check_shoes" else means,
            count=None if check["to_add"] is None else int(check["to_add"]),
            **{
                name: check[name]
                for name in (
                    "status", "remedy", "missing", "defect_id", "wind_m_s", "observed_at",
                    "flips_with",
                )
            },
        )  # fmt: skip
    return rows


def shoe_hazards(conditions: Conditions) -> list[dict[str, object]]:
    """Defects count on all of a track's own sections: shoes brake cuts there too."""
    layout, winds = conditions.night.layout, conditions.window_winds
    wind_m_s, coldest_c = np.fmax.reduce(winds.gusts_m_s), np.fmin.reduce(winds.coldest_c)
    on_empty = (
        _current(conditions)
        .filter(pl.col("shoes") > 0, pl.col("shoes_under").ne_missing("loaded"))["track"]
        .to_list()
    )
    rows: list[dict[str, object]] = []
    for track in sidings(layout, conditions.settings.securing):
        found: list[dict[str, object]] = [
            {
                "hazard": _HAZARDS.get(
                    each.kind, "track_geometry" if each.is_modelled else "unmodelled_defect"
                ),
                "defect_id": each.defect_id,
                "section_id": each.section_id,
                "value": float(each.degree) if each.is_modelled and each.kind != OIL else None,
            }
            for each in conditions.planned_defects
            if layout.tracks_behind.get(each.section_id, (each.section_id,)) == (track,)
        ]
        if track in on_empty:
            found.append({"hazard": "unloaded_wheel"})
        if coldest_c <= 0:
            found.append({"hazard": "frost", "value": float(coldest_c)})
        if wind_m_s > holding.STRONG_WIND_M_S:
            found.append({"hazard": "strong_wind", "value": float(wind_m_s)})
        rows += [{"track": track, **each} for each in found]
    return rows
