"""The records that users supply, the files they came in, and the rows that were refused."""

from typing import Annotated, TypedDict

from humpyard.pipelines.tables.kinds import REQUIRED, Bool, Date, Float, Instant, Int, Text, Within
from humpyard.pipelines.tables.schema import table

_SourceFile = Annotated[Text, "The file that it came from, within the hump's folder."]
_TrainId = Annotated[Text, "Train number; it comes back on other days.", REQUIRED]
_CutNo = Annotated[
    Int, "ordinal", "The cut's number within its train.", Within(0, 10_000), REQUIRED
]
_Track = Annotated[Text, "The sorting track.", REQUIRED]
_Retarder = Annotated[Text, "The retarder's `section_id`.", REQUIRED]
_WagonType = Annotated[Text, "A type of the norms, or else as written."]
_Tare = Annotated[Float, "Mass when empty.", Within(3, 400)]
_Axles = Annotated[Int, "count", "Null: as usual for its type.", Within(2, 32)]
_Length = Annotated[Float, "Over couplers. Null: as usual for its type.", Within(4, 80)]


class WagonsRow(TypedDict, total=False):
    """A wagon of a humped train as planned, or in a sorting list a whole cut."""

    train_id: _TrainId
    humped_at: Annotated[Instant, "When humping of that train began.", REQUIRED]
    cut_no: _CutNo
    position: Annotated[
        Int, "ordinal", "Its place in rolling order. Null: a sorting list.", Within(0, 10_000)
    ]
    wagon_number: Annotated[Text, "The number painted on the wagon."]
    wagon_type: _WagonType
    mass_t: Annotated[Float, "Gross mass. Null: only the load is given.", Within(3, 800)]
    axles: _Axles
    length_m: _Length
    track: _Track
    no_hump: Annotated[Bool, "A locomotive takes its cut down, so it has no timings."]
    load_t: Annotated[Float, "Net mass of the load. 0: empty.", Within(0, 600)]
    tare_t: _Tare
    wagon_count: Annotated[
        Int,
        "count",
        "Wagons in the cut, in a sorting list: masses, axles and length are then the whole cut's. "
        "Null: the row is one wagon.",
        Within(1, 200),
    ]
    cut_incomplete: Annotated[
        Bool, "Another wagon row of this cut was rejected, so the cut's true mass is not known."
    ]
    source_file: _SourceFile


class TimingsRow(TypedDict, total=False):
    """A cut's first axle passing a control point (twice, if the sensor bounced)."""

    train_id: _TrainId
    cut_no: _CutNo
    control_point: Annotated[Text, "The wheel sensor.", REQUIRED]
    passed_at: Annotated[Instant, "When the first axle passed it.", REQUIRED]
    source_file: _SourceFile


class PulsesRow(TypedDict, total=False):
    """Any axle passing a control point, with no train or cut."""

    control_point: Annotated[
        Text, "The wheel sensor, be it in control_points.csv or not.", REQUIRED
    ]
    passed_at: Annotated[Instant, "When the axle passed it.", REQUIRED]
    clock_back_s: Annotated[
        Float,
        "How much earlier it is than this sensor's previous row in the file, where the clock "
        "stepped back. Null: it did not.",
    ]
    source_file: _SourceFile


class WeatherRow(TypedDict, total=False):
    """One reading of a mast or a weather station."""

    observed_at: Annotated[Instant, "When it was taken.", REQUIRED]
    sensor_id: Annotated[Text, "A mast of hump.toml, or a distant station."]
    wind_speed_m_s: Annotated[Float, "Wind speed. 0: calm. Null: missing.", Within(0, 75)]
    wind_from_deg: Annotated[
        Float,
        "Where the wind comes from, clockwise from north. Null: calm, variable or missing.",
        Within(0, 360),
    ]
    temperature_c: Annotated[Float, "Air temperature.", Within(-80, 65)]
    gust_m_s: Annotated[Float, "The strongest gust. Null: not logged.", Within(0, 95)]
    height_m: Annotated[
        Float,
        "The anemometer above the ground: 10 in station formats. Null: not stated.",
        Within(0.5, 300),
    ]
    source_file: _SourceFile


class DefectsRow(TypedDict, total=False):
    """A track defect, open from `found_on` up to, not including, `repaired_on`."""

    defect_id: Annotated[Text, "Its number in the register.", REQUIRED]
    found_on: Annotated[Date, "The day it was found.", REQUIRED]
    section_id: Annotated[Text, "The section of track that has it.", REQUIRED]
    offset_m: Annotated[Float, "From the start of that section.", Within(0, 10_000)]
    kind: Annotated[
        Text,
        "gauge_wide, gauge_narrow, cross_level, twist, sag, alignment, rail_creep, rail_head_wear "
        "or oil_on_rail. Any other kind is kept as written, and not modelled.",
        REQUIRED,
    ]
    size_mm: Annotated[Float, "Departure from the nominal geometry.", Within(-2000, 2000)]
    degree: Annotated[Int, "grade", "Severity as the inspectors graded it.", Within(0, 10)]
    repaired_on: Annotated[Date, "The day it was repaired. Null: still open."]
    source_file: _SourceFile


class BrakingRow(TypedDict, total=False):
    """A cut passing a retarder."""

    train_id: _TrainId
    cut_no: _CutNo
    retarder: _Retarder
    entered_at: Annotated[Instant, "When the first axle entered. Null: the log has no times."]
    stage: Annotated[Int, "stage", "Braking stage. 0: not braked.", Within(0, 100), REQUIRED]
    applied_s: Annotated[Float, "How long the retarder stayed closed.", Within(0, 3600)]
    entry_speed_m_s: Annotated[Float, "Speed as the first axle entered.", Within(0, 20)]
    exit_speed_m_s: Annotated[Float, "Speed as the last axle left.", Within(0, 20)]
    target_speed_m_s: Annotated[
        Float, "The exit speed that the controller aimed for.", Within(0, 20)
    ]
    humped_at: Annotated[Instant, "When humping of the train began, if the log says."]
    source_file: _SourceFile


class RadarRow(TypedDict, total=False):
    """One speed reading at a retarder, with no train or cut."""

    retarder: _Retarder
    observed_at: Annotated[Instant, "When it was taken.", REQUIRED]
    speed_m_s: Annotated[Float, "Speed of whatever was in the beam.", Within(0, 20), REQUIRED]
    stage: Annotated[Int, "stage", "Braking stage at that moment. 0: open.", Within(0, 100)]
    source_file: _SourceFile


class CouplingsRow(TypedDict, total=False):
    """How a cut's run ended."""

    train_id: _TrainId
    cut_no: _CutNo
    ended_at: Annotated[Instant, "When it coupled or stopped.", REQUIRED]
    distance_m: Annotated[
        Float,
        "From the end of the last retarder to the standing wagons.",
        Within(0, 5000),
        REQUIRED,
    ]
    coupling_speed_m_s: Annotated[
        Float, "Speed on reaching them. 0: it stopped short.", Within(0, 20)
    ]
    gap_m: Annotated[Float, "How far short it stopped. 0: it arrived.", Within(0, 5000)]
    source_file: _SourceFile


class WagonRegisterRow(TypedDict, total=False):
    """A wagon of the fleet."""

    wagon_number: Annotated[Text, "The number painted on the wagon.", REQUIRED]
    wagon_type: _WagonType
    tare_t: _Tare
    length_m: _Length
    axles: _Axles
    source_file: _SourceFile


class StandingRow(TypedDict, total=False):
    """Stock left standing on a track, and what holds it."""

    observed_at: Annotated[Instant, "When it was seen.", REQUIRED]
    track: _Track
    mass_t: Annotated[Float, "Gross mass of the stock.", Within(3, 50_000), REQUIRED]
    axles: Annotated[Int, "count", "Its axles.", Within(2, 4000), REQUIRED]
    device: Annotated[Text, "The type of securing device, if any."]
    device_count: Annotated[Int, "count", "How many such devices.", Within(0, 1000)]
    shoes: Annotated[Int, "count", "Brake shoes laid.", Within(0, 1000)]
    shoes_under: Annotated[Text, "The wagons that stand on the shoes: loaded or empty."]
    source_file: _SourceFile


class RejectedRowsRow(TypedDict, total=False):
    """A refused row, or a refused file."""

    source_file: _SourceFile
    line: Annotated[Int, "ordinal", "Line or sheet row, from 1. Null: the whole file."]
    reason: Annotated[Text, "Why, in English, with the value at fault."]
    code: Annotated[
        Text,
        "file_refused, wrong_field_count, cut_short, missing_value, bad_value, bad_time, "
        "repeated_hour, skipped_hour, out_of_range, not_in_layout or conflict.",
    ]
    column_name: Annotated[Text, "The column at fault, where there is one."]
    kind: Annotated[Text, "The kind of record: the name of its folder."]
    member: Annotated[Text, "The sheet or packed file, where the file has several."]
    readable: Annotated[
        Text, "Of defects and standing stock: what could still be read, as a JSON list of records."
    ]


class SourceFilesRow(TypedDict, total=False):
    """An input file, whose rows_read = rows_accepted + rows_duplicate + rows_rejected."""

    source_file: Annotated[Text, "The file, within the hump's folder."]
    kind: Annotated[Text, "The kind of record: the name of its folder."]
    status: Annotated[
        Text,
        "loaded; archived (gone from the folder, its records kept); refused (the counts are those "
        "of its last readable version, if any); or forgotten.",
    ]
    format: Annotated[Text, "How it was read: packing, encoding, layout."]
    sha256: Annotated[Text, "Hash of its content."]
    size_bytes: Annotated[Int, "bytes", "Its size on disk."]
    rows_read: Annotated[Int, "count", "Rows that should hold a record."]
    rows_accepted: Annotated[Int, "count", "Rows that are in the kind's table."]
    rows_duplicate: Annotated[Int, "count", "Rows that repeat an accepted row."]
    rows_rejected: Annotated[Int, "count", "Rows that are in `rejected_rows`."]
    rows_skipped: Annotated[Int, "count", "Empty, footer and summary rows: not records."]
    first_at: Annotated[Instant, "Its earliest record."]
    last_at: Annotated[Instant, "Its latest record."]
    note: Annotated[Text, "What else is worth knowing about it, in English."]


WAGONS = table("wagons", WagonsRow, "humped_at", key="humped_at train_id cut_no position")
TIMINGS = table("timings", TimingsRow, "passed_at", key="passed_at train_id cut_no control_point")
PULSES = table("pulses", PulsesRow, "passed_at", key="passed_at control_point")
WEATHER = table("weather", WeatherRow, "observed_at", key="observed_at sensor_id")
DEFECTS = table("defects", DefectsRow, key="defect_id")
BRAKING = table(
    "braking", BrakingRow, "entered_at", key="entered_at humped_at train_id cut_no retarder"
)
RADAR = table("radar", RadarRow, "observed_at", key="observed_at retarder speed_m_s")
COUPLINGS = table("couplings", CouplingsRow, "ended_at", key="ended_at train_id cut_no")
WAGON_REGISTER = table("wagon_register", WagonRegisterRow, key="wagon_number")
STANDING = table(
    "standing",
    StandingRow,
    "observed_at",
    key="observed_at track mass_t axles device device_count shoes shoes_under",
)
REJECTED_ROWS = table("rejected_rows", RejectedRowsRow, key=None)
SOURCE_FILES = table("source_files", SourceFilesRow, key="source_file")
SOURCE_FILE = REJECTED_ROWS.columns[0]
