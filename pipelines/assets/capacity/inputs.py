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
from humpyard.models.capacity.separation import Separation, separation, separation_air
from humpyard.models.capacity.traffic import Traffic, hidden_wagon_t
from humpyard.models.capacity.working import CapacityModel, Loss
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

_OF_CUT = *CUT_KEY_NAMES, "day", "wagon_count", "arrived_at", "never_rolled"
_LISTED = "position", "wagon_type", "mass_t", "axles", "length_m", "track", "no_hump"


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

    @property
    def losses(self) -> list[Loss]:
        return self.model.losses(self.today.working) if self.model and self.today.working else []

    @cached_property
    def separation(self) -> Separation:
        """Only where there is traffic."""
        assert self.traffic is not None
        powers = {k: None if self.plant.in_doubt else p.ratio for k, p in self.powers.items()}
        return separation(self.plant, self.traffic, self.gammas, powers, self.air)

    def with_plant(self, **changes: Any) -> "Inputs":
        return replace(self, plant=replace(self.plant, **changes))


def read_inputs(night: Night) -> Inputs:
    plant, cuts = (
        _plant(night),
        night.window(CUTS, _OF_CUT).filter(~pl.col("never_rolled").fill_null(False)),
    )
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
    wagons = night.window(CUT_WAGONS, [*CUT_KEY_NAMES, *_LISTED, "mass_source", "cut_incomplete"])
    if wagons.is_empty():  # `what-if` on a night stored by an earlier release
        wagons = conform(CUT_WAGONS, night.window(WAGONS, [*CUT_KEY_NAMES, *_LISTED]))
    wagons = wagons.join(logged, CUT_KEY_NAMES, how="semi")
    if wagons.is_empty():
        return None
    keys, cuts = cuts_from_wagons(wagons, night.hump.norms)
    tracks = tuple(night.hump.layout.routes)
    gaps = wagons.group_by(CUT_KEY_NAMES).agg(
        incomplete=pl.col("cut_incomplete").any(), total_only=pl.col("mass_source").eq("cut").any()
    )
    for facts in (logged.select(*CUT_KEY_NAMES, "arrived_at"), gaps):
        keys = keys.join(facts, CUT_KEY_NAMES, how="left", maintain_order="left")
    config = night.hump.config
    incomplete, total_only = keys["incomplete"].to_numpy(), keys["total_only"].to_numpy()
    return Traffic(
        cuts,
        ints(keys.select(pl.struct("humped_at", "train_id").rle_id()).to_series()),
        ints(keys.select(index_in("track", tracks)).to_series()),
        keys["no_hump"].fill_null(False).to_numpy(),
        floats(keys.select(epoch_s("arrived_at") - epoch_s("humped_at")).to_series()),
        len(tracks),
        config.humping_speed_m_s,
        hidden_wagon_t(cuts, incomplete, total_only, config.safety.wagons.heaviest_t),
    )


def _weather(night: Night, plant: Plant) -> tuple[Floats, Air]:
    """The logged tail winds at the wagon, and the weather for separation."""
    log = night.window(WEATHER, ["wind_speed_m_s", "wind_from_deg", "temperature_c"])
    speed_m_s, from_deg = floats(log["wind_speed_m_s"]), floats(log["wind_from_deg"])
    from_deg[speed_m_s == 0] = 0  # a calm needs no direction
    at_mast_m_s = wind_vector_m_s(speed_m_s, from_deg, night.hump.config.bearing_deg)
    tail_m_s = (at_mast_m_s * night.law.law.mast_to_wagon).real
    tail_m_s = tail_m_s[np.isfinite(tail_m_s)]
    return tail_m_s, separation_air(plant, tail_m_s, log.select(pl.median("temperature_c")).item())
