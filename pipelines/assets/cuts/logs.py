"""Which logs a hump keeps, and so which results it gets: the rows of `log_results`."""

from datetime import date

import polars as pl

from humpyard.models.tracking.logs import Allowed, results_allowed
from humpyard.models.tracking.pulses import is_fine_enough
from humpyard.models.yard.layout import Layout
from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.tables import records
from humpyard.pipelines.tables.frames import ints
from humpyard.pipelines.tables.schema import Table

# Each is kept if its table has a row with these columns.
_SIGNS: dict[str, tuple[Table, tuple[str, ...]]] = {
    "wagons": (records.WAGONS, ()),
    "wagon_numbers": (records.WAGONS, ("wagon_number",)),
    "weather": (records.WEATHER, ("wind_speed_m_s",)),
    "timings": (records.TIMINGS, ()),
    "radar": (records.RADAR, ()),
    "radar_stages": (records.RADAR, ("stage",)),
    "braking": (records.BRAKING, ()),
    "braking_speeds": (records.BRAKING, ("entry_speed_m_s", "exit_speed_m_s")),
    "braking_times": (records.BRAKING, ("applied_s",)),
    "couplings": (records.COUPLINGS, ()),
    "defects": (records.DEFECTS, ()),
    "standing": (records.STANDING, ()),
}


def log_results(
    layout: Layout, store: HumpStore, first_day: date | None = None, last_day: date | None = None
) -> list[Allowed]:
    """What the records of these days allow; by default, of all days."""

    def any_in(rows: pl.LazyFrame) -> bool:
        return not rows.select(pl.first()).head(1).collect().is_empty()

    days = first_day, last_day
    kept = {
        name: any_in(
            store.scan(table, *days).filter(True, *(pl.col(c).is_not_null() for c in columns))
        )
        for name, (table, columns) in _SIGNS.items()
    }
    kept["each_wagon"] = not any_in(
        store.scan(records.WAGONS, *days).filter(pl.col("wagon_count") > 1)
    )
    pulses = store.scan(records.PULSES, *days).select("passed_at").collect()
    kept["pulses"] = is_fine_enough(ints(pulses["passed_at"]))
    kept["stretch"] = any(point.stretch for point in layout.control_points.values())
    kept["two_retarders"] = layout.position_count > 1
    # An empty register says that there are no defects.
    kept["defects"] |= records.DEFECTS.name in store.read(records.SOURCE_FILES)["kind"]
    return results_allowed({name for name, is_kept in kept.items() if is_kept})
