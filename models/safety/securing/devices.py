"""The catalogue of securing devices."""

import math
from dataclasses import dataclass, replace

from humpyard.models.safety.securing.settings import SecuringSettings


@dataclass(frozen=True)
class Device:
    """`holding_force_kn` is the low end of the published range, and None where none is given."""

    name: str
    holding_force_kn: float | None
    other_names: tuple[str, ...] = ()
    per_bogie: bool = False
    squeezes_light_wagons: bool = False
    max_grade_permille: float = math.inf
    max_entry_speed_m_s: float | None = None  # None: not published
    by_wheel_load: bool = False  # its grip is in proportion to the wheel load

    @property
    def note(self) -> str | None:
        """How to read a count of such devices."""
        if self.holding_force_kn is None:
            return "force_unknown"
        if self.squeezes_light_wagons:
            return "no_light_wagons"
        return "per_bogie" if self.per_bogie else None


CATALOGUE = (
    Device("UTS-380", 200, ("УТС-380",)),
    Device("UZS-86R", 400, ("УЗС-86Р",)),
    Device("UZS-280", 250, ("УЗС-280",)),
    Device("BZU-DU", None, ("БЗУ-ДУ",), max_entry_speed_m_s=4.5),
    Device("BZU-DU-SP2K", 35, ("БЗУ-ДУ-СП2К",), per_bogie=True, max_entry_speed_m_s=1.4),
    Device(
        "ZUBR", 50, ("ЗУБР",), per_bogie=True, squeezes_light_wagons=True, max_entry_speed_m_s=4.5
    ),
    Device(
        "UVU", 400, ("УВУ",), max_grade_permille=2.5, max_entry_speed_m_s=1.4, by_wheel_load=True
    ),
    Device("J-4015", 8, ("J-4015 jack",)),
)


def catalogue(settings: SecuringSettings) -> tuple[Device, ...]:
    """The published devices, with a hump's own forces and devices."""
    devices = {each.name: each for each in CATALOGUE}
    for name, force_kn in settings.holding_force_kn.items():
        device = find_device(name, CATALOGUE) or Device(name, None)
        devices[device.name] = replace(device, holding_force_kn=force_kn)
    return tuple(devices.values())


def find_device(name: str, devices: tuple[Device, ...]) -> Device | None:
    """By its Latin or Cyrillic name, whatever the case, spaces and dashes."""
    named = {_plain(key): each for each in devices for key in (each.name, *each.other_names)}
    return named.get(_plain(name))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
