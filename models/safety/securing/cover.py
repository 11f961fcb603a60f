"""Whether the shoes and devices under standing stock are enough."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from humpyard.models.numerics.arrays import Bools, Floats
from humpyard.models.safety.securing.holding import (
    WAGON_AXLES,
    are_alike,
    devices_needed,
    grip_share,
    holding_force_kn,
    round_up,
    shoes_needed,
    worst_resistance_n_kn,
)
from humpyard.models.safety.securing.settings import SecuringSettings
from humpyard.models.yard.norms import Norms

MOST_COVER = 20.0


class Stock(NamedTuple):
    """An entry a record. NaN is not known."""

    mass_t: Floats
    axles: Floats
    grade_permille: Floats
    wind_m_s: Floats
    temperature_c: Floats
    oily: Floats  # 1 or 0
    shoe_hazard: Bools
    shoes: Floats
    under_loaded: Bools
    devices: Floats
    device_force_kn: Floats
    device_max_permille: Floats
    device_squeezes: Bools
    device_by_wheel_load: Bools | bool = False
    under_empty: Bools | bool = False
    no_weather: Bools | bool = False  # `wind_m_s` is then assumed, or NaN
    in_doubt: bool = False  # the grade or the wind


class Cover(NamedTuple):
    """NaN and the empty text stand for none."""

    required_force_kn: Floats
    required_devices: Floats
    required_shoes: Floats
    cover: Floats
    status: NDArray[np.str_]
    remedy: NDArray[np.str_]
    to_add: Floats
    missing: NDArray[np.str_]


def cover_of(stock: Stock, norms: Norms, settings: SecuringSettings) -> Cover:
    """Shoes and devices each hold their share of what is needed, and the shares add up.

    An unknown wind counts as a calm and unknown rails as dry, so that a violation stands
    whatever they were.
    """
    located, wind_m_s = ~np.isnan(stock.grade_permille), np.nan_to_num(stock.wind_m_s)
    grade = np.nan_to_num(stock.grade_permille)
    resistance_n_kn = worst_resistance_n_kn(
        norms, settings, stock.mass_t, stock.axles, wind_m_s, stock.temperature_c
    )
    force_kn = holding_force_kn(stock.mass_t, grade, resistance_n_kn)
    # Shoes that are said to lie under an empty wagon outweigh a mass that leaves room for none.
    axle_t = stock.mass_t / stock.axles
    axle_t = np.where(stock.under_empty, np.minimum(axle_t, settings.empty_axle_t), axle_t)
    is_mixed = stock.under_empty & (stock.mass_t > stock.axles * settings.empty_axle_t)
    loaded = stock.under_loaded | (are_alike(stock.mass_t, stock.axles, settings) & ~is_mixed)
    need_shoes, on_oil = (
        shoes_needed(stock.axles, grade, settings, loaded=loaded, oily=oily, wind_m_s=wind_m_s)
        for oily in (stock.oily == 1, stock.oily != 0)
    )
    shoes, devices = np.nan_to_num(stock.shoes), np.nan_to_num(stock.devices)
    too_steep = np.abs(grade) > stock.device_max_permille
    each_kn = np.where(too_steep, 0, np.nan_to_num(stock.device_force_kn))
    each_kn = each_kn * grip_share(axle_t, stock.device_by_wheel_load, settings)
    usable = each_kn > 0
    each_share = np.where(usable, np.minimum(each_kn / np.maximum(force_kn, 1e-9), MOST_COVER), 0)
    by_devices = devices * each_share
    cover = np.round(np.minimum(by_devices + shoes / need_shoes, MOST_COVER), 9)
    enough = cover >= 1

    lacks = {
        "track": ~located,
        "securing_means": np.isnan(stock.shoes) & np.isnan(stock.devices),
        "device_force": ~enough & (devices > 0) & np.isnan(stock.device_force_kn) & ~too_steep,
        "diagnosis": enough & stock.in_doubt,
        "weather": enough & (stock.no_weather | np.isnan(stock.wind_m_s)),
        "defect_register": enough & (by_devices + shoes / on_oil < 1 - 1e-9),
    }
    unknown = np.any(list(lacks.values()), axis=0)
    is_light = norms.class_of(stock.mass_t / stock.axles * WAGON_AXLES) == 0
    remedies = {
        "supply_data": unknown,
        "change_device": (devices > 0)
        & np.where(enough, stock.device_squeezes & is_light, too_steep),
        "add_devices": ~enough & usable & (shoes == 0),
        "add_shoes": ~enough,
        "check_shoes": stock.shoe_hazard & (by_devices < 1),
    }
    remedy = np.select(list(remedies.values()), list(remedies), "")
    need_devices = devices_needed(force_kn, np.where(usable, each_kn, 1))
    more_shoes = round_up((1 - by_devices) * need_shoes) - shoes
    no_figure = lacks["track"] | lacks["securing_means"] | lacks["device_force"]
    return Cover(
        np.where(located, force_kn.round(2), np.nan),
        np.where(located & usable, need_devices, np.nan),
        np.where(located, need_shoes, np.nan),
        np.where(no_figure, np.nan, cover),
        np.select([unknown, ~enough, remedy != ""], ["unknown", "violation", "warning"], "ok"),
        remedy,
        np.select(
            [remedy == "add_devices", remedy == "add_shoes"],
            [need_devices - devices, more_shoes],
            np.nan,
        ),
        np.select(list(lacks.values()), list(lacks), ""),
    )
