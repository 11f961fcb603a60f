"""The sample yard: what `humpyard simulate` makes by default, and what `humpyard demo` runs."""

from dataclasses import replace

from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Change, Faults, Logs, Noise, Scenario

SAMPLE_HUMPS = ("steppe", "valley")
_TRAINS_PER_DAY = 22  # few, to keep the package small


def sample_scenario(name: str, days: int) -> Scenario:
    """`steppe` is sound. At `valley`, a group retarder turns weak a little past half-way."""
    design = PRESETS[name]
    design = replace(design, traffic=replace(design.traffic, trains_per_day=_TRAINS_PER_DAY))
    if name != "valley":
        return Scenario(design, days)
    faults = Faults(
        power_ratios={"GR-B": Change(0.6, 1 + days * 4 // 7), "TR-11": Change(0.8)},
        grade_errors_permille={"test-10": -0.7},
        moved_sensors_m={"test-2.3": Change(0.15)},
        bad_wagons=2,
    )
    noise, logs = Noise(under_secured_share=0.25), Logs(couplings="speeds")
    return Scenario(design, days, faults=faults, noise=noise, logs=logs)
