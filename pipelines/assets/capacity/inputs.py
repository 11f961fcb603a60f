"""Reads what the capacity models need from one night's store."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from humpyard.errors import ConfigError
from humpyard.models.capacity.assessment import Assessment, Power, assess
from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.traffic import Traffic
from humpyard.models.capacity.working import CapacityModel
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import Air
from humpyard.models.yard.norms import Gamma
from humpyard.models.yard.wind import wind_vector_m_s
from humpyard.pipelines.assets.capacity.stage_gusts import stage_gusts_m_s
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.brakes import fast_rolling, retarder_powers
from humpyard.pipelines.night.model_inputs import cuts_from_wagons
from humpyard.pipelines.tables.cuts import CUT_WAGONS, CUTS
from humpyard.pipelines.tables.fits import INTERARRIVAL_FITS
from humpyard.pipelines.tables.frames import conform, epoch_s, floats, index_in, ints
from humpyard.pipelines.tables.records import WAGONS, WEATHER
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_LISTED = (
    *CUT_KEY_NAMES,
    "position",
    "wagon_type",
    "mass_t",
    "axles",
    "length_m",
    "track",
    "no_hump",
)


@dataclass(frozen=True)
class Inputs:
    plant: Plant
    powers: Mapping[str, Power]
    gammas: Mapping[str, Gamma]
    traffic: Traffic | None  # None where the window has no trains
    daily_wagons: Floats  # on each day with trains
    tail_winds_m_s: Floats  # as logged, carried to the wagon
    air: Air  # the weather for separation
    regulator_rates_per_min: tuple[float | None, ...]  # in the order of `plant.regulators`

    @cached_property
    def model(self) -> CapacityModel | None:
        if self.traffic is None:
            return None
        return CapacityModel(self.plant, self.traffic, self.gammas)

    @cached_property
    def today(self) -> Assessment:
        return assess(self.plant, self.powers, self.model)

    def with_plant(self, **changes: Any) -> "Inputs":
        return replace(self, plant=replace(self.plant, **changes))


def read_inputs(night: Night) -> Inputs:
    plant, cuts = _plant(night), night.window(CUTS).filter(~pl.col("never_rolled").fill_null(False))
    tail_winds_m_s, air = _weather(night, plant)
    rates = dict(night.tonight(INTERARRIVAL_FITS).select("stream", "rate_per_min").iter_rows())
    return Inputs(
        plant=plant,
        powers=retarder_powers(night),
        gammas=night.gammas,
        traffic=_traffic(night, cuts),
        daily_wagons=floats(cuts.group_by("day").agg(pl.sum("wagon_count"))["wagon_count"]),
        tail_winds_m_s=tail_winds_m_s,
        air=air,
        regulator_rates_per_min=tuple(rates.get(each.id) for each in night.hump.config.regulators),
    )


def _plant(night: Night) -> Plant:
    hump, config = night.hump, night.hump.config
    if set(config.operations.closed_tracks) >= set(hump.layout.routes):
        raise ConfigError(
            "operations.closed_tracks closes every track",
            remedy="Leave at least one open.",
            file=hump.folder / "hump.toml",
        )
    settings = config.capacity
    air = Air(settings.favourable_tail_wind_m_s, settings.favourable_temperature_c)
    slope, w0_n_kn = fast_rolling(night, air)
    return Plant(
        layout=slope.layout,
        norms=slope.norms,
        retarder_types=config.retarder_types,
        humping_speed_m_s=config.humping_speed_m_s,
        safe_speed_m_s=config.control.max_coupling_speed_m_s,
        regulators=tuple(each.tracks for each in config.regulators),
        runners=config.runners,
        operations=config.operations,
        settings=settings,
        safety=config.safety,
        stage_gusts_m_s=stage_gusts_m_s(night),
        class_w0_n_kn=w0_n_kn,
        in_doubt=bool(night.doubts),
    )


def _traffic(night: Night, logged: pl.DataFrame) -> Traffic | None:
    wagons = night.window(CUT_WAGONS, [*_LISTED, "mass_source", "cut_incomplete"])
    if wagons.is_empty():  # `what-if` on a night stored by an earlier release
        wagons = conform(CUT_WAGONS, night.window(WAGONS, _LISTED))
    wagons = wagons.join(logged, CUT_KEY_NAMES, how="semi")
    if wagons.is_empty():
        return None
    keys, cuts = cuts_from_wagons(wagons, night.hump.norms)
    tracks = tuple(night.hump.layout.routes)
    arrivals = logged.select(*CUT_KEY_NAMES, "arrived_at")
    hidden = wagons.group_by(CUT_KEY_NAMES).agg(_hidden_wagon_t(night))
    for facts in (arrivals, hidden):
        keys = keys.join(facts, CUT_KEY_NAMES, how="left", maintain_order="left")
    rows = keys.select(
        train=pl.struct("humped_at", "train_id").rle_id(),
        route=index_in("track", tracks),
        no_hump=pl.col("no_hump").fill_null(False),
        arrival_s=epoch_s("arrived_at") - epoch_s("humped_at"),
    )
    return Traffic(
        cuts,
        ints(rows["train"]),
        ints(rows["route"]),
        rows["no_hump"].to_numpy(),
        floats(rows["arrival_s"]),
        len(tracks),
        night.hump.config.humping_speed_m_s,
        floats(keys["hidden_wagon_t"]),
    )


def _hidden_wagon_t(night: Night) -> pl.Expr:
    """The lightest wagon that a cut may hold, where a row is lost or only its total is listed."""
    others_t = (pl.len() - 1) * night.hump.config.safety.wagons.heaviest_t
    return (
        pl.when(pl.col("cut_incomplete").any())
        .then(0.0)
        .when((pl.col("mass_source") == "cut").any() & (pl.len() > 1))
        .then(pl.sum("mass_t") - others_t)
        .otherwise(np.inf)
        .alias("hidden_wagon_t")
    )


def _weather(night: Night, plant: Plant) -> tuple[Floats, Air]:
    """The logged tail winds, and a strong head wind at the median temperature.

    The assumed adverse weather stands in for whatever is not logged.
    """
    log = night.window(WEATHER, ["wind_speed_m_s", "wind_from_deg", "temperature_c"])
    speed_m_s, from_deg = floats(log["wind_speed_m_s"]), floats(log["wind_from_deg"])
    from_deg[speed_m_s == 0] = 0  # a calm needs no direction
    at_mast_m_s = wind_vector_m_s(speed_m_s, from_deg, night.hump.config.bearing_deg)
    tail_m_s = (at_mast_m_s * night.law.law.mast_to_wagon).real
    tail_m_s, settings = tail_m_s[np.isfinite(tail_m_s)], plant.settings
    wind_m_s = -settings.adverse_head_wind_m_s
    if len(tail_m_s):
        wind_m_s = float(np.quantile(tail_m_s, 1 - settings.separation.head_wind_quantile))
    median_c = log.select(pl.median("temperature_c")).item()
    return tail_m_s, Air(wind_m_s, settings.adverse_temperature_c if median_c is None else median_c)
