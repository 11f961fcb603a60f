"""What the store holds of some cuts. Each table is read once for all of them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from operator import itemgetter
from typing import Any

import polars as pl

from humpyard.models.incident import findings
from humpyard.pipelines.explain.cuts import END_COLUMNS, cut_id, cut_runs
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.tables.cuts import CUT_PASSES, CUT_WAGONS, ROLLING_EVENTS
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import DEFECTS, WEATHER
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.safety import BRAKING_VIOLATIONS, PASS_LIMITS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

Row = dict[str, Any]

_NEAR = timedelta(hours=6)  # how far to look for weather, and for the next cut into the track
_PASS_TABLES = RETARDER_PASSES, PASS_LIMITS, BRAKING_VIOLATIONS
_TABLES = CUT_WAGONS, CUT_PASSES, CUT_RESISTANCE, ROLLING_EVENTS, *_PASS_TABLES
_NEIGHBOUR = "at", "wagon_count", "mass_t", "no_hump", *END_COLUMNS


@dataclass(frozen=True)
class Records:
    """One cut's rows. Instants are in the hump's time zone."""

    cut_id: str
    cut: Row
    wagons: list[Row]
    resistance: Row
    timings: list[Row]  # the first at each control point on its route, from the crest down
    passes: list[Row]  # one for each retarder on its route, logged or not
    strays: list[Row]  # passes logged under its number at other retarders
    events: list[Row]
    defects: list[Row] | None  # None: there is no register, or its route is unknown
    ahead: Row | None  # the cuts before and after it into the same track
    behind: Row | None
    readings: pl.DataFrame  # the weather of the hours around it

    @property
    def rolled_at(self) -> datetime:
        """As near as the logs tell, when it reached its last retarder."""
        times: list[datetime] = [self.cut["humped_at"], *(t["passed_at"] for t in self.timings[:1])]
        return [*times, *filter(None, (row["entered_at"] for row in self.passes))][-1]

    def findings(self, night: Night) -> list[findings.Finding]:
        control = night.hump.config.control
        was_braked = not self.cut["no_hump"] or any(row["stage"] for row in self.passes)
        return findings.gravest_first(
            findings.of_ending(self.cut, self.behind, control),
            findings.of_passes(self.strays + self.passes if was_braked else [], control),
            findings.of_circumstances(self.resistance, self.events, self.defects or []),
        )


def gather(night: Night, keys: pl.DataFrame) -> list[Records]:
    """The records of the cuts that these rows name, in their order. Unknown cuts are left out."""
    if keys.is_empty():
        return []
    store, keys = night.store, keys.select(CUT_KEY_NAMES).unique(maintain_order=True)
    days = keys.select(local_day("humped_at", store.timezone)).to_series().sort()
    around = days[0] - MARGIN, days[-1] + MARGIN
    runs = cut_runs(night, *around)
    cuts = _local(night, keys.join(runs, CUT_KEY_NAMES, maintain_order="left"))
    neighbours = _neighbours(runs, keys)
    of_trains = pl.col("humped_at").is_in(keys["humped_at"].implode())
    frames = {
        table.name: store.scan(table, days[0], days[-1]).filter(of_trains).collect()
        .join(keys, CUT_KEY_NAMES, "semi", maintain_order="left")
        for table in _TABLES
    }  # fmt: skip
    rows: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for name, frame in (frames | neighbours).items():
        for row in _local(night, frame):
            own = cut_id(night.hump.hump_id, row)
            rows[own][name].append({k: v for k, v in row.items() if k not in CUT_KEY_NAMES})
    near = (_near(cut["humped_at"]) for cut in cuts)
    weather = store.scan(WEATHER, *around).filter(pl.any_horizontal(False, *near)).collect()
    defects = store.read(DEFECTS).to_dicts() if store.parts(DEFECTS.name) else None
    return [_records(night, cut, rows, defects, weather) for cut in cuts]


def _local(night: Night, frame: pl.DataFrame) -> list[Row]:
    instants = pl.selectors.datetime().dt.convert_time_zone(night.store.timezone)
    return frame.with_columns(instants).to_dicts()


def _near(at: datetime) -> pl.Expr:
    at = at.astimezone(UTC)
    return pl.col("observed_at").is_between(at - _NEAR, at + _NEAR)


def _neighbours(runs: pl.DataFrame, keys: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Under each cut's key, the cut before it and the cut after it into its track."""
    runs = runs.filter(~pl.col("never_rolled").fill_null(False))
    place = pl.int_range(pl.len()).over("track")
    runs = runs.with_columns(place=place)
    own = runs.join(keys, CUT_KEY_NAMES, "semi").select(*CUT_KEY_NAMES, "track", "place")
    others = runs.select("track", "place", *_NEIGHBOUR, pl.col(CUT_KEY_NAMES).name.prefix("its_"))
    return {
        name: own.with_columns(pl.col("place") + step)
        .join(others, ["track", "place"])
        .filter((pl.col("its_humped_at") - pl.col("humped_at")).abs() <= _NEAR)
        .drop("track", "place")
        for name, step in (("ahead", -1), ("behind", 1))
    }


def _records(
    night: Night,
    cut: Row,
    rows: Mapping[str, Mapping[str, list[Row]]],
    defects: list[Row] | None,
    weather: pl.DataFrame,
) -> Records:
    hump, layout = night.hump, night.hump.layout
    own, route = rows[cut_id(hump.hump_id, cut)], layout.routes.get(cut["track"])
    sections = {each.section_id for each in route.sections} if route else set()

    def neighbour(name: str) -> Row | None:
        row = {key.removeprefix("its_"): value for each in own[name] for key, value in each.items()}
        return {"cut_id": cut_id(hump.hump_id, row), **row} if row else None

    latest_first = sorted(own[CUT_PASSES.name], key=lambda row: -row["passed_at"].timestamp())
    timings = [
        {**row, "distance_m": layout.distance_m(point.section_id, point.offset_m)}
        for name, row in {row["control_point"]: row for row in latest_first}.items()
        if (point := layout.control_points.get(name)) and point.section_id in sections
    ]
    on_route = [
        {**row, "distance_m": layout.distance_m(row["section_id"], row["offset_m"] or 0)}
        for row in defects or ()
        if row["section_id"] in sections
        and row["found_on"] <= cut["day"] < (row["repaired_on"] or date.max)
    ]
    logged = {row["retarder"] for row in own[RETARDER_PASSES.name]}
    by_distance = itemgetter("distance_m")
    return Records(
        cut_id(hump.hump_id, cut),
        cut,
        sorted(own[CUT_WAGONS.name], key=itemgetter("position")),
        next(iter(own[CUT_RESISTANCE.name]), dict.fromkeys(CUT_RESISTANCE.column_names)),
        sorted(timings, key=by_distance),
        [_pass(night, each.section_id, own) for each in (route.retarders if route else ())],
        [_pass(night, name, own) for name in sorted(logged & layout.retarders.keys() - sections)],
        own[ROLLING_EVENTS.name],
        sorted(on_route, key=by_distance) if route and defects is not None else None,
        neighbour("ahead"),
        neighbour("behind"),
        weather.filter(_near(cut["humped_at"])),
    )


def _pass(night: Night, retarder: str, own: Mapping[str, list[Row]]) -> Row:
    """The pass as in `pass_details`. Of one that was logged twice, the higher stage counts."""
    row: Row = {}
    for table in _PASS_TABLES:
        logged = [each for each in own[table.name] if each["retarder"] == retarder]
        blank = {name: row.get(name) for name in table.column_names if name not in CUT_KEY_NAMES}
        row |= max(logged, key=lambda each: each.get("stage") or 0, default=blank)
    stage, limit = row["stage"], row["max_stage"]
    is_judged = stage == 0 or None not in (stage, limit)
    return row | {
        "retarder": retarder,
        "above_limit": bool(row["severity"]) if is_judged else None,
        "start_m": night.hump.layout.distance_m(retarder),
        "length_m": night.hump.layout.sections[retarder].length_m,
        "max_entry_speed_m_s": night.hump.retarder_type(retarder).max_entry_speed_m_s,
    }
