"""The analyst's views, each made by its file in `sql/views/`. A view may read those before it."""

from typing import Annotated, TypedDict

from humpyard.pipelines.tables.cuts import CutsRow
from humpyard.pipelines.tables.kinds import Bool, Date, Float, Instant, Int, Text
from humpyard.pipelines.tables.records import DefectsRow
from humpyard.pipelines.tables.resistance import CutResistanceRow
from humpyard.pipelines.tables.retarders import RetarderPassesRow
from humpyard.pipelines.tables.schema import Table, table


class TrainsRow(TypedDict, total=False):
    """A humped train."""

    train_id: Annotated[Text, "Train number; it comes back on other days."]
    humped_at: Annotated[Instant, "When its humping began."]
    cuts: Annotated[Int, "cuts", "Its cuts, as they rolled."]
    no_hump_cuts: Annotated[Int, "cuts", "Those that a locomotive took down."]
    wagons: Annotated[Int, "wagons", "Its wagons."]
    tracks: Annotated[Int, "tracks", "Sorting tracks that they went to."]
    mass_t: Annotated[Float, "Gross mass. Null if that of any cut is unknown."]
    length_m: Annotated[Float, "Length over the couplers. Null if that of any cut is unknown."]
    last_arrived_at: Annotated[Instant, "The latest `arrived_at` of its cuts."]
    never_rolled: Annotated[Bool, "The logs were running, and show nothing of it."]


class RoutesRow(TypedDict, total=False):
    """A section on the way from the crest to a sorting track."""

    track: Annotated[Text, "The sorting track that the route ends in."]
    step: Annotated[Int, "ordinal", "The section's place on the route, from 1 at the crest."]
    section_id: Annotated[Text, "The section of track."]
    kind: Annotated[Text, "`plain`, `switch` or `retarder`."]
    start_m: Annotated[Float, "Distance of its start from the crest."]
    length_m: Annotated[Float, "Its length."]
    grade_permille: Annotated[Float, "Positive downhill, by the survey valid on the latest night."]
    turn_deg: Annotated[Float, "Its turn, positive to the left."]
    equipment: Annotated[Text, "A retarder's type."]


class OpenDefectsRow(DefectsRow, total=False):
    """A defect that is open on its hump's latest night."""


class _HourlyWeather(TypedDict, total=False):
    hour_wind_m_s: Annotated[Float, "Mean wind speed of that local hour, over all sensors."]
    hour_wind_from_deg: Annotated[Float, "Where its mean wind vector comes from. Null: calm."]
    hour_peak_wind_m_s: Annotated[Float, "Its highest reading or logged gust."]
    hour_temperature_c: Annotated[Float, "Its mean air temperature."]


class WeatherHoursRow(_HourlyWeather, total=False):
    """A local hour with weather readings; the hour that the clocks repeat is one row."""

    local_day: Annotated[Date, "The day, in the hump's time zone."]
    local_hour: Annotated[Int, "hour", "The local hour, from 0 to 23."]
    readings: Annotated[Int, "count", "Readings of all sensors in it."]


class CutDetailsRow(CutsRow, CutResistanceRow, total=False):
    """A cut, with its resistance where that was measured."""


class CutRunsRow(CutDetailsRow, _HourlyWeather, total=False):
    """A cut, with its resistance, the weather as its train was humped, and how its run ended."""

    ending: Annotated[Text, "`coupled` or `stopped_short`. Null: the log does not say."]
    ended_at: Annotated[Instant, "When it first coupled or stopped."]
    free_track_m: Annotated[Float, "From the end of the last retarder to the standing wagons."]
    coupling_speed_m_s: Annotated[Float, "Speed on reaching them. 0: it stopped short."]
    gap_m: Annotated[Float, "How far short it stopped. 0: it arrived."]


class PassDetailsRow(RetarderPassesRow, total=False):
    """A cut passing a retarder, with the cut and the stage limit of that day."""

    track: Annotated[Text, "The sorting track that the cut went to."]
    wagon_count: Annotated[Int, "wagons", "Wagons in the cut."]
    mass_t: Annotated[Float, "Gross mass of the whole cut."]
    lightest_wagon_t: Annotated[Float, "Gross mass of its lightest wagon, where known."]
    max_stage: Annotated[Int, "stage", "The highest stage allowed. Null: it was not judged."]
    worst_max_stage: Annotated[Int, "stage", "The limit if a wagon of unsure mass was lighter."]
    above_limit: Annotated[Bool, "`stage` is above `max_stage`. Null: either is unknown."]
    severity: Annotated[Text, "Of a pass above its limit, as in `braking_violations`."]
    danger: Annotated[Text, "Likewise: `could_derail`, `margin_lost` or `margin_kept`."]


class WarehouseFormatRow(TypedDict, total=False):
    """A hump: the format of its tables."""

    format_version: Annotated[Int, "Rises when a table changes shape."]


VIEWS: dict[str, Table] = {
    view.name: view
    for view in (
        table("trains", TrainsRow, "humped_at", key="train_id humped_at"),
        table("routes", RoutesRow, key="track section_id"),
        table("open_defects", OpenDefectsRow, key="defect_id"),
        table("weather_hours", WeatherHoursRow, key="local_day local_hour"),
        table("cut_details", CutDetailsRow, "humped_at", key="cut_id"),
        table("cut_runs", CutRunsRow, "humped_at", key="cut_id"),
        table("pass_details", PassDetailsRow, key="train_id humped_at cut_no retarder entered_at"),
        table("warehouse_format", WarehouseFormatRow),
    )
}
