"""What `hump.toml` may hold. Each group of settings is declared beside the code that uses it."""

import json
from typing import Any, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from humpyard.models.capacity.settings import CapacitySettings, Operations
from humpyard.models.control.settings import ControlSettings, ParameterSettings
from humpyard.models.diagnoses.settings import DiagnosisSettings
from humpyard.models.fits.settings import FitSettings
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.settings import Settings, setting
from humpyard.models.tracking.settings import TrackingSettings
from humpyard.models.trust.watch import StatusSettings
from humpyard.models.yard.norms import Physics, Runners
from humpyard.models.yard.retarders import RetarderType
from humpyard.models.yard.wind import WindSettings
from humpyard.pipelines.config.ingest import IngestSettings
from humpyard.pipelines.config.report import ReportSettings
from humpyard.pipelines.config.units import is_named_zone


class Regulator(Settings):
    id: str = setting(..., "The brake-shoe worker's name in tables and reports.", min_length=1)
    tracks: tuple[str, ...] = setting(..., "The tracks that this worker serves.", min_length=1)


class WeatherSensor(Settings):
    id: str = setting(..., "As in the weather records' `sensor_id`.", min_length=1)
    x_m: float = setting(..., "From the crest, along the direction of rolling there.")
    y_m: float = setting(..., "To the left of that direction.")
    height_m: float | None = setting(None, "Above the rails, where it is known.", gt=0, le=200)


class KnownRetarder(Settings):
    power_ratio: float = setting(
        ..., "Power as a share of new, used where no braking log measures it.", ge=0, le=1.5
    )


class HumpConfig(Settings):
    name: str = setting(..., "The hump's name in reports.", min_length=1)
    timezone: str = setting(..., "IANA name, such as `Europe/Kyiv`.")
    bearing_deg: float = setting(..., "Compass direction of rolling at the crest.", ge=0, le=360)
    approach_grade_permille: float = setting(..., "Grade before the crest; uphill is negative.")
    humping_speed_m_s: float = setting(..., "Speed at which trains are pushed.", gt=0, le=5)
    snow_from_m: float = setting(..., "Distance from the crest at which snow resistance starts.")
    simulated: bool = setting(False, "The records are simulated, and reports say so.")

    regulators: tuple[Regulator, ...] = setting((), "Brake-shoe workers.")
    weather_sensors: tuple[WeatherSensor, ...] = setting((), "Wind masts in the yard.")
    retarder_types: dict[str, RetarderType] = setting({}, "By the name in `equipment`.")
    retarders: dict[str, KnownRetarder] = setting({}, "By `section_id`.")

    operations: Operations = Operations()
    physics: Physics = Physics()
    runners: Runners = Runners()
    ingest: IngestSettings = IngestSettings()
    wind: WindSettings = WindSettings()
    tracking: TrackingSettings = TrackingSettings()
    resistance: ResistanceSettings = ResistanceSettings()
    fits: FitSettings = FitSettings()
    diagnoses: DiagnosisSettings = DiagnosisSettings()
    capacity: CapacitySettings = CapacitySettings()
    safety: SafetySettings = SafetySettings()
    control: ControlSettings = Field(ControlSettings(), validate_default=True)
    parameters: ParameterSettings = ParameterSettings()
    report: ReportSettings = ReportSettings()
    status: StatusSettings = StatusSettings()

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str) -> str:
        if not is_named_zone(name):
            raise ValueError(f"'{name}' is not a time zone name such as 'Europe/Kyiv'")
        return name

    @field_validator("control")
    @classmethod
    def _one_coupling_speed(cls, control: ControlSettings, info: ValidationInfo) -> ControlSettings:
        """`release_speed_m_s` is an earlier name of the safe coupling speed. The lowest holds."""
        groups = (info.data[name] for name in ("capacity", "safety") if name in info.data)
        given_m_s = filter(None, (group.release_speed_m_s for group in groups))
        limit_m_s = min([control.max_coupling_speed_m_s, *given_m_s])
        speeds = {"max_coupling_speed_m_s": limit_m_s}
        if limit_m_s < control.target_speed_m_s:  # the old keys never had to allow for the aim
            least_m_s = min(control.min_coupling_speed_m_s, limit_m_s)
            speeds["min_coupling_speed_m_s"] = least_m_s
            speeds["target_speed_m_s"] = (least_m_s + limit_m_s) / 2
        return control.model_copy(update=speeds)

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        for what, names in (
            ("regulator", ["trains", *(each.id for each in self.regulators)]),
            ("weather sensor", [each.id for each in self.weather_sensors]),
            ("regulators' track", [track for each in self.regulators for track in each.tracks]),
        ):
            if repeated := sorted({name for name in names if names.count(name) > 1}):
                raise ValueError(f"{what} '{repeated[0]}' is already in use")
        return self


def as_toml(value: object) -> str:
    """JSON's strings, numbers, booleans and arrays are TOML's too."""
    if isinstance(value, Settings):
        value = value.model_dump()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def group_in(annotation: Any) -> type[Settings] | None:
    """The group of settings that a field holds, alone or in a list or a table."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(group_in, get_args(annotation))), None)
