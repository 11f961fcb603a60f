"""The records that users supply, and the rows that were refused."""

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table

SOURCE_FILE = Column("source_file", "text", "The file that it came from, within the hump's folder.")


def _t(name, time, *cols):
    return Table(name, name, (*cols, SOURCE_FILE), time)


def _c(kind, *names):
    return [Column(n, kind, n) for n in names]


WAGONS = _t(
    "wagons",
    "humped_at",
    *CUT_KEY,
    *_c("int", "position", "axles"),
    *_c("text", "wagon_number", "wagon_type", "track"),
    *_c("float", "mass_t", "length_m"),
    *_c("bool", "no_hump"),
)
TIMINGS = _t(
    "timings",
    "passed_at",
    *_c("text", "train_id", "control_point"),
    *_c("int", "cut_no"),
    *_c("instant", "passed_at"),
)
WEATHER = _t(
    "weather",
    "observed_at",
    *_c("instant", "observed_at"),
    *_c("text", "sensor_id"),
    *_c("float", "wind_speed_m_s", "wind_from_deg", "temperature_c"),
)
DEFECTS = _t(
    "defects",
    None,
    *_c("text", "defect_id", "section_id", "kind"),
    *_c("date", "found_on", "repaired_on"),
    *_c("float", "offset_m", "size_mm"),
    *_c("int", "degree"),
)
BRAKING = _t(
    "braking",
    "entered_at",
    *_c("text", "train_id", "retarder"),
    *_c("int", "cut_no", "stage"),
    *_c("instant", "entered_at"),
    *_c("float", "applied_s", "entry_speed_m_s", "exit_speed_m_s", "target_speed_m_s"),
)
STANDING = _t(
    "standing",
    "observed_at",
    *_c("instant", "observed_at"),
    *_c("text", "track", "device", "shoes_under"),
    *_c("float", "mass_t"),
    *_c("int", "axles", "device_count", "shoes"),
)
REJECTED_ROWS = _t("rejected_rows", None, *_c("int", "line"), *_c("text", "reason"))
