"""The settings under `[safety.securing]`."""

from pydantic import PositiveFloat

from humpyard.models.settings import Settings, assumed, setting


class SecuringSettings(Settings):
    starting_resistance_n_kn: float = setting(1.02, "Resistance to starting from rest.", ge=0)
    least_basic_resistance_n_kn: float = setting(0.5, "The least basic resistance.", ge=0)
    storm_m_s: float = assumed(21, "Wind from which the shoe rule for a storm applies.", gt=15)
    design_temperature_c: float = assumed(
        -20, "Air temperature where none is logged; cold air pushes harder.", gt=-80, lt=60
    )
    holding_force_kn: dict[str, PositiveFloat] = setting(
        {}, "By device name: replaces the catalogue's holding force, or adds a device."
    )
