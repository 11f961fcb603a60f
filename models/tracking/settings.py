"""How wagon lists are completed, and pulses matched to cuts."""

from humpyard.models.settings import Settings, assumed


class TrackingSettings(Settings):
    type_by_leading_digits: dict[str, str] = assumed(
        {"2": "box", "3": "hopper", "4": "flat", "6": "gondola", "7": "tank", "9": "hopper"},
        "The wagon type that an eight-digit number tells by its leading digits.",
    )
    default_wagon_type: str = assumed(
        "gondola", "Type of a wagon that neither the list, the register nor its number tells."
    )
    default_tare_t: float = assumed(
        23.2, "Tare of a four-axle wagon, where the register knows neither it nor its type.", gt=0
    )
    default_tare_sd_t: float = assumed(1.5, "Standard error of that tare.", ge=0)
    load_error: float = assumed(0.02, "Standard error of a listed load, as a share of it.", ge=0)
    type_length_sd_m: float = assumed(
        1.0, "How far a wagon's length strays from that of its type.", gt=0
    )
    default_length_sd_m: float = assumed(3.0, "The same, where the type is not known.", gt=0)
