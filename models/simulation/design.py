"""What a simulated hump is built from. `presets` has examples, `track_plan` lays the track."""

from collections.abc import Mapping
from dataclasses import dataclass

from humpyard.models.yard.norms import Gamma
from humpyard.models.yard.retarders import RetarderType


@dataclass(frozen=True)
class Piece:
    """A straight section. `{}` in its name stands for its bundle or its track.

    It is a retarder if it names `equipment`, and a measuring stretch if it has `sensors_m`.
    """

    name: str
    length_m: float
    grade_permille: float
    equipment: str | None = None
    sensors_m: tuple[float, ...] = ()


@dataclass(frozen=True)
class Plan:
    """The track: `head`, switches to the bundles, a `neck` each, switches to the tracks, `tail`."""

    head: tuple[Piece, ...]
    neck: tuple[Piece, ...]
    tail: tuple[Piece, ...]
    bundles: tuple[int, ...]  # tracks in each, from left to right
    upper_grade_permille: float  # through the switches above the necks
    lower_grade_permille: float  # and below them
    tracks_from_m: float  # along x, where the tracks have fanned out
    approach_grade_permille: float
    snow_from_m: float
    ladder: bool = False  # each switch parts one branch from the rest, not half from half
    stretches: bool = True  # else the sensors are those of a control system, at its equipment
    switch_name: str = "SW{}"
    track_name: str = "{number}"  # or by {bundle} and {place} in it
    switch_length_m: float = 17.0
    switch_turn_deg: float = 3.2
    smallest_radius_m: float = 140.0
    track_spacing_m: float = 5.3


@dataclass(frozen=True)
class Climate:
    mean_temperature_c: float
    winter_drop_c: float  # mid-January below the mean; negative south of the equator
    prevailing_m_s: float
    prevailing_from_deg: float
    wind_sd_m_s: float  # of the slow changes, in each direction
    gust_share: float = 0.15  # sd in each direction, as a share of the wind speed
    gust_duration_s: float = 50.0
    gust_length_m: float = 500.0


@dataclass(frozen=True)
class Traffic:
    trains_per_day: int = 55
    cuts_per_train: float = 21.0
    single_share: float = 0.45  # of cuts
    wagons_per_group: float = 3.5  # mean of the other cuts
    class_shares: tuple[float, ...] = (0.26, 0.15, 0.15, 0.16, 0.28)  # lightest first
    stray_share: float = 0.08  # wagons whose weight is unlike the rest of their cut
    no_hump_share: float = 0.02
    dragging_share: float = 0.003  # wagons with a dragging brake
    fleet: int = 60_000  # wagons; the fewer, the sooner each comes back
    trimming_share: float = 0.15  # trains after which a locomotive goes down and back


@dataclass(frozen=True)
class Design:
    name: str
    plan: Plan
    timezone: str
    bearing_deg: float
    humping_speed_m_s: float
    retarder_types: Mapping[str, RetarderType]
    # The controller's exit speed for a heavy cut, at each position but the last.
    release_m_s: tuple[float, ...]
    gammas: Mapping[str, Gamma]  # the true basic resistance of one wagon, by weight class
    climate: Climate
    masts_m: Mapping[str, complex]
    weather_interval_s: int
    traffic: Traffic = Traffic()
