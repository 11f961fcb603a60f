"""Likely faults in the set-up, a sensor or a feed."""

from humpyard.pipelines.tables.schema import Column, nightly

DIAGNOSES = nightly(
    "diagnoses",
    "a likely fault in the set-up, a sensor or a feed",
    Column(
        "kind",
        "text",
        "The likely cause: `wrong_unit`, `wrong_sign`, `odd_values`, `rows_rejected`, "
        "`columns_swapped`, `net_for_gross`, `gross_for_net`, `clock_offset`, `late_humped_at`, "
        "`coarse_stamps`, `cut_numbers`, `sensors_swapped`, `track_differs`, `humping_speed`, "
        "`approach_grade`, `retarder_figures`, `wind_direction`, `wind_reversed`, "
        "`wind_changed`, `mast_height`, `mast_differs`, "
        "`silent_sensor`, `chattering_sensor`, `sensor_losing_axles` or `unexplained`.",
    ),
    Column("subject", "text", "The setting, column, feed or sensor at fault."),
    Column("message", "text", "The evidence, the likely cause and the remedy, in English."),
    Column("corrected", "bool", "The results allow for it."),
    Column("first_day", "date", "The first day on which it shows."),
    Column("last_day", "date", "The last day on which it shows."),
    Column(
        "spoils",
        "text",
        "What it leaves in doubt, separated by commas: `resistance`, `power`, `wind`, `masses`, "
        "`grades` or `speeds`. Null: nothing. Anything here holds the parameters.",
    ),
    Column("evidence", "text", "The test that shows it."),
    Column("found", "float", "What that test found.", "as in `message`"),
    Column("expected", "float", "What it is set beside.", "as in `message`"),
    Column("detail", "text", "The likely unit, or the feed or mast that disagrees."),
    Column("line", "text", "What to write in hump.toml, where one line mends it."),
)
