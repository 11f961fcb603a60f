"""What the parameter file holds. Its JSON Schema is generated from these declarations."""

from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, model_validator

from humpyard.models.control.scatter import Scatter
from humpyard.models.control.settings import ControlSettings
from humpyard.models.planning.settings import Planning
from humpyard.models.yard.retarders import RetarderType

SCHEMA_VERSION = 1
Source = Literal["measured", "norm"]


def _key(meaning: str, **bounds: Any) -> Any:
    """A key added after the first release needs a `default`."""
    return Field(description=meaning, **bounds)


class _Part(BaseModel):
    # Keys may be added within a schema version, so a reader passes over those it does not know.
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False, defer_build=True)


class Control(ControlSettings):
    """The coupling speeds; and the errors for a reader that does not know `scatter`."""

    model_config = ConfigDict(extra="ignore")


class Equipment(RetarderType):
    """A type of retarder, as new."""

    model_config = ConfigDict(extra="ignore")


class Provenance(_Part):
    """Where the values came from."""

    first_day: date = _key("First day of the window; `as_of` is the last.")
    cuts: int = _key("Cuts that rolled in the window.")
    measured_cuts: int = _key("Those with a measured resistance, on the days that were used.")
    excluded_days: list[date] = _key("Days of bad data that the gammas leave out.")
    code_version: str = _key("The release of humpyard that made the values.")
    input_hash: str = _key("SHA-256 of the stored records and the configuration.")
    config_hash: str = _key("SHA-256 of the configuration, layout and norms alone.")
    stage_limits_from: str | None = _key("The held candidate that lent stricter limits or powers.")


class HumpFacts(_Part):
    """The hump's own constants."""

    bearing_deg: float = _key("Compass direction of rolling at the crest.")
    approach_grade_permille: float = _key("Grade before the crest.")
    humping_speed_m_s: float = _key("Speed at which trains are pushed.", gt=0)
    snow_from_m: float = _key("Distance from the crest at which snow resistance starts.")
    air_coefficient: float = _key("Coefficient of air resistance.", gt=0)


class Term(_Part):
    """Adds coefficient × (value − centre) to the class's mean, the value held in low … high."""

    feature: Literal["mass_t", "temperature_c", "open_defects", "wagon_type"]
    level: str | None = _key("For `wagon_type`, the type whose value is 1; others have 0.")
    coefficient: float
    centre: float
    low: float
    high: float


class ClassResistance(_Part):
    """One wagon's basic resistance in a weight class, for a reader that does not know `law`."""

    shape: float = _key("Gamma shape.", gt=0)
    scale: float = _key("Gamma scale, in N/kN.", gt=0)
    source: Source
    n: int = _key("Single-wagon cuts behind the fit; 0 for a norm.")
    max_mass_t: float | None = _key("Heaviest wagon of the class; null for the last class.")
    mean_terms: list[Term] = _key("A model of the mean, where one beat the class mean.")
    snow_temperatures_c: list[float] = _key("Rising temperatures.", min_length=1)
    snow_n_kn: list[float] = _key("Snow resistance at each.", min_length=1)


class StageLimits(_Part):
    """Highest stage allowed for each kind of cut. 0: do not hump it over this retarder."""

    single: NonNegativeInt = _key("One wagon.")
    uniform: NonNegativeInt = _key("Several wagons, all of one class.")
    mixed: NonNegativeInt = _key("Wagons of several classes.")


class CutLimit(NamedTuple):
    """For each stage from 1, the side gusts up to which it is allowed and keeps every margin."""

    weight_class: str
    cut_kind: str
    up_to_wagons: int
    up_to_wagon_m: float
    holds_to_wind_m_s: list[float | None]
    keeps_margins_to_wind_m_s: list[float | None]


class ByWind(_Part):
    """A retarder's limits in any wind, and for long cuts and long wagons."""

    planned_side_gust_m_s: float = _key("The wind that `stage_limits` are for.")
    gust_per_mast_wind: float = _key("A gust at the wagon ÷ the masts' mean wind.", gt=0)
    headings_deg: tuple[float, float] = _key("Compass range of the track's axis there.")
    limits: list[CutLimit] = _key("Null: not even in a calm.", min_length=1)


class Retarder(_Part):
    """One retarder, under its section's id."""

    equipment: str = _key("Its key in `retarder_types`.")
    power_ratio: float | None = _key("Power as a share of new; null if unknown.")
    power_ratio_low: float | None = _key("The power that it has at least.", default=None)
    power_ratio_high: float | None = _key("Upper end of its 95 % interval.", default=None)
    power_source: Literal["measured", "configured", "unknown"]
    power_out_of_date: bool = _key("The ratio is as last measured, and unproven.", default=False)
    n: int = _key("Braked passes behind a measured ratio.")
    max_stage: NonNegativeInt = _key("Highest stage allowed for any cut: the least of the limits.")
    stage_limits: dict[str, StageLimits] = _key("By the class of the cut's lightest wagon.")
    limits_hold_to_wind_m_s: float | None = _key("Side gust up to which all of them hold.")
    margins_not_kept: list[tuple[str, str]] = _key(
        "Each class and kind of cut for which even stage 1 is under a stability limit."
    )
    by_wind: ByWind | None = None


class TrackSection(_Part):
    """A section of track."""

    kind: Literal["plain", "switch", "retarder"]
    length_m: float = _key("Its length.", gt=0)
    grade_permille: float = _key("Positive downhill, with the correction included.")
    grade_correction_permille: float = _key("Grade that the cuts show, less the surveyed one.")
    turn_deg: float = _key("Turn along it, positive to the left.")


class Track(_Part):
    """The profile from the crest to the end of one sorting track."""

    sections: list[str] = _key("Keys of `sections`, in rolling order.", min_length=1)


class Wagon(_Part):
    """A wagon type with its drag table."""

    axles: int = _key("Axles.", ge=2)
    length_m: float = _key("Length over the couplers.", gt=0)
    bogie_base_m: float = _key("Distance between the bogies.", gt=0)
    area_m2: float = _key("Frontal area.", gt=0)
    yaw_deg: list[float] = _key("Rising angles between track and relative wind.", min_length=1)
    cx_leading: list[float] = _key("Drag coefficient at each, for a cut's first wagon.")
    cx_trailing: list[float] = _key("The same for the wagons behind it.")


class Lookup(_Part):
    """What the look-up table of exit speeds is worked out for."""

    wagon_type: str
    wagon_mass_t: dict[str, float] = _key("The wagon that stands for each class.")
    temperature_c: float
    distance_step_m: float = _key("Distance between rows.", ge=5)
    head_winds_m_s: list[float] = _key("Against the cut; negative from behind.")
    cross_winds_m_s: list[float]
    risk: float = _key("Chance of an overspeed at the cautious speeds.", gt=0, lt=1)


class LawTerm(_Part):
    """A term of the hump's own rolling law, as in the table `law_fits`."""

    value: float
    se: float
    source: Source


class OwnGamma(_Part):
    """One wagon's resistance at 3 m/s under the hump's own law."""

    shape: float = _key("Gamma shape.", gt=0)
    scale: float = _key("Gamma scale, in N/kN.", gt=0)


class OwnLaw(_Part):
    """The hump's own law. It comes with its own gammas; `resistance` has their `mean_terms`."""

    terms: dict[str, LawTerm]
    resistance: dict[str, OwnGamma] = _key("By weight class.")


class Point(_Part):
    """A wheel sensor where it really is: `sensor_offsets_m` is included."""

    section_id: str
    offset_m: float
    stretch: str | None


class Measuring(_Part):
    """What it takes to measure a cut from its own passing times."""

    control_points: dict[str, Point]
    timing_jitter_s: float = _key("Sd of a passing time.", gt=0)
    wind_error_factor: float = _key("On the error of the wind at the wagon.", ge=0)
    offsets_n_kn: dict[str, float] = _key("How much harder every cut rolls, by place.")
    remainder_sd_n_kn: float = _key("Scatter of a measurement that the law leaves.", ge=0)


class Validation(_Part):
    """How a fit on the window's earlier days foretold its last ones."""

    status: Literal["passed", "failed", "untested"] = "untested"
    basis: Literal["couplings", "passing_times"] | None = _key("What was foretold.", default=None)
    cuts: int = _key("Cuts that were foretold.", default=0)

    @property
    def proves_the_runs(self) -> bool:
        """The ends of real runs down the sorting tracks bore the forecast out."""
        return self.status == "passed" and self.basis == "couplings"


class Parameters(_Part):
    """All that a hump's controller needs in order to choose exit speeds and retarder stages."""

    schema_version: Literal[1]
    hump_id: str
    version: str = _key("`as_of` and the start of a hash of the content.")
    as_of: date = _key("The last day of the data behind the values.")
    source: Source = _key("`norm` until a first candidate passes.")
    simulated: bool = _key("The records behind the values are simulated.")
    checksum: str = _key(
        "SHA-256 of this document without this key, as UTF-8 JSON with sorted keys and no spaces."
    )
    provenance: Provenance
    hump: HumpFacts
    control: Control
    resistance: dict[str, ClassResistance] = _key("By weight class.", min_length=1)
    retarders: dict[str, Retarder]
    retarder_types: dict[str, Equipment]
    tracks: dict[str, Track] = _key("By sorting track.", min_length=1)
    sections: dict[str, TrackSection]
    sensor_offsets_m: dict[str, float] = _key("Actual less recorded place of moved wheel sensors.")
    wagon_types: dict[str, Wagon] = _key("By name.", min_length=1)
    lookup: Lookup
    validation: Validation = Validation()
    law: OwnLaw | None = _key("Null where the hump obeys the norm.", default=None)
    scatter: Scatter | None = None
    measuring: Measuring | None = None
    planning: Planning | None = None
    wagon_history: dict[str, tuple[float, Annotated[float, Field(ge=0, lt=1)]]] = _key(
        "By wagon number: how many sds of its class its mean lies above the class's, and the "
        "share of the variance that this settles.",
        default={},
    )

    @property
    def latest_night(self) -> date:
        """The last night that any value comes from: stage limits may be newer than the rest."""
        lender = self.provenance.stage_limits_from
        return self.as_of if lender is None else date.fromisoformat(lender[:10])

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        used = {key for track in self.tracks.values() for key in track.sections}
        brakes = {key for key, each in self.sections.items() if each.kind == "retarder"}
        missing = (used - set(self.sections)) | (brakes - set(self.retarders))
        for retarder in self.retarders.values():
            missing |= {retarder.equipment} - set(self.retarder_types)
            missing |= set(self.resistance) - set(retarder.stage_limits)
        if self.law:
            missing |= set(self.resistance) - set(self.law.resistance)
        if self.measuring:
            missing |= {each.section_id for each in self.measuring.control_points.values()} - used
        if missing:
            raise ValueError(f"'{min(missing)}' is referred to but not described")
        return self


def json_schema() -> dict[str, Any]:
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **Parameters.model_json_schema()}
