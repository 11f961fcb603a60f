"""Likely faults in the set-up, a sensor or a feed."""

from humpyard.pipelines.tables.schema import Column, nightly

DIAGNOSES = nightly(
    "diagnoses",
    "a likely fault in the set-up, a sensor or a feed",
    Column("kind", "text", "The kind of fault."),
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
)
