"""One simulation: a design, its days, its law, its logs with their errors, and the faults."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from humpyard.models.simulation.design import Design
from humpyard.models.simulation.nature import Nature
from humpyard.models.simulation.track_plan import lay_track
from humpyard.models.yard.layout import Layout, Survey

# Wagons that come back on most days, each as a cut of its own. The bad ones are among them.
REGULAR_WAGONS = 60


class Change(NamedTuple):
    """A value that holds from a day on. The first simulated day is day 1."""

    value: float
    from_day: int = 1


class Days(NamedTuple):
    """Both are included."""

    first: int
    last: int


@dataclass(frozen=True)
class Faults:
    """Sizes are actual less recorded, except for a power ratio and a survey's new grade."""

    power_ratios: Mapping[str, Change] = field(default_factory=dict)  # by retarder
    grade_errors_permille: Mapping[str, float] = field(default_factory=dict)  # by section
    moved_sensors_m: Mapping[str, Change] = field(default_factory=dict)  # by control point
    # By section. No fault: the track is regraded on that day, and layout.csv says so.
    surveys_permille: Mapping[str, Change] = field(default_factory=dict)
    bad_wagons: int = 0
    bad_wagon_extra_n_kn: float = 3.0
    defect_n_kn: float = 0.0  # extra resistance on a section with an open defect
    silent_sensors: Mapping[str, Days] = field(default_factory=dict)  # by control point
    misrouted_share: float = 0.0  # of cuts
    not_uncoupled_share: float = 0.0


@dataclass(frozen=True)
class Logs:
    """What the hump writes down. By default: timings by cut, masses, and timed braking."""

    pulses: bool = False  # in place of timings
    radar: bool = False
    timed_braking: bool = True
    loads: bool = False  # in place of masses and types
    register_share: float = 0.0  # of the wagons
    couplings: Literal["speeds", "gaps"] | None = None
    clock_tick_s: float = 0.001  # of the wheel sensors


RAW_LOGS = Logs(
    pulses=True,
    radar=True,
    timed_braking=False,
    loads=True,
    register_share=0.85,
    couplings="gaps",
    clock_tick_s=0.01,
)


@dataclass(frozen=True)
class Noise:
    """How the records differ from what happened."""

    timing_jitter_s: float = 0.002
    missed_share: float = 0.01
    bounced_share: float = 0.003  # a pass logged a second time, a moment later
    mistimed_share: float = 0.002
    lost_pulse_share: float = 0.003
    doubled_pulse_share: float = 0.002
    load_share: float = 0.02  # sd of a declared load
    radar_m_s: float = 0.03
    friction_scatter: float = 0.1
    mast_m_s: float = 0.15  # in each direction
    overbraked_share: float = 0.004  # passes of a cut with a light wagon that get the top stage
    under_secured_share: float = 0.1


@dataclass(frozen=True)
class Scenario:
    """Raises `ValueError` where a fault does not fit the design or the days."""

    design: Design
    days: int = 14
    seed: int = 0
    start: date = date(2025, 10, 20)
    faults: Faults = Faults()
    noise: Noise = Noise()
    logs: Logs = Logs()
    nature: Nature = field(default_factory=Nature)

    def __post_init__(self) -> None:
        if self.days < 1 or self.seed < 0:
            raise ValueError("days must be 1 or more, and the seed 0 or more")
        if not 0 <= self.faults.bad_wagons <= REGULAR_WAGONS:
            raise ValueError(f"there can be 0 to {REGULAR_WAGONS} bad wagons")
        if not 0 <= self.faults.defect_n_kn <= 10:
            raise ValueError("a defect's extra resistance can be 0 to 10 N/kN")
        if not 1971 <= self.start.year <= self.date_of(self.days).year <= 2099:
            raise ValueError("the days must lie in the years 1971 to 2099")
        if not 0.001 <= self.logs.clock_tick_s <= 1:
            raise ValueError("the clock's tick can be 0.001 to 1 s")
        faults, layout = self.faults, lay_track(self.design.plan)
        if not (0 <= faults.misrouted_share <= 0.2 and 0 <= faults.not_uncoupled_share <= 0.2):
            raise ValueError("the share of cuts with a mishap can be 0 to 0.2")
        for name, (first, last) in faults.silent_sensors.items():
            if name not in layout.control_points:
                raise ValueError(f"{self.design.name} has no control point '{name}'")
            if not 1 <= first <= last <= self.days:
                raise ValueError(f"days {first}-{last} for '{name}' are not in 1 to {self.days}")
        errors = {key: Change(value) for key, value in faults.grade_errors_permille.items()}
        for what, known, changes, low, high in (
            ("retarder", layout.retarders, faults.power_ratios, 0, 1.5),
            ("section", layout.sections, errors, -10, 10),
            ("section", layout.sections, faults.surveys_permille, -10, 60),
            ("control point", layout.control_points, faults.moved_sensors_m, -2, 2),
        ):
            for name, (value, from_day) in changes.items():
                if name not in known:
                    raise ValueError(f"{self.design.name} has no {what} '{name}'")
                if not low <= value <= high:
                    raise ValueError(f"{value:g} for {what} '{name}' is outside {low} to {high}")
                if not 1 <= from_day <= self.days:
                    raise ValueError(f"day {from_day} for '{name}' is outside 1 to {self.days}")

    @cached_property
    def layout(self) -> Layout:
        """The track as the yard's records have it."""
        surveys = tuple(
            Survey(section_id, self.date_of(change.from_day), change.value)
            for section_id, change in self.faults.surveys_permille.items()
        )
        return replace(lay_track(self.design.plan), surveys=surveys)

    @cached_property
    def grade_errors_permille(self) -> Mapping[str, float]:
        """The planted errors, on top of those that any survey has."""
        nature, random = self.nature, self.random("survey")
        errors = {}
        for key, section in self.layout.sections.items():
            sd = nature.track_survey_sd_permille if section.track else nature.survey_sd_permille
            planted = self.faults.grade_errors_permille.get(key, 0.0)
            errors[key] = planted + round(random.normal(0, sd), 3)
        return {key: error for key, error in errors.items() if error}

    def date_of(self, day: int) -> date:
        return self.start + timedelta(day - 1)

    def midnight_s(self, day: int) -> float:
        """When a local day begins, in seconds since 1970."""
        zone = ZoneInfo(self.design.timezone)
        return datetime.combine(self.date_of(day), time(), zone).timestamp()

    def random(self, purpose: str, day: int = 0) -> np.random.Generator:
        """A stream of its own, so that more days or another fault leave other draws alone."""
        key = zlib.crc32(f"{self.design.name} {purpose} {day}".encode())
        return np.random.default_rng([self.seed, key])


def raw(scenario: Scenario) -> Scenario:
    """The same hump as most are found: no stretch, raw logs, and one cut in a hundred astray."""
    design = replace(scenario.design, plan=replace(scenario.design.plan, stretches=False))
    # A stretch's sensors are gone, and their faults with them.
    faults = replace(
        scenario.faults, moved_sensors_m={}, misrouted_share=0.005, not_uncoupled_share=0.005
    )
    return replace(scenario, design=design, faults=faults, logs=RAW_LOGS)


def in_force(changes: Mapping[str, Change], day: int) -> dict[str, float]:
    return {name: value for name, (value, from_day) in changes.items() if from_day <= day}
