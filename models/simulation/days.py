"""A scenario, day by day: its records and the truth. Only one day is ever in memory."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from humpyard.models.simulation import logs
from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.humping import Humping, hump_trains
from humpyard.models.simulation.inspections import Defect, defect_register, standing_stock
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import FATES, Trains, as_rolled, day_of_trains, fleet_of
from humpyard.models.simulation.true_rolling import PLACES
from humpyard.models.simulation.weather import (
    Atmosphere,
    Background,
    climate_background,
    mast_readings,
)
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms


class Day(NamedTuple):
    """The records that a day gives rise to, by kind. A late train's run into the next day."""

    on: date
    records: dict[str, Columns]
    truth: dict[str, Columns]


def simulate_days(
    scenario: Scenario, norms: Norms, logged: Background | None = None
) -> Iterator[Day]:
    """Under `logged` weather, trains run only while the log does, and no mast is read."""
    background = logged or climate_background(scenario)
    atmosphere = Atmosphere.over(scenario, background)
    defects = defect_register(scenario) if scenario.faults.defect_n_kn else []
    fleet = fleet_of(scenario, norms)
    unlisted = fleet.registered.copy()  # the register takes a wagon in on its first visit
    clear_s = float(background.time_s[0])
    until_s = min(float(background.time_s[-1]), scenario.midnight_s(scenario.days + 1))
    for day in range(1, scenario.days + 1):
        standing, careless = standing_stock(scenario, day)
        records = {"standing": standing}
        truth: dict[str, Columns] = {
            "standing": {
                "observed_at": standing["observed_at"],
                "track": standing["track"],
                "under_secured": careless,
            }
        }
        if logged is None:
            records["weather"] = mast_readings(scenario, atmosphere, day)
        if plan := day_of_trains(scenario, norms, fleet, day, clear_s, until_s):
            layout = true_layout(scenario, defects, day)
            trains = as_rolled(scenario, norms, plan, day)
            humping = hump_trains(scenario, norms, layout, atmosphere, trains, day)
            records["wagons"] = logs.wagon_list(scenario, norms, fleet, plan, day)
            records |= _motion_logs(scenario, trains, humping, day)
            if len(new := np.unique(plan.wagon[unlisted[plan.wagon]])):
                records["wagon_register"] = logs.register_rows(norms, fleet, new)
                unlisted[new] = False
            truth["cuts"] = _true_cuts(scenario, norms, trains, humping)
            if scenario.logs.pulses:
                truth["timings"] = _true_passes(scenario, trains, humping)
            clear_s = trains.clear_s
        yield Day(scenario.date_of(day), records, truth)


def _motion_logs(
    scenario: Scenario, trains: Trains, humping: Humping, day: int
) -> dict[str, Columns]:
    records = {"braking": logs.braking_log(scenario, trains, humping, day)}
    if scenario.logs.pulses:
        records["pulses"] = logs.pulse_log(scenario, trains, humping, day)
    else:
        records["timings"] = logs.timing_log(scenario, trains, humping, day)
    if scenario.logs.radar:
        records["radar"] = logs.radar_log(scenario, humping, day)
    if scenario.logs.couplings:
        records["couplings"] = logs.coupling_log(scenario, trains, humping)
    return records


def true_layout(scenario: Scenario, defects: Sequence[Defect], day: int) -> Layout:
    """The track as cuts feel it. A defect's 1 N/kN of resistance is 1 ‰ less of grade."""
    faults, today = scenario.faults, scenario.date_of(day)
    surveyed = scenario.layout.on(today)
    errors = dict(scenario.grade_errors_permille)
    for section_id in {defect.section_id for defect in defects if defect.is_open(today)}:
        errors[section_id] = errors.get(section_id, 0.0) - faults.defect_n_kn
    return surveyed.with_grades(
        {key: surveyed.sections[key].grade_permille + error for key, error in errors.items()}
    )


def _true_cuts(scenario: Scenario, norms: Norms, trains: Trains, humping: Humping) -> Columns:
    """What really happened to the cuts that rolled."""
    cuts, rolling, cut = trains.cuts, humping.rolling, np.flatnonzero(~trains.no_hump)
    extras_n_kn = rolling.place_n_kn[cut].round(4).T + 0.0
    return {
        **trains.keys(cut),
        "fate": Labels(FATES, trains.fate[cut]),
        "track": Labels(list(scenario.layout.routes), trains.route[cut]),
        "first_position": trains.position[cuts.wagon_start[cut]],
        "wagon_count": cuts.wagon_count[cut],
        "mass_t": cuts.mass_t[cut].round(1),
        "weight_class": Labels(norms.class_names, cuts.weight_class[cut]),
        "w0_n_kn": rolling.w0_n_kn[cut].round(4),
        **{f"{place}_extra_n_kn": extras_n_kn[index] for index, place in enumerate(PLACES)},
        "dragging_brake": np.logical_or.reduceat(trains.dragging, cuts.wagon_start[:-1])[cut],
    }


def _true_passes(scenario: Scenario, trains: Trains, humping: Humping) -> Columns:
    """Each cut's first axle at each control point that it reached."""
    cut, column = np.nonzero(np.isfinite(humping.passed_s[..., 0]))
    return {
        **trains.keys(cut),
        "control_point": Labels(list(scenario.layout.control_points), humping.point[cut, column]),
        "passed_at": instants(humping.passed_s[cut, column, 0]),
    }
