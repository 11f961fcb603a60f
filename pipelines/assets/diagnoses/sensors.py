"""The wheel sensors' health, from their daily counts."""

import numpy as np
import polars as pl

from humpyard.models.diagnoses.diagnosis import Diagnosis
from humpyard.models.tracking import health
from humpyard.models.tracking.sensors import sensors_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import SENSOR_DAYS
from humpyard.pipelines.tables.frames import index_in, ints


def sensor_faults(night: Night) -> list[Diagnosis]:
    """Sensors that were silent, chattered or lost axles in the window."""
    layout = night.hump.layout
    names, sensors = list(layout.control_points), sensors_of(layout)
    # Where a hump keeps both logs, a sensor may be wired to only one of them.
    logs = pl.col("pulses").sum()
    rows = (
        night.window(SENSOR_DAYS)
        .filter(
            "in_layout", (logs.over("control_point", "log") > 0) | (logs.over("control_point") == 0)
        )
        .with_columns(
            sensor=index_in("control_point", names),
            day=(pl.col("day") - night.first_day).dt.total_days(),
        )
    )
    found: dict[tuple[str, str], Diagnosis] = {}
    for _, own in sorted(rows.partition_by("log", as_dict=True).items()):
        counts = np.zeros((len(health.SensorDays._fields), len(names), ints(own["day"]).max() + 1))
        counts[:, ints(own["sensor"]), ints(own["day"])] = (
            own[health.SensorDays._fields].to_numpy().T
        )
        days = health.SensorDays._make(counts)
        for fault in health.sensor_faults(names, sensors, days, night.first_day.toordinal()):
            found.setdefault((fault.kind, fault.subject), fault)
    return list(found.values())
