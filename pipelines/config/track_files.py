"""The columns of `layout.csv` and `control_points.csv`."""

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.tables.schema import Column, Table

# A survey row needs only its section and grade, so the other cells may be empty.
LAYOUT = Kind(
    Table(
        "layout",
        "A section of track, or a new survey of its grade.",
        (
            Column("section_id", "text", "The section's name.", required=True),
            Column("after", "text", "The section before it. Empty at the crest."),
            Column("kind", "text", "plain, switch or retarder."),
            Column("length_m", "float", "Its length.", low=0, high=10_000),
            Column("grade_permille", "float", "Positive downhill.", "", True, -200, 200),
            Column("turn_deg", "float", "Positive to the left.", low=-360, high=360),
            Column("track", "text", "The sorting track, on a route's last section."),
            Column("equipment", "text", "A retarder's type."),
            Column("valid_from", "date", "The first day of a new survey."),
        ),
    ),
    expected=("after", "kind", "length_m", "turn_deg", "track"),
)
CONTROL_POINTS = Kind(
    Table(
        "control_points",
        "A wheel sensor.",
        (
            Column("control_point", "text", "The sensor's name.", required=True),
            Column("section_id", "text", "The section that it is on.", required=True),
            Column("offset_m", "float", "From that section's start.", "", True, -1e4, 1e4),
            Column("stretch", "text", "Points that share a name form one measuring stretch."),
        ),
    ),
    expected=("stretch",),
)
