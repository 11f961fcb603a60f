"""Gathers the records of some days' cuts for the measuring models."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Floats
from humpyard.models.resistance.law_fit.ends import Couplings
from humpyard.models.rolling.records import (
    AxlePasses,
    BrakingLog,
    PassSources,
    RolledCuts,
    Timings,
    WagonDoubts,
)
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms
from humpyard.models.yard.wind import WindField
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import (
    ROLLING_ORDER,
    TRAIN,
    cuts_from_wagons,
    wind_field_of,
    without_stuck_wind,
)
from humpyard.pipelines.night.queries import query
from humpyard.pipelines.night.shared import shared
from humpyard.pipelines.tables.cuts import AXLE_PASSES, CUT_PASSES, CUT_WAGONS, CUTS
from humpyard.pipelines.tables.frames import (
    epoch_s,
    floats,
    index_in,
    ints,
    local_day,
    with_humping,
)
from humpyard.pipelines.tables.records import COUPLINGS, WEATHER
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table

# Trains roll past midnight, and the wind at midnight needs the readings on both sides.
MARGIN = timedelta(1)
_UNIX_EPOCH_ORDINAL = date(1970, 1, 1).toordinal()
_PLACE_COLUMNS = [*CUT_KEY_NAMES, "position", "cut_incomplete"]
_WEATHER_COLUMNS = "sensor_id", "observed_at", "wind_speed_m_s", "wind_from_deg", "temperature_c"


def rolled_cuts(
    night: Night, first_day: date, last_day: date, layout: Layout, norms: Norms | None = None
) -> tuple[pl.DataFrame, RolledCuts]:
    """The cuts humped on these days. The frame keys them, and says why any is left out."""
    keys, rolled = _gathered(night, first_day, last_day)
    return keys, replace(rolled, layout=layout, norms=norms or rolled.norms)


@shared
def _gathered(night: Night, first_day: date, last_day: date) -> tuple[pl.DataFrame, RolledCuts]:
    store, hump = night.store, night.hump
    wagons = store.read(CUT_WAGONS, first_day, last_day)
    keys, cuts = cuts_from_wagons(wagons, hump.norms)
    incomplete = query("incomplete_cuts", cut_wagons=wagons[_PLACE_COLUMNS])
    keys = (
        keys.join(incomplete, CUT_KEY_NAMES, how="left", maintain_order="left")
        .with_columns(
            day=local_day("humped_at", store.timezone),
            route=index_in("track", list(hump.layout.routes)),
        )
        .with_columns(
            left_out=pl.when("no_hump")
            .then(pl.lit("no_hump"))
            .when(pl.col("route").is_null())
            .then(pl.lit("unknown_track"))
            .when(~pl.col("known_types"))
            .then(pl.lit("unknown_wagon_type"))
            .when("incomplete")
            .then(pl.lit("incomplete_cut"))
        )
    )
    braking, sources = _braking_log(night, keys, first_day, last_day)
    return keys, RolledCuts(
        hump.layout,
        hump.norms,
        hump.config.humping_speed_m_s,
        cuts,
        route=ints(keys.select(pl.when(pl.col("left_out").is_null()).then("route")).to_series()),
        day=ints(keys["day"]) + _UNIX_EPOCH_ORDINAL,
        braking=braking,
        weather=wind_of(night, first_day, last_day),
        axles=AxlePasses(*_passes(night, AXLE_PASSES, keys, first_day, last_day, "axle")),
        sources=sources,
        crest_s=_crest_s(keys, cuts, hump.config.humping_speed_m_s),
        doubts=_doubts(wagons, hump.config.resistance.unknown_type_drag_share),
    )


@shared
def wind_of(night: Night, first_day: date, last_day: date) -> WindField:
    weather = night.store.read(WEATHER, first_day - MARGIN, last_day + MARGIN, _WEATHER_COLUMNS)
    return wind_field_of(without_stuck_wind(weather, night.hump.config), night.hump.config)


def timings_of(night: Night, keys: pl.DataFrame, first_day: date, last_day: date) -> Timings:
    return Timings(*_passes(night, CUT_PASSES, keys, first_day, last_day))


def couplings_of(night: Night, keys: pl.DataFrame, first_day: date, last_day: date) -> Couplings:
    days = first_day, last_day + MARGIN
    humpings = night.store.read(CUTS, *days, ["train_id", "humped_at"])
    rows = with_humping(night.store.read(COUPLINGS, *days), "ended_at", humpings)
    rows = _of_cuts(rows.lazy(), keys)
    return Couplings(ints(rows["cut"]), *(floats(rows[name]) for name in Couplings._fields[1:]))


def _of_cuts(rows: pl.LazyFrame, keys: pl.DataFrame) -> pl.DataFrame:
    """The rows that belong to these cuts, with `cut` and `route`."""
    cuts = keys.lazy().select(*CUT_KEY_NAMES, "cut", "route")
    own = rows.join(cuts, CUT_KEY_NAMES, maintain_order="left", build_side="force_right")
    return own.drop(CUT_KEY_NAMES).collect()


def _passes(
    night: Night, table: Table, keys: pl.DataFrame, first_day: date, last_day: date, *more: str
) -> list[Any]:
    """The cut, the point, any `more` columns and the time of each pass."""
    point = index_in("control_point", list(night.hump.layout.control_points))
    rows = night.store.scan(table, first_day, last_day)
    rows = rows.select(*CUT_KEY_NAMES, point, *more, epoch_s("passed_at")).drop_nulls()
    own = _of_cuts(rows, keys)
    return [
        *(ints(own[name]) for name in ("cut", "control_point", *more)),
        floats(own["passed_at"]),
    ]


def _braking_log(
    night: Night, keys: pl.DataFrame, first_day: date, last_day: date
) -> tuple[BrakingLog, PassSources]:
    layout = night.hump.layout
    positions = {
        section.section_id: position
        for route in layout.routes.values()
        for position, section in enumerate(route.retarders)
    }
    passes = night.store.scan(RETARDER_PASSES, first_day, last_day).filter(status="ok")
    position = pl.col("retarder").replace_strict(positions, default=None, return_dtype=pl.Int64)
    passes = passes.with_columns(position=position, entered_s=epoch_s("entered_at"))
    rows = _of_cuts(passes.drop_nulls("position"), keys)
    cell = ints(rows["cut"]), ints(rows["position"])
    log = BrakingLog.empty(len(keys), layout.position_count)
    for name, values in log._asdict().items():
        values[cell] = floats(rows[name])
    sources = PassSources(*np.zeros((3, *log.stage.shape), bool))
    sources.speeds_by_radar[cell] = rows["speed_source"].eq_missing("radar").to_numpy()
    sources.speeds_by_pulses[cell] = rows["speed_source"].eq_missing("pulses").to_numpy()
    derived = (rows["entry_source"] != "braking") | (rows["applied_source"] != "braking")
    sources.times_derived[cell] = derived.fill_null(False).to_numpy()
    return log, sources


def _doubts(wagons: pl.DataFrame, unknown_drag_share: float) -> WagonDoubts:
    """A wagon's type counts most where it leads: half of the cut's drag is then its own."""
    guessed = pl.col("type_source").eq_missing("default")
    shares = (
        wagons.sort(ROLLING_ORDER)
        .group_by(CUT_KEY_NAMES, maintain_order=True)
        .agg(
            mass=(pl.col("mass_sd_t") ** 2).sum().sqrt() / pl.col("mass_t").sum(),
            drag=unknown_drag_share * (guessed.first() + guessed.sum().sqrt() / pl.len()) / 2,
        )
    )
    return WagonDoubts(floats(shares["mass"]), floats(shares["drag"]))


def _crest_s(keys: pl.DataFrame, cuts: Cuts, humping_speed_m_s: float) -> Floats:
    """As if each train went over the crest without a pause."""
    pushed_s = pl.lit(pl.Series(cuts.length_m / humping_speed_m_s)).alias("pushed_s")
    ahead_s = pl.col("pushed_s").cum_sum().over(TRAIN) - pl.col("pushed_s")
    return floats(keys.with_columns(pushed_s).select(epoch_s("humped_at") + ahead_s).to_series())
