"""Each hump's own description, for joining to its records."""

from humpyard.pipelines.tables.schema import Column, Table, nightly

_SECTION_ID = Column("section_id", "text", "The section of track.")

HUMPS = Table(
    "humps",
    "a hump",
    (
        Column("name", "text", "Its name in reports."),
        Column("timezone", "text", "The zone of its local days."),
        Column("bearing_deg", "float", "Compass direction of rolling at the crest."),
        Column("humping_speed_m_s", "float", "Speed at which trains are pushed."),
        Column("tracks", "int", "Sorting tracks.", "tracks"),
        Column("simulated", "bool", "Its hump.toml says that the records are simulated."),
    ),
)

SECTIONS = Table(
    "sections",
    "a section of track, as first surveyed or from a later survey on",
    (
        _SECTION_ID,
        Column("after", "text", "The section before it; null at the crest."),
        Column("kind", "text", "`plain`, `switch` or `retarder`."),
        Column("start_m", "float", "Distance of its start from the crest."),
        Column("length_m", "float", "Its length."),
        Column("grade_permille", "float", "Surveyed grade, positive downhill."),
        Column("turn_deg", "float", "Its turn, positive to the left."),
        Column("track", "text", "The sorting track that it ends, if any."),
        Column("equipment", "text", "A retarder's type."),
        Column("valid_from", "date", "First day of this grade; null for the first survey."),
    ),
)

CONTROL_POINTS = Table(
    "control_points",
    "a wheel sensor",
    (
        Column("control_point", "text", "Its name in the timings."),
        _SECTION_ID,
        Column("offset_m", "float", "Recorded distance from the section's start."),
        Column("distance_m", "float", "Recorded distance from the crest."),
        Column("stretch", "text", "The measuring stretch that it belongs to, if any."),
    ),
)

NIGHTS = nightly(
    "nights",
    "a night that ran to its end; the `latest_` views show each hump's last",
    Column("first_day", "date", "The first day of the window that its fits used."),
    Column("humpyard_version", "text", "The release that computed it."),
)
