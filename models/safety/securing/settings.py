"""The settings under `[safety.securing]`."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from humpyard.models.settings import Settings, assumed, setting

_Grade = Annotated[float, Field(ge=-60, le=60)]


class OtherTrack(Settings):
    """A track on which stock stands, outside the hump's tree."""

    purpose: Literal["reception", "departure", "other"] = setting("other", "What it serves.")
    profile: tuple[tuple[PositiveFloat, _Grade], ...] = setting(
        ..., "From one end to the other: `[length_m, grade_permille]` for each piece.", min_length=1
    )


class SecuringSettings(Settings):
    starting_resistance_n_kn: float = setting(1.02, "Resistance to starting from rest.", ge=0)
    least_basic_resistance_n_kn: float = setting(0.5, "The least basic resistance.", ge=0)
    storm_m_s: float = assumed(21, "Wind from which the shoe rule for a storm applies.", gt=15)
    design_temperature_c: float = assumed(
        -20, "Air temperature where none is logged; cold air pushes harder.", gt=-80, lt=60
    )
    empty_axle_t: float = assumed(
        6.5, "A group with no more than this on an axle is all empty.", gt=0, le=10
    )
    full_axle_t: float = assumed(
        23, "Axle load of a full wagon, under which a UVU gives its whole force.", gt=10, le=40
    )
    record_life_days: int = setting(
        2, "A standing record speaks for its track for this many days after its own.", ge=0, le=366
    )
    tracks: dict[str, OtherTrack] = setting(
        {}, "By name: reception, departure and other tracks that are not in `layout.csv`."
    )
    holding_force_kn: dict[str, PositiveFloat] = setting(
        {}, "By device name: replaces the catalogue's holding force, or adds a device."
    )
