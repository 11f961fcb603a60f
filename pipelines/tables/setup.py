"""Each hump's own description, for joining to its records."""

from typing import Annotated, TypedDict

from humpyard.pipelines.tables.kinds import Bool, Date, Float, Int, Text
from humpyard.pipelines.tables.schema import Nightly, table

_SectionId = Annotated[Text, "The section of track."]


class HumpsRow(TypedDict, total=False):
    """A hump."""

    name: Annotated[Text, "Its name in reports."]
    timezone: Annotated[Text, "The zone of its local days."]
    bearing_deg: Annotated[Float, "Compass direction of rolling at the crest."]
    humping_speed_m_s: Annotated[Float, "Speed at which trains are pushed."]
    tracks: Annotated[Int, "tracks", "Sorting tracks."]
    simulated: Annotated[Bool, "Its hump.toml says that the records are simulated."]


class SectionsRow(TypedDict, total=False):
    """A section of track, as first surveyed or from a later survey on."""

    section_id: _SectionId
    after: Annotated[Text, "The section before it; null at the crest."]
    kind: Annotated[Text, "`plain`, `switch` or `retarder`."]
    start_m: Annotated[Float, "Distance of its start from the crest."]
    length_m: Annotated[Float, "Its length."]
    grade_permille: Annotated[Float, "Surveyed grade, positive downhill."]
    turn_deg: Annotated[Float, "Its turn, positive to the left."]
    track: Annotated[Text, "The sorting track that it ends, if any."]
    equipment: Annotated[Text, "A retarder's type."]
    valid_from: Annotated[Date, "First day of this grade; null for the first survey."]


class ControlPointsRow(TypedDict, total=False):
    """A wheel sensor."""

    control_point: Annotated[Text, "Its name in the timings."]
    section_id: _SectionId
    offset_m: Annotated[Float, "Recorded distance from the section's start."]
    distance_m: Annotated[Float, "Recorded distance from the crest."]
    stretch: Annotated[Text, "The measuring stretch that it belongs to, if any."]


class NightsRow(Nightly, total=False):
    """A night that ran to its end; the `latest_` views show each hump's last."""

    first_day: Annotated[Date, "The first day of the window that its fits used."]
    humpyard_version: Annotated[Text, "The release that computed it."]


HUMPS = table("humps", HumpsRow)
SECTIONS = table("sections", SectionsRow, key="section_id valid_from")
CONTROL_POINTS = table("control_points", ControlPointsRow, key="control_point")
NIGHTS = table("nights", NightsRow)
