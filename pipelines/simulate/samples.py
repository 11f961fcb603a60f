"""The sample yard: what `humpyard simulate` makes by default, and what `humpyard demo` runs."""

from dataclasses import replace

from humpyard.models.simulation.nature import NATURES
from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Change, Days, Faults, Logs, Noise, Scenario, raw

# Few trains, and few days of raw logs, keep the package small.
_TRAINS_PER_DAY = {"steppe": 22, "valley": 22, "wharf": 12}
_RAW_DAYS = 5
SAMPLE_HUMPS = tuple(_TRAINS_PER_DAY)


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
