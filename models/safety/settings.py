"""The settings under `[safety]`. No source gives most of them, so they are assumed."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from humpyard.models.safety.securing.settings import SecuringSettings
from humpyard.models.settings import Settings, assumed, setting

_Share = Annotated[float, Field(ge=0, le=1)]
_ByDegree = tuple[_Share, _Share, _Share, _Share]
_Sizes = tuple[float, float, float]


class WheelSettings(Settings):
    flange_deg: float = assumed(60, "Flange angle β.", ge=40, le=85)
    rail_friction: float = assumed(0.25, "Friction μ between wheel and rail.", gt=0, le=0.7)
    outer_radius_m: float = assumed(0.475, "The rim's outer radius R.", gt=0)
    inner_radius_m: float = assumed(0.405, "The rim's inner radius r.", gt=0)
    contact_height_m: float = assumed(0.10, "Height y of the beam's contact above the rail.", gt=0)
    beam_friction: float = assumed(0.2, "Friction μ_b between wheel and beam.", gt=0)
    tilt_credit: float = assumed(
        1.0,
        "Share of the load that a coupler's side force moves onto the climbing wheel which counts "
        "against rail climb.",
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _beam_meets_the_rim(self) -> Self:
        outer_m, inner_m = self.outer_radius_m, self.inner_radius_m
        if not (outer_m - inner_m) / 2 < self.contact_height_m < outer_m or inner_m > outer_m:
            raise ValueError(
                "the inner radius must not exceed the outer, and the contact height must lie "
                "between half their difference and the outer radius"
            )
        return self


class CouplerSettings(Settings):
    slack_mm: float = assumed(50, "Free play of one coupling, stretched to bunched.", ge=0, le=300)
    stiffness_kn_mm: float = assumed(10, "Stiffness of two draft gears in series.", gt=0, le=1e4)
    damping_ratio: float = assumed(0.3, "Their damping, as a share of critical.", ge=0, le=1)
    length_m: float = assumed(1.0, "From a coupler's pivot to its face.", gt=0, le=2)
    height_m: float = assumed(1.05, "Height of a coupler above the rail.", gt=0)
    sink_mm_per_t: float = assumed(0.6, "How far a coupler sinks for each tonne of load.", ge=0)
    height_spread_mm: float = assumed(30, "Difference in coupler height from wear alone.", ge=0)
    side_play_mm: float = assumed(25, "How far compression shifts a body on its bogie.", ge=0)
    squeeze_distance_m: float = assumed(
        2.0, "Travel over which compression must last to squeeze a wagon out.", gt=0, le=10
    )
    force_factor: float = assumed(1.0, "Real coupler forces ÷ the simulated ones.", ge=0.5, le=3)


class WagonSettings(Settings):
    lightest_t: float = assumed(21, "The lightest wagon that the limits must protect.", ge=5)
    heaviest_t: float = assumed(92, "Its heavy neighbours in a mixed cut.", ge=5)
    cut_wagons: int = assumed(10, "Wagons in a design cut.", ge=3, le=60)
    long_cut_wagons: int = assumed(20, "Wagons in the long design cut.", ge=3, le=60)
    long_from_m: float = assumed(17, "A wagon longer than this has a long base.", gt=0)
    long_wagon_m: float = assumed(26, "Length of the long-base design wagon.", gt=0, le=80)
    long_base_m: float = assumed(19, "Distance between its bogies.", gt=4)
    long_side_area_m2: float = assumed(60, "Its side area.", gt=0)
    side_area_m2: float = assumed(45, "Side area of a tall wagon.", gt=0)
    side_drag: float = assumed(1.2, "Its drag coefficient in a side wind.", gt=0)
    air_density_kg_m3: float = assumed(1.3, "Density of cold air.", gt=0)
    wind_height_m: float = assumed(2.4, "Height at which a side wind acts.", gt=0)
    empty_centre_m: float = assumed(1.2, "Height of the lightest wagon's centre of mass.", gt=0)
    loaded_centre_m: float = assumed(2.0, "Height of the heaviest wagon's centre of mass.", gt=0)

    @model_validator(mode="after")
    def _light_is_lighter(self) -> Self:
        if self.lightest_t >= self.heaviest_t:
            raise ValueError("lightest_t must be less than heaviest_t")
        if max(self.long_from_m, self.long_base_m) >= self.long_wagon_m:
            raise ValueError("long_from_m and long_base_m must be less than long_wagon_m")
        return self


class TrackSettings(Settings):
    sound_unloading: float = assumed(
        0.03, "Share of its load that a wheel loses on sound track.", ge=0, lt=1
    )
    straight_lateral: float = assumed(
        0.05, "Lateral force on straight track, as a share of the wheel load.", gt=0, le=1
    )
    full_slip_radius_m: float = assumed(
        300, "Radius under which a bogie is steered against full friction.", gt=0
    )
    defect_share: _ByDegree = assumed(
        (0.02, 0.05, 0.10, 0.15),
        "Share of the wheel load that a defect of degree I–IV takes off (level faults) or adds "
        "sideways (line faults).",
    )
    defect_cross_share: float = assumed(
        0.5, "How much of that a level fault adds sideways, and a line fault takes off.", ge=0, le=1
    )
    defect_reach_m: float = assumed(20, "Distance over which a defect's jolt dies away.", gt=0)
    unread_defects: int = assumed(
        3, "Defects of degree IV taken to lie at every place, for a refused register.", ge=1, le=10
    )
    degree_from_mm: dict[str, _Sizes] = assumed(
        {
            "gauge_wide": (5, 9, 11),
            "gauge_narrow": (5, 9, 11),
            "cross_level": (10, 16, 20),
            "twist": (10, 14, 17),
            "sag": (15, 20, 25),
            "alignment": (15, 20, 25),
            "rail_creep": (20, 25, 30),
            "rail_head_wear": (6, 8, 10),
        },
        "Sizes at which degrees II, III and IV begin, for a record without a degree.",
    )

    @model_validator(mode="after")
    def _degrees_rise(self) -> Self:
        for name, values in {"defect_share": self.defect_share, **self.degree_from_mm}.items():
            if list(values) != sorted(values):
                raise ValueError(f"the figures for {name} must rise with the degree")
        return self


class SafetySettings(Settings):
    rail_climb_limit: float = assumed(1.3, "Least coefficient against rail climb.", ge=1, le=5)
    beam_climb_limit: float = assumed(1.1, "Least coefficient against beam climb.", ge=1, le=5)
    squeeze_out_limit: float = assumed(1.2, "Least coefficient against squeeze-out.", ge=1, le=5)
    braking_reserve_limit: float = assumed(
        1.0, "Least ratio of a route's braking power to what its best runner needs.", gt=0, le=5
    )
    release_speed_m_s: float | None = setting(
        None, "An earlier name of `control.max_coupling_speed_m_s`; the lower holds.", gt=0
    )
    grip_factor: float = assumed(
        1.1, "Braking force in the design pass ÷ that of a new retarder.", ge=1, le=2
    )
    gust_factor: float = assumed(1.5, "A gust ÷ the ten-minute mean wind.", ge=1, le=3)
    veer_deg: float = assumed(15, "How far a gust veers from the mean direction.", ge=5, le=90)
    design_wind_m_s: float = assumed(
        15, "The least gust to plan for, and the gust of a day without weather.", ge=0
    )
    exposed_height_m: float = assumed(5, "A lower sensor's wind is raised to this height.", gt=0)
    wind_shear: float = assumed(0.14, "Exponent of the wind's growth with height.", ge=0, le=0.5)
    weather_gap_h: float = setting(
        3, "A day's wind is known if each train has a reading within this many hours.", gt=0, le=24
    )
    least_wind_m_s: float = setting(
        0, "Stage limits allow for a side gust of at least this, however calm the day.", ge=0
    )
    warning_share: float = setting(0.05, "A relative margin under this is a warning.", ge=0)
    practice_days: int = setting(
        3, "Days of the braking log that show which stages are in use.", ge=1, le=31
    )
    plausible_ranges: dict[str, tuple[_Share, Annotated[float, Field(ge=1, le=3)]]] = assumed(
        {
            "rail_climb_limit": (0.92, 1.08),
            "beam_climb_limit": (0.95, 1.1),
            "squeeze_out_limit": (0.92, 1.08),
            "gust_factor": (0.85, 1.2),
            "wagons.side_drag": (0.7, 1.45),
            "wheel.flange_deg": (1, 1.15),
            "wheel.rail_friction": (0.8, 1.3),
            "wheel.beam_friction": (0.9, 1.1),
            "wheel.tilt_credit": (0, 1),
            "couplers.force_factor": (0.75, 1.25),
            "track.defect_share": (0.67, 1.5),
            "securing.storm_m_s": (0.85, 1.2),
            "securing.full_axle_t": (0.85, 1.05),
        },
        "Factors by which each of these constants may be out. A verdict that changes within them "
        "is marked. Only those that you list are tried.",
    )

    wheel: WheelSettings = WheelSettings()
    couplers: CouplerSettings = CouplerSettings()
    wagons: WagonSettings = WagonSettings()
    track: TrackSettings = TrackSettings()
    securing: SecuringSettings = SecuringSettings()

    @field_validator("plausible_ranges", mode="before")
    @classmethod
    def _with_dotted_keys(cls, ranges: object) -> object:
        """TOML reads an unquoted `wheel.flange_deg` as a table within the table."""
        if not isinstance(ranges, dict):
            return ranges
        flat: dict[str, object] = {}
        for name, value in ranges.items():
            inner = value.items() if isinstance(value, dict) else [("", value)]
            flat |= {f"{name}.{key}".rstrip("."): each for key, each in inner}
        return flat

    @model_validator(mode="after")
    def _ranges_name_constants(self) -> Self:
        known = type(self).model_fields["plausible_ranges"].default
        if others := sorted(self.plausible_ranges.keys() - known.keys()):
            raise ValueError(f"plausible_ranges takes {', '.join(known)}; not {others[0]}")
        return self
