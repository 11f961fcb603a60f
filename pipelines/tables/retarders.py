"""Each pass of a retarder, and the power that the passes show."""

from dataclasses import replace

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table, nightly

_RETARDER = Column("retarder", "text", "The retarder's `section_id`.")

RETARDER_PASSES = Table(
    "retarder_passes",
    "a cut passing a retarder, from the braking log, radar and pulses together",
    (
        CUT_KEY[0],
        replace(CUT_KEY[1], meaning="When humping began. Null: no such train.", required=False),
        CUT_KEY[2],
        Column("day", "date", "The local day of the humping, or else of the pass."),
        _RETARDER,
        Column(
            "status",
            "text",
            "`ok`; or a braking row that is not used to measure: `no_cut`, `off_route` (the "
            "retarder is not on that cut's route) or `repeated`.",
        ),
        Column("entered_at", "instant", "When the first axle entered."),
        Column("stage", "int", "The highest braking stage. 0: not braked.", "stage"),
        Column("closed_after_s", "float", "From entry until it closed, as the radar log shows."),
        Column("applied_s", "float", "From entry until the retarder opened for the last time."),
        Column("entry_speed_m_s", "float", "Speed as the first axle entered."),
        Column("exit_speed_m_s", "float", "Speed as the last axle left."),
        Column("target_speed_m_s", "float", "The exit speed that the controller aimed for."),
        Column("entry_speed_se_m_s", "float", "Its standard error. Null for a logged speed."),
        Column("exit_speed_se_m_s", "float", "Its standard error. Null for a logged speed."),
        Column("new_height_m", "float", "What a new retarder would take at the radar's stages."),
        Column("entry_source", "text", "Of `entered_at`: `braking`, `sensors` or `radar`."),
        Column("applied_source", "text", "Of `applied_s`: `braking`, `radar` or `motion`."),
        Column("speed_source", "text", "Of the two speeds: `braking`, `radar` or `pulses`."),
    ),
    "day",
)

RADAR_DAYS = Table(
    "radar_days",
    "a retarder's radar on one day",
    (
        Column("day", "date", "The local day."),
        _RETARDER,
        Column("traces", "int", "Unbroken runs of readings: one a pass, as a rule.", "count"),
        Column("unmatched", "int", "Those that match no cut beyond doubt.", "count"),
    ),
    "day",
)

RETARDER_CONDITION = nightly(
    "retarder_condition",
    "a retarder",
    _RETARDER,
    Column("power_ratio", "float", "Present power ÷ that of a new one; null if unknown.", "ratio"),
    Column("power_ratio_low", "float", "Lower end of its 95 % interval, or a bound.", "ratio"),
    Column("power_ratio_high", "float", "Upper end of its 95 % interval.", "ratio"),
    Column("changed_on", "date", "First day at the present level; null: no change found."),
    Column("previous_power_ratio", "float", "The level before that day.", "ratio"),
    Column("n", "int", "Braked passes behind the present ratio.", "passes"),
    Column(
        "source",
        "text",
        "`measured`; `configured` in hump.toml; `lower_bound`: speeds alone prove the lower end "
        "and no more; `out_of_date`: its log has stopped, and the previous ratio and the upper "
        "end are as last measured; or `unknown`.",
    ),
    Column("position", "int", "Its place on the route, from 1 at the crest.", "ordinal"),
    Column("measured_from", "text", "The commonest `applied_source` behind a measured ratio."),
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
