"""Gathers the night's estimates and counts, to see whether a sound hump could give them."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from humpyard.models.diagnoses import results, sensor_health
from humpyard.models.diagnoses.diagnosis import Diagnosis
from humpyard.models.tracking.sensors import sensors_of
from humpyard.pipelines.assets.diagnoses.columns import values_of
from humpyard.pipelines.assets.diagnoses.feeds import ordinals
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUT_PASSES, CUTS, SENSOR_DAYS
from humpyard.pipelines.tables.frames import floats, index_in, ints, local_day
from humpyard.pipelines.tables.records import PULSES, WAGONS
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES


def power(night: Night) -> Iterator[Diagnosis]:
    measured = night.tonight(RETARDER_CONDITION).filter(source="measured")
    types = {name: each.equipment for name, each in night.hump.layout.retarders.items()}
    by_type = measured.group_by(pl.col("retarder").replace(types), maintain_order=True)
    return results.judge_power(
        {str(name): floats(rows["power_ratio"]) for (name,), rows in by_type},
        floats(values_of(night, WAGONS, "mass_t")["value"]),
    )


def losses(night: Night) -> Iterator[Diagnosis]:
    cuts = night.window(CUTS).filter(~pl.col("no_hump"))
    cuts = cuts.join(night.window(CUT_RESISTANCE), CUT_KEY_NAMES)
    yield from results.judge_statuses(dict(cuts["status"].value_counts().rows()))

    day = local_day("passed_at", night.store.timezone).unique()
    days = night.store.scan(PULSES, night.first_day, night.as_of).select(day=day).collect()
    if len(logged := cuts.join(days, "day")):
        lost = len(logged.join(night.window(CUT_PASSES, CUT_KEY_NAMES), CUT_KEY_NAMES, how="anti"))
        yield from results.judge_losses("pulses/", "unmatched", lost, len(logged))

    measured = cuts.filter(status="ok")
    means = {name: gamma.mean_n_kn for name, gamma in night.hump.norms.gammas.items()}
    norm_n_kn = measured["weight_class"].replace_strict(means, default=np.nan)
    yield from results.judge_resistance(floats(measured["w0_n_kn"]), floats(norm_n_kn))


def sensor_faults(night: Night) -> list[Diagnosis]:
    """Sensors that were silent, chattered or lost axles in the window."""
    layout = night.hump.layout
    names, sensors = list(layout.control_points), sensors_of(layout)
    # Where a hump keeps both logs, a sensor may be wired to only one of them.
    logs = pl.col("pulses").sum()
    wired = (logs.over("control_point", "log") > 0) | (logs.over("control_point") == 0)
    rows = night.window(SENSOR_DAYS).filter("in_layout", wired)
    rows = rows.with_columns(sensor=index_in("control_point", names))
    first_day, columns = night.first_day.toordinal(), sensor_health.SensorDays._fields
    found: dict[tuple[str, str], Diagnosis] = {}
    for _, own in sorted(rows.partition_by("log", as_dict=True).items()):
        day = ordinals(own["day"]) - first_day
        counts = np.zeros((len(columns), len(names), day.max() + 1))
        counts[:, ints(own["sensor"]), day] = own[columns].to_numpy().T
        days = sensor_health.SensorDays._make(counts)
        for fault in sensor_health.sensor_faults(names, sensors, days, first_day):
            found.setdefault((fault.kind, fault.subject), fault)
    return list(found.values())
