"""The records that users supply, the files they came in, and the rows that were refused."""

from dataclasses import replace

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table

SOURCE_FILE = Column("source_file", "text", "The file that it came from, within the hump's folder.")

_TRAIN_ID = CUT_KEY[0]
_CUT_NO = replace(CUT_KEY[2], unit="ordinal", high=10_000)
_TRACK = Column("track", "text", "The sorting track.", required=True)
_CONTROL_POINT = Column("control_point", "text", "The wheel sensor.", required=True)
_RETARDER = Column("retarder", "text", "The retarder's `section_id`.", required=True)
_WAGON_NUMBER = Column("wagon_number", "text", "The number painted on the wagon.")
_WAGON_TYPE = Column("wagon_type", "text", "A type of the norms, or else as written.")
_TARE = Column("tare_t", "float", "Mass when empty.", low=3, high=400)
_AXLES = Column("axles", "int", "Null: as usual for its type.", "count", low=2, high=32)
_LENGTH = Column("length_m", "float", "Over couplers. Null: as usual for its type.", low=4, high=80)


def _speed(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, low=0, high=20)


WAGONS = Table(
    "wagons",
    "a wagon of a humped train as planned, or in a sorting list a whole cut",
    (
        _TRAIN_ID,
        CUT_KEY[1],
        _CUT_NO,
        Column(
            "position",
            "int",
            "Its place in rolling order. Null: a sorting list.",
            "ordinal",
            low=0,
            high=10_000,
        ),
        _WAGON_NUMBER,
        _WAGON_TYPE,
        Column("mass_t", "float", "Gross mass. Null: only the load is given.", low=3, high=800),
        _AXLES,
        _LENGTH,
        _TRACK,
        Column("no_hump", "bool", "A locomotive takes its cut down, so it has no timings."),
        Column("load_t", "float", "Net mass of the load. 0: empty.", low=0, high=600),
        _TARE,
        Column(
            "wagon_count",
            "int",
            "Wagons in the cut, in a sorting list: masses, axles and length are then the whole "
            "cut's. Null: the row is one wagon.",
            "count",
            low=1,
            high=200,
        ),
        Column(
            "cut_incomplete",
            "bool",
            "Another wagon row of this cut was rejected, so the cut's true mass is not known.",
        ),
        SOURCE_FILE,
    ),
    "humped_at",
)
TIMINGS = Table(
    "timings",
    "a cut's first axle passing a control point (twice, if the sensor bounced)",
    (
        _TRAIN_ID,
        _CUT_NO,
        _CONTROL_POINT,
        Column("passed_at", "instant", "When the first axle passed it.", required=True),
        SOURCE_FILE,
    ),
    "passed_at",
)
PULSES = Table(
    "pulses",
    "any axle passing a control point, with no train or cut",
    (
        replace(_CONTROL_POINT, meaning="The wheel sensor, be it in control_points.csv or not."),
        Column("passed_at", "instant", "When the axle passed it.", required=True),
        Column(
            "clock_back_s",
            "float",
            "How much earlier it is than this sensor's previous row in the file, where the clock "
            "stepped back. Null: it did not.",
        ),
        SOURCE_FILE,
    ),
    "passed_at",
)
WEATHER = Table(
    "weather",
    "one reading of a mast or a weather station",
    (
        Column("observed_at", "instant", "When it was taken.", required=True),
        Column("sensor_id", "text", "A mast of hump.toml, or a distant station."),
        Column("wind_speed_m_s", "float", "Wind speed. 0: calm. Null: missing.", low=0, high=75),
        Column(
            "wind_from_deg",
            "float",
            "Where the wind comes from, clockwise from north. Null: calm, variable or missing.",
            low=0,
            high=360,
        ),
        Column("temperature_c", "float", "Air temperature.", low=-80, high=65),
        Column("gust_m_s", "float", "The strongest gust. Null: not logged.", low=0, high=95),
        Column(
            "height_m",
            "float",
            "The anemometer above the ground: 10 in station formats. Null: not stated.",
            low=0.5,
            high=300,
        ),
        SOURCE_FILE,
    ),
    "observed_at",
)
DEFECTS = Table(
    "defects",
    "a track defect, open from `found_on` up to, not including, `repaired_on`",
    (
        Column("defect_id", "text", "Its number in the register.", required=True),
        Column("found_on", "date", "The day it was found.", required=True),
        Column("section_id", "text", "The section of track that has it.", required=True),
        Column("offset_m", "float", "From the start of that section.", low=0, high=10_000),
        Column(
            "kind",
            "text",
            "gauge_wide, gauge_narrow, cross_level, twist, sag, alignment, rail_creep, "
            "rail_head_wear or oil_on_rail. Any other kind is kept as written, and not modelled.",
            required=True,
        ),
        Column("size_mm", "float", "Departure from the nominal geometry.", low=-2000, high=2000),
        Column("degree", "int", "Severity as the inspectors graded it.", "grade", low=0, high=10),
        Column("repaired_on", "date", "The day it was repaired. Null: still open."),
        SOURCE_FILE,
    ),
)
BRAKING = Table(
    "braking",
    "a cut passing a retarder",
    (
        _TRAIN_ID,
        _CUT_NO,
        _RETARDER,
        Column("entered_at", "instant", "When the first axle entered. Null: the log has no times."),
        Column("stage", "int", "Braking stage. 0: not braked.", "stage", True, 0, 100),
        Column("applied_s", "float", "How long the retarder stayed closed.", low=0, high=3600),
        _speed("entry_speed_m_s", "Speed as the first axle entered."),
        _speed("exit_speed_m_s", "Speed as the last axle left."),
        _speed("target_speed_m_s", "The exit speed that the controller aimed for."),
        Column("humped_at", "instant", "When humping of the train began, if the log says."),
        SOURCE_FILE,
    ),
    "entered_at",
)
RADAR = Table(
    "radar",
    "one speed reading at a retarder, with no train or cut",
    (
        _RETARDER,
        Column("observed_at", "instant", "When it was taken.", required=True),
        replace(_speed("speed_m_s", "Speed of whatever was in the beam."), required=True),
        Column("stage", "int", "Braking stage at that moment. 0: open.", "stage", low=0, high=100),
        SOURCE_FILE,
    ),
    "observed_at",
)
COUPLINGS = Table(
    "couplings",
    "how a cut's run ended",
    (
        _TRAIN_ID,
        _CUT_NO,
        Column("ended_at", "instant", "When it coupled or stopped.", required=True),
        Column(
            "distance_m",
            "float",
            "From the end of the last retarder to the standing wagons.",
            required=True,
            low=0,
            high=5000,
        ),
        _speed("coupling_speed_m_s", "Speed on reaching them. 0: it stopped short."),
        Column("gap_m", "float", "How far short it stopped. 0: it arrived.", low=0, high=5000),
        SOURCE_FILE,
    ),
    "ended_at",
)
WAGON_REGISTER = Table(
    "wagon_register",
    "a wagon of the fleet",
    (replace(_WAGON_NUMBER, required=True), _WAGON_TYPE, _TARE, _LENGTH, _AXLES, SOURCE_FILE),
)
STANDING = Table(
    "standing",
    "stock left standing on a track, and what holds it",
    (
        Column("observed_at", "instant", "When it was seen.", required=True),
        _TRACK,
        Column("mass_t", "float", "Gross mass of the stock.", required=True, low=3, high=50_000),
        Column("axles", "int", "Its axles.", "count", True, 2, 4000),
        Column("device", "text", "The type of securing device, if any."),
        Column("device_count", "int", "How many such devices.", "count", low=0, high=1000),
        Column("shoes", "int", "Brake shoes laid.", "count", low=0, high=1000),
        Column("shoes_under", "text", "The wagons that stand on the shoes: loaded or empty."),
        SOURCE_FILE,
    ),
    "observed_at",
)

REJECTED_ROWS = Table(
    "rejected_rows",
    "a refused row, or a refused file",
    (
        SOURCE_FILE,
        Column("line", "int", "Line or sheet row, from 1. Null: the whole file.", "ordinal"),
        Column("reason", "text", "Why, in English, with the value at fault."),
        Column(
            "code",
            "text",
            "file_refused, wrong_field_count, cut_short, missing_value, bad_value, bad_time, "
            "repeated_hour, skipped_hour, out_of_range, not_in_layout or conflict.",
        ),
        Column("column_name", "text", "The column at fault, where there is one."),
        Column("kind", "text", "The kind of record: the name of its folder."),
        Column("member", "text", "The sheet or packed file, where the file has several."),
        Column(
            "readable",
            "text",
            "Of defects and standing stock: what could still be read, as a JSON list of records.",
        ),
    ),
)
SOURCE_FILES = Table(
    "source_files",
    "an input file, whose rows_read = rows_accepted + rows_duplicate + rows_rejected",
    (
        Column("source_file", "text", "The file, within the hump's folder."),
        Column("kind", "text", "The kind of record: the name of its folder."),
        Column(
            "status",
            "text",
            "loaded; archived (gone from the folder, its records kept); refused (the counts "
            "are those of its last readable version, if any); or forgotten.",
        ),
        Column("format", "text", "How it was read: packing, encoding, layout."),
        Column("sha256", "text", "Hash of its content."),
        Column("size_bytes", "int", "Its size on disk.", "bytes"),
        Column("rows_read", "int", "Rows that should hold a record.", "count"),
        Column("rows_accepted", "int", "Rows that are in the kind's table.", "count"),
        Column("rows_duplicate", "int", "Rows that repeat an accepted row.", "count"),
        Column("rows_rejected", "int", "Rows that are in `rejected_rows`.", "count"),
        Column("rows_skipped", "int", "Empty, footer and summary rows: not records.", "count"),
        Column("first_at", "instant", "Its earliest record."),
        Column("last_at", "instant", "Its latest record."),
        Column("note", "text", "What else is worth knowing about it, in English."),
    ),
)
