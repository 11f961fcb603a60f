"""What people record on foot: track defects, and stock left standing."""

from datetime import date
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools
from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.scenario import Scenario

_REGISTER_DAYS = 90  # kept before the first simulated day
_DEFECTS_PER_SECTION_DAY = 0.003
_DEGREE_SHARES = 0.42, 0.36, 0.17, 0.05
_REPAIR_DAYS = 45, 30, 14, 5  # mean, by degree
_MM_PER_DEGREE = {
    "gauge_wide": 3.2,
    "gauge_narrow": 2.0,
    "cross_level": 6.0,
    "twist": 5.0,
    "sag": 6.0,
    "alignment": 7.0,
    "rail_creep": 9.0,
    "rail_head_wear": 3.0,
    "oil_on_rail": None,
}
_STANDING_PER_DAY = 3
_DEVICES = None, "UTS-380", "UZS-86R"
_DEVICE_SHARES = 0.7, 0.2, 0.1


class Defect(NamedTuple):
    defect_id: str
    found_on: date
    section_id: str
    offset_m: float
    kind: str
    size_mm: int | None
    degree: int | None
    repaired_on: date | None

    def is_open(self, day: date) -> bool:
        return self.found_on <= day and (self.repaired_on is None or day < self.repaired_on)


def defect_register(scenario: Scenario) -> list[Defect]:
    """The register as it stands on the last simulated day."""
    sections, kinds = list(scenario.layout.sections.values()), list(_MM_PER_DEGREE)
    defects: list[Defect] = []
    for day in range(1 - _REGISTER_DAYS, scenario.days + 1):
        random = scenario.random("defects", day)
        for _ in range(random.poisson(_DEFECTS_PER_SECTION_DAY * len(sections))):
            section, kind = sections[random.integers(len(sections))], str(random.choice(kinds))
            degree = 1 + int(random.choice(len(_DEGREE_SHARES), p=_DEGREE_SHARES))
            repaired = day + int(random.geometric(1 / _REPAIR_DAYS[degree - 1]))
            step_mm = _MM_PER_DEGREE[kind]
            defects.append(
                Defect(
                    defect_id=f"F-{len(defects) + 1:04}",
                    found_on=scenario.date_of(day),
                    section_id=section.section_id,
                    offset_m=round(random.uniform(0, section.length_m), 1),
                    kind=kind,
                    size_mm=round(step_mm * (degree + random.random() - 0.5)) if step_mm else None,
                    degree=degree if step_mm else None,
                    repaired_on=scenario.date_of(repaired) if repaired <= scenario.days else None,
                )
            )
    return defects


def standing_stock(scenario: Scenario, day: int) -> tuple[Columns, Bools]:
    """One day's records, and which of them were left with too few shoes."""
    random, tracks = scenario.random("standing", day), list(scenario.layout.routes)
    count, track = min(_STANDING_PER_DAY, len(tracks)), scenario.design.plan.tail[-1]
    wagons = random.integers(int(track.length_m / 40), int(track.length_m / 15), count)
    loaded = random.random(count) < 0.6
    wagon_t = np.where(loaded, random.uniform(60, 88, count), random.uniform(23, 30, count))
    careless = random.random(count) < scenario.noise.under_secured_share
    device = np.where(careless, 0, random.choice(len(_DEVICES), count, p=_DEVICE_SHARES))
    # Careful staff lay the rule's shoes with its allowance for strong wind, and one to spare.
    per_200_axles = np.where(loaded, 1.5, 4) * track.grade_permille + 1
    careful = np.ceil(4 * wagons * (per_200_axles + 3) / 200) + 1
    # Half of what the rule asks of a uniform group, which empty wagons alone also are.
    too_few = np.ceil(4 * wagons * (1.5 * track.grade_permille + 1) / 200) // 2
    shoes = np.where(careless, too_few, np.where(device > 0, 0, careful)).astype(np.int64)
    minutes = np.sort(random.integers(6 * 60, 22 * 60, count))
    records: Columns = {
        "observed_at": instants(scenario.midnight_s(day) + 60.0 * minutes),
        "track": Labels(tracks, random.choice(len(tracks), count, replace=False)),
        "mass_t": (wagons * wagon_t).round().astype(np.int64),
        "axles": 4 * wagons,
        "device": Labels(_DEVICES, device),
        "device_count": Labels((None, "1"), np.sign(device)),
        "shoes": shoes,
        "shoes_under": Labels((None, "empty", "loaded"), np.sign(shoes) * (1 + loaded)),
    }
    return records, careless
