"""What the parameter file holds. Its JSON Schema is generated from these declarations."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, model_validator

from humpyard.models.control.settings import ControlSettings
from humpyard.models.retarders import RetarderType

SCHEMA_VERSION = 1
Source = Literal["measured", "norm"]


def _key(meaning: str, **bounds: Any) -> Any:
    return Field(description=meaning, **bounds)


class _Part(BaseModel):
    # Keys may be added within a schema version, so a reader passes over those it does not know.
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False, defer_build=True)


class Control(ControlSettings):
    """The coupling speeds, and the errors that the chances allow for."""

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
    stage_limits_from: str | None = _key("The held candidate that lent stricter stage limits.")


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
    """The gamma distribution of one wagon's basic resistance in a weight class."""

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


class Retarder(_Part):
    """One retarder, under its section's id."""

    equipment: str = _key("Its key in `retarder_types`.")
    power_ratio: float | None = _key("Power as a share of new; null if unknown.")
    power_source: Literal["measured", "configured", "unknown"]
    n: int = _key("Braked passes behind a measured ratio.")
    max_stage: NonNegativeInt = _key("Highest stage allowed for any cut: the least of the limits.")
    stage_limits: dict[str, StageLimits] = _key("By the class of the cut's lightest wagon.")
    limits_hold_to_wind_m_s: float | None = _key("Side gust up to which all of them hold.")
    margins_not_kept: list[tuple[str, str]] = _key(
        "Each class and kind of cut for which even stage 1 is under a stability limit."
    )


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
        if missing:
            raise ValueError(f"'{min(missing)}' is referred to but not described")
        return self


def json_schema() -> dict[str, Any]:
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **Parameters.model_json_schema()}
