"""The scenarios of a yard: the sample yard's, or those of the options of `humpyard simulate`."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Literal, TypeVar

from humpyard.errors import ConfigError
from humpyard.models.simulation.nature import NATURES
from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Change, Days, Faults, Logs, Noise, Scenario, raw
from humpyard.pipelines.config.units import is_named_zone
from humpyard.pipelines.simulate.weather_log import WeatherLog, read_weather_log

TRUTH = "truth"  # holds no hump.toml, so it is not taken for a hump
_Size = TypeVar("_Size")
_CHANGE = re.compile(r"(?P<name>.+)=(?P<value>[-+]?\d*\.?\d+)(@(?P<day>\d+))?")
_SILENCE = re.compile(r"(?P<name>.+)@(?P<first>\d+)(-(?P<last>\d+))?")
# The sample yard. Few trains, and few days of raw logs, keep the package small.
_TRAINS_PER_DAY = {"steppe": 22, "valley": 22, "wharf": 12}
_RAW_DAYS = 5


@dataclass(frozen=True)
class YardOptions:
    """Without `presets`, the sample yard with its own faults; `faults` are added to those."""

    presets: Sequence[str] = ()
    days: int = Scenario.days
    seed: int = 0
    start: date | None = None
    timezone: str | None = None
    trains_per_day: int | None = None
    weather: Path | None = None
    faults: Faults = field(default_factory=Faults)
    law: str | None = None
    raw: bool = False
    couplings: Literal["speeds", "gaps"] | None = None
    clock_tick_s: float | None = None


def parse_changes(texts: Sequence[str] | None, dated: bool = True) -> dict[str, Change]:
    """From `NAME=VALUE` or `NAME=VALUE@DAY`."""
    changes = {}
    for text in texts or ():
        match = _CHANGE.fullmatch(text.strip())
        if match is None or (match["day"] and not dated):
            form = "NAME=VALUE or NAME=VALUE@DAY" if dated else "NAME=VALUE"
            raise ConfigError(f"cannot read the fault '{text}'", remedy=f"Write it as {form}.")
        changes[match["name"]] = Change(float(match["value"]), int(match["day"] or 1))
    return changes


def parse_silences(texts: Sequence[str] | None) -> dict[str, Days]:
    """From `NAME@DAY` or `NAME@FIRST-LAST`."""
    silences = {}
    for text in texts or ():
        if (match := _SILENCE.fullmatch(text.strip())) is None:
            raise ConfigError(
                f"cannot read the fault '{text}'", remedy="Write it as NAME@DAY or NAME@FIRST-LAST."
            )
        silences[match["name"]] = Days(int(match["first"]), int(match["last"] or match["first"]))
    return silences


def plan_yard(options: YardOptions) -> list[tuple[Scenario, WeatherLog | None]]:
    """Each fault is planted in every hump that has its subject, and one must."""
    for name in options.presets:
        if name not in PRESETS:
            raise ConfigError(f"no preset '{name}'", remedy=f"There are: {', '.join(PRESETS)}.")
    if options.law is not None and options.law not in NATURES:
        raise ConfigError(f"no law '{options.law}'", remedy=f"There are: {', '.join(NATURES)}.")
    if (zone := options.timezone) is not None and not is_named_zone(zone):
        raise ConfigError(f"no time zone '{zone}'", remedy="Give a name such as Europe/Kyiv.")
    try:
        humps = [
            _plan_hump(name, options) for name in dict.fromkeys(options.presets or _TRAINS_PER_DAY)
        ]
    except (ValueError, OverflowError) as error:
        raise ConfigError(str(error), remedy="See `humpyard simulate --help`.") from None
    for what, names in _subjects(options.faults).items():
        planted = {name for scenario, _ in humps for name in _subjects(scenario.faults)[what]}
        if missing := sorted(names - planted):
            raise ConfigError(
                f"no simulated hump has a {what} '{missing[0]}'",
                remedy="Simulate one day first, and see layout.csv and control_points.csv.",
            )
    return humps


def _subjects(faults: Faults) -> dict[str, set[str]]:
    return {
        "retarder": set(faults.power_ratios),
        "section": {*faults.grade_errors_permille, *faults.surveys_permille},
        "control point": {*faults.moved_sensors_m, *faults.silent_sensors},
    }


def _plan_hump(name: str, options: YardOptions) -> tuple[Scenario, WeatherLog | None]:
    timezone = options.timezone or PRESETS[name].timezone
    log = read_weather_log(options.weather, timezone) if options.weather else None
    start, days = options.start or (log.first_day if log else Scenario.start), options.days
    if log:
        if not log.first_day <= start <= log.last_day:
            raise ConfigError(
                f"the log does not cover {start}",
                file=log.file,
                remedy=f"Start from {log.first_day} to {log.last_day}.",
            )
        days = min(days, (log.last_day - start).days + 1)
    base = Scenario(PRESETS[name], days) if options.presets else sample_scenario(name, days)
    start += timedelta(days - base.days)  # a hump with fewer days has the last ones
    if options.raw:
        base = raw(base)
    traffic = base.design.traffic
    traffic = replace(traffic, trains_per_day=options.trains_per_day or traffic.trains_per_day)
    design = replace(base.design, timezone=timezone, traffic=traffic)
    faults = _with_faults(base, options.faults)
    tick_s = base.logs.clock_tick_s if options.clock_tick_s is None else options.clock_tick_s
    logs = replace(
        base.logs, couplings=options.couplings or base.logs.couplings, clock_tick_s=tick_s
    )
    nature = NATURES[options.law] if options.law else base.nature
    return Scenario(design, base.days, options.seed, start, faults, base.noise, logs, nature), log


def _with_faults(base: Scenario, more: Faults) -> Faults:
    own, layout = base.faults, base.layout
    return Faults(
        power_ratios=_joined(own.power_ratios, more.power_ratios, layout.retarders),
        grade_errors_permille=_joined(
            own.grade_errors_permille, more.grade_errors_permille, layout.sections
        ),
        moved_sensors_m=_joined(own.moved_sensors_m, more.moved_sensors_m, layout.control_points),
        surveys_permille=_joined(own.surveys_permille, more.surveys_permille, layout.sections),
        bad_wagons=more.bad_wagons or own.bad_wagons,
        bad_wagon_extra_n_kn=more.bad_wagon_extra_n_kn,
        defect_n_kn=more.defect_n_kn or own.defect_n_kn,
        silent_sensors=_joined(own.silent_sensors, more.silent_sensors, layout.control_points),
        misrouted_share=more.misrouted_share or own.misrouted_share,
        not_uncoupled_share=more.not_uncoupled_share or own.not_uncoupled_share,
    )


def _joined(
    own: Mapping[str, _Size], more: Mapping[str, _Size], known: Container[str]
) -> dict[str, _Size]:
    return {**own, **{name: size for name, size in more.items() if name in known}}


def sample_scenario(name: str, days: int) -> Scenario:
    """`steppe` is sound. At `valley`, a group retarder turns weak a little past half-way.

    `wharf` keeps raw logs, of a few days at most, and does not obey the norm.
    """
    design = PRESETS[name]
    design = replace(design, traffic=replace(design.traffic, trains_per_day=_TRAINS_PER_DAY[name]))
    if name == "steppe":
        return Scenario(design, days)
    if name == "wharf":
        days = min(days, _RAW_DAYS)
        silent = Days((days + 1) // 2, (days + 1) // 2)
        faults = Faults({"B2-2": Change(0.8)}, silent_sensors={"K2l.out": silent})
        return raw(Scenario(design, days, faults=faults, nature=NATURES["field"]))
    faults = Faults(
        power_ratios={"GR-B": Change(0.6, 1 + days * 4 // 7), "TR-11": Change(0.8)},
        grade_errors_permille={"test-10": -0.7},
        moved_sensors_m={"test-2.3": Change(0.15)},
        bad_wagons=2,
    )
    noise, logs = Noise(under_secured_share=0.25), Logs(couplings="speeds")
    return Scenario(design, days, faults=faults, noise=noise, logs=logs)
