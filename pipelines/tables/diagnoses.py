"""Likely faults in the set-up, a sensor or a feed."""

from typing import Annotated

from humpyard.pipelines.tables.kinds import Bool, Date, Float, Text
from humpyard.pipelines.tables.schema import Nightly, table


class DiagnosesRow(Nightly, total=False):
    """A likely fault in the set-up, a sensor or a feed."""

    kind: Annotated[
        Text,
        "The likely cause: `wrong_unit`, `wrong_sign`, `odd_values`, `rows_rejected`, "
        "`columns_swapped`, `net_for_gross`, `gross_for_net`, `clock_offset`, `late_humped_at`, "
        "`coarse_stamps`, `cut_numbers`, `sensors_swapped`, `track_differs`, `humping_speed`, "
        "`approach_grade`, `retarder_figures`, `wind_direction`, `wind_reversed`, `wind_changed`, "
        "`mast_height`, `mast_differs`, `silent_sensor`, `chattering_sensor`, "
        "`sensor_losing_axles` or `unexplained`.",
    ]
    subject: Annotated[Text, "The setting, column, feed or sensor at fault."]
    message: Annotated[Text, "The evidence, the likely cause and the remedy, in English."]
    corrected: Annotated[Bool, "The results allow for it."]
    first_day: Annotated[Date, "The first day on which it shows."]
    last_day: Annotated[Date, "The last day on which it shows."]
    spoils: Annotated[
        Text,
        "What it leaves in doubt, separated by commas: `resistance`, `power`, `wind`, `masses`, "
        "`grades` or `speeds`. Null: nothing. Anything here holds the parameters.",
    ]
    evidence: Annotated[Text, "The test that shows it."]
    found: Annotated[Float, "as in `message`", "What that test found."]
    expected: Annotated[Float, "as in `message`", "What it is set beside."]
    detail: Annotated[Text, "The likely unit, or the feed or mast that disagrees."]
    line: Annotated[Text, "What to write in hump.toml, where one line mends it."]


DIAGNOSES = table("diagnoses", DiagnosesRow, key="kind subject evidence first_day detail")
