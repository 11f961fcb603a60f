"""Standing stock: how it is secured, and what a full train needs on each track."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from itertools import accumulate
from typing import Any

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    WORST_FIRST,
    Block,
    Bullets,
    Cell,
    Heading,
    Marked,
    Text,
    grid,
    worst,
)
from humpyard.pipelines.reports.facts import Facts, column, distinct, grouped, rows_of
from humpyard.pipelines.reports.words import MISSING, Words, capitalised
from humpyard.pipelines.tables import safety

_MOST_SHOWN = 8
_LACKS = "rejected_record", "fresh_record"


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    yield from _standing(say, facts)
    needs = facts.rows(safety.TRACK_SECURING)
    if not needs:
        yield Text(say("securing.no_needs"))
        return
    first = needs[0]
    yield Heading(say("securing.needs"))
    yield Text(say.term("securing_wind", first["wind_source"], wind=first["wind_m_s"]))
    if first["in_doubt"]:
        yield Bullets([Marked(say("securing.in_doubt"), "unknown")])
    devices = grouped(facts.rows(safety.SECURING_DEVICES), lambda row: row["track"])
    alike = grouped(needs, lambda row: _needs(say, row))
    rows: list[list[Cell]] = [
        [Marked(_tracks(say, same), detail=say("hazard.oil") if oily else ""), *cells]
        for (oily, cells), same in alike.items()
    ]
    fold = "securing.by_track" if len(rows) > _MOST_SHOWN else ""
    yield grid(say, "securing.need_columns", "lrrrr", rows, fold)

    parts = grouped(facts.rows(safety.PART_TRAIN_SECURING), lambda row: row["track"])
    by_parts = grouped(needs, lambda row: _part_trains(say, parts.get(row["track"], [])))
    rows = [[_tracks(say, same), *cells] for cells, same in by_parts.items()]
    yield grid(say, "securing.part_columns", "lll", rows, fold="securing.parts")

    by_devices = grouped(needs, lambda row: _devices(say, devices.get(row["track"], [])))
    rows = [[_tracks(say, same), text] for text, same in by_devices.items() if text]
    yield grid(say, "securing.device_columns", "ll", rows, fold="securing.devices")

    hazards = grouped(facts.rows(safety.SHOE_HAZARDS), lambda row: row["hazard"])
    if hazards:
        yield Heading(say("securing.hazards"))
    yield Bullets([_hazard(say, hazard, same) for hazard, same in hazards.items()])


def _tracks(say: Words, rows: Iterable[Mapping[str, Any]], name: str = "track") -> str:
    return capitalised(phrases.tracks(say, distinct(rows, name), in_full=True))


def _standing(say: Words, facts: Facts) -> Iterator[Block]:
    local = pl.col("observed_at").dt.convert_time_zone(facts.config.timezone)
    first_day = facts.as_of - timedelta(facts.config.safety.securing.record_life_days)
    checks = facts.window(safety.STANDING_CHECKS).with_columns(local).sort("observed_at", "track")
    margins = facts.rows(safety.SAFETY_MARGINS, check_name="securing")
    lacking = grouped((row for row in margins if row["missing"] in _LACKS), lambda r: r["missing"])
    unknown = [
        Marked(f"{_tracks(say, rows, 'subject')}: {say.term('missing', missing)}.", "unknown")
        for missing, rows in lacking.items()
    ]
    current = checks.filter(
        pl.col("observed_at").dt.date() >= first_day,
        ~pl.col("track").is_in([row["subject"] for rows in lacking.values() for row in rows]),
    )
    latest = rows_of(
        safety.STANDING_CHECKS, current.unique("track", keep="last", maintain_order=True)
    )
    if not latest:
        yield Bullets(unknown or [Marked(say("securing.no_records"), "unknown")])
        return
    latest.sort(key=lambda row: WORST_FIRST.index(row["status"]))
    sound = column(latest, "status").count("ok")
    yield Text(say("securing.lead", count=len(latest), sound=sound), "lead")
    table, faulty = [_record(say, row) for row in latest], len(latest) - sound
    yield grid(say, "securing.record_columns", "llrlrl", table[:faulty])
    yield Bullets(unknown)
    yield grid(say, "securing.record_columns", "llrlrl", table[faulty:], fold="securing.in_order")


def _record(say: Words, row: safety.StandingChecksRow) -> list[Cell]:
    held_by = [say("securing.shoes", count=row["shoes"])] if row["shoes"] else []
    if row["device"]:
        held_by.append(f"{say.number(row['device_count'])} × {row['device']}")
    remedy = say.term("remedy", row["remedy"], count=row["to_add"])
    return [
        Marked(_tracks(say, [row]), worst([row["status"]])),
        say.instant(row["observed_at"]),
        say.number(row["mass_t"]),
        ", ".join(held_by) or MISSING,
        say.number(row["cover"], ".0%"),
        Marked(remedy, detail=say.term("missing", row["missing"]) if row["missing"] else ""),
    ]


def _needs(say: Words, row: safety.TrackSecuringRow) -> tuple[bool, tuple[str, ...]]:
    return bool(row["oily"]), (
        say.number(row["grade_permille"], ".1f"),
        say.number(row["required_force_kn"]),
        say.number(row["shoes_loaded"]),
        say.number(row["shoes_empty"]),
    )


def _part_trains(say: Words, rows: list[safety.PartTrainSecuringRow]) -> tuple[str, ...]:
    """For each rule, the most axles that each number of shoes holds."""
    texts = []
    for name in ("shoes_loaded", "shoes_empty"):
        shoes = accumulate(column(rows, name), max)
        most_axles = dict(zip(shoes, column(rows, "axles"), strict=True))
        texts.append("; ".join(f"≤{axles}: {count}" for count, axles in most_axles.items()))
    return tuple(texts)


def _devices(say: Words, rows: list[safety.SecuringDevicesRow]) -> str:
    texts = []
    for row in rows:
        count = row["part_train_devices"] or row["devices"]
        text = (
            say.term("device_note", row["note"], count=count) if row["note"] else say.number(count)
        )
        if count and row["takes_arrivals"] is False:
            text += " " + say("securing.too_fast", limit=row["max_entry_speed_m_s"])
        texts.append(f"{row['device']}: {text}")
    return "; ".join(texts)


def _hazard(say: Words, hazard: str, rows: list[safety.ShoeHazardsRow]) -> str:
    places = phrases.tracks(say, distinct(rows, "track"), in_full=True)
    defects = distinct(rows, "defect_id")
    text = f"{say.title('hazard', hazard)}: {places}"
    return f"{text} ({say.names(sorted(defects))})" if defects else text
