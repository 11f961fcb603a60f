"""Each pass of a retarder, and the power that the passes show."""

from humpyard.pipelines.tables.schema import Column, nightly

_RETARDER = Column("retarder", "text", "The retarder's `section_id`.")

RETARDER_CONDITION = nightly(
    "retarder_condition",
    "a retarder",
    _RETARDER,
    Column("power_ratio", "float", "Present power ÷ that of a new one; null if unknown.", "ratio"),
    Column("power_ratio_low", "float", "Lower end of its 95 % interval.", "ratio"),
    Column("power_ratio_high", "float", "Upper end of its 95 % interval.", "ratio"),
    Column("changed_on", "date", "First day at the present level; null: no change found."),
    Column("previous_power_ratio", "float", "The level before that day.", "ratio"),
    Column("n", "int", "Braked passes behind the present ratio.", "passes"),
    Column("source", "text", "`measured`, `configured` (in hump.toml) or `unknown`."),
    Column("position", "int", "Its place on the route, from 1 at the crest.", "ordinal"),
)

RETARDER_DAYS = nightly(
    "retarder_days",
    "a retarder on one day of the night's window",
    Column("day", "date", "The local day."),
    _RETARDER,
    Column("power_ratio", "float", "Energy taken ÷ that expected of a new one.", "ratio"),
    Column("power_ratio_se", "float", "Its standard error.", "ratio"),
    Column("n", "int", "Braked passes behind it.", "passes"),
)
