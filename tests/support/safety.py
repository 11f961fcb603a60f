"""A small hump for the safety tests: as a model, and as a folder of records."""

from dataclasses import asdict
from datetime import date
from functools import cache

from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.stability.hump import HumpStability
from humpyard.models.yard.law import Law
from humpyard.models.yard.layout import Section
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.models.yard.norms import Runners
from humpyard.models.yard.retarders import RetarderType
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import safety as tables
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.resistance import LAW_FITS
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from steps import step
from support.track import NORMS

BEAM = RetarderType(
    energy_height_m=1.4,
    reference_mass_t=92,
    max_entry_speed_m_s=8,
    stage_force_kn=(40, 75, 110, 150),
)
SECTIONS = (
    ("top", None, "plain", 60, 30, 0, None, None),
    ("bend", "top", "plain", 20, 10, 2, None, None),
    ("upper", "bend", "retarder", 12.5, 10, 0, None, "beam"),
    ("left", "upper", "switch", 17.5, 2, 4.75, None, None),
    ("link", "left", "plain", 120, 1, 0, None, None),
    ("lower", "link", "retarder", 12.5, 1.5, 0, None, "beam"),
    ("siding-1", "lower", "plain", 700, 2.0, 0, "1", None),
    ("right", "upper", "switch", 17.5, 2, -4.75, None, None),
    ("siding-2", "right", "plain", 500, 3.0, 0, "2", None),
)
LAYOUT = checked_layout(
    [Section(*each) for each in SECTIONS], [], approach_grade_permille=-10, snow_from_m=170
)


@cache
def stability():
    runner = Runners().very_good
    return HumpStability(LAYOUT, NORMS, SafetySettings(), {"beam": BEAM}, runner, 1.4, 1.4)


_TOML = """
name = "Test"
timezone = "Europe/Kyiv"
bearing_deg = 90
approach_grade_permille = -10
humping_speed_m_s = 1.4
snow_from_m = 170
[retarder_types.beam]
energy_height_m = 1.4
reference_mass_t = 92
max_entry_speed_m_s = 8.0
stage_force_kn = [40, 75, 110, 150]
"""
_HEADERS = {
    "wagons": "train_id,humped_at,cut_no,position,wagon_type,mass_t,track,axles",
    "weather": "observed_at,wind_speed_m_s,wind_from_deg,temperature_c,gust_m_s,height_m",
    "defects": "defect_id,found_on,section_id,kind,offset_m,size_mm,degree,repaired_on",
    "braking": "train_id,cut_no,retarder,entered_at,stage,applied_s,entry_speed_m_s,exit_speed_m_s",
    "standing": "observed_at,track,mass_t,axles,device,device_count,shoes,shoes_under",
}


def _csv(header, rows):
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
    return "\n".join([header, *lines]) + "\n"


def write_hump(folder, *, toml="", sections=SECTIONS, **records):
    """The hump rolls east, so a north wind is a side wind. A kind left out has no folder."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "hump.toml").write_text(_TOML + toml)
    header = "section_id,after,kind,length_m,grade_permille,turn_deg,track,equipment"
    (folder / "layout.csv").write_text(_csv(header, sections))
    (folder / "control_points.csv").write_text(
        "control_point,section_id,offset_m,stretch\nK1,top,5,\n"
    )
    for kind, rows in records.items():
        (folder / kind).mkdir(exist_ok=True)
        (folder / kind / "all.csv").write_text(_csv(_HEADERS[kind], rows))
    return folder


def traffic(days, *cuts):
    """A train a day. A cut is `(masses, stage)`, braked at the upper retarder."""
    wagons, braking = [], []
    for day in days:
        position = 0
        for number, (masses_t, stage) in enumerate(cuts, 1):
            for mass_t in masses_t:
                position += 1
                wagons.append(("7", f"{day}T10:00:00", number, position, "gondola", mass_t, 1, 4))
            braking.append(("7", number, "upper", f"{day}T10:{number:02d}:00", stage, 2, 6, 4))
    return {"wagons": wagons, "braking": braking}


def wind(days, speed_m_s=2, from_deg=0, temperature_c=10, gust_m_s=None, height_m=None, hour=12):
    reading = speed_m_s, from_deg, temperature_c, gust_m_s, height_m
    return [(f"{day}T{hour:02d}:00:00", *reading) for day in days]


def run_safety(folder, as_of, out=None, power_ratios=None, spoils=None, law=None):
    """Only the steps that safety cannot do without; returns the night and the step's outcome."""
    out = out or folder.parent / f"{folder.name}-out"
    for name in ("records", "cuts", "retarder_passes"):
        step(name).run(Night.open(folder, out, as_of))
    if power_ratios:
        rows = [{"retarder": key, "power_ratio": ratio} for key, ratio in power_ratios.items()]
        Night.open(folder, out, as_of).write({RETARDER_CONDITION: rows})
    if spoils:
        Night.open(folder, out, as_of).write({DIAGNOSES: [{"kind": "planted", "spoils": spoils}]})
    if law:
        rows = [
            {"term": term, "value": law.get(term, norm), "se": 0.0, "source": "measured"}
            for term, norm in asdict(Law()).items()
        ]
        Night.open(folder, out, as_of).write({LAW_FITS: rows})
    outcome = step("safety").run(Night.open(folder, out, as_of))
    return Night.open(folder, out, as_of), outcome


def keyed(frame, *columns):
    return frame.rows_by_key(list(columns), named=True, unique=True)


DAYS = [date(2025, 3, 30), date(2025, 3, 31), date(2025, 4, 1), date(2025, 4, 2)]
TONIGHT = DAYS[-1]
USUAL = ([22], 1), ([30], 2), ([90], 4), ([90, 22, 90], 1)
NEW = {"upper": 1.0, "lower": 1.0}
# Leaves out the long design cut and the plausible ranges, which take most of the step's time.
QUICK = "[safety]\nplausible_ranges = {}\n[safety.wagons]\nlong_cut_wagons = 10\n"


def twist(found_on=DAYS[0], repaired_on=None, kind="twist", section="upper"):
    return ("D1", found_on, section, kind, 2, None, 4, repaired_on)


def hump(folder, cuts=USUAL, **changes):
    """Four days of a sound hump in a light wind. A change to None leaves that kind out."""
    usual = {**traffic(DAYS, *cuts), "weather": wind(DAYS), "defects": [], "toml": QUICK}
    return write_hump(folder, **{k: v for k, v in (usual | changes).items() if v is not None})


def margins(night):
    return keyed(night.tonight(tables.SAFETY_MARGINS), "check_name", "subject")


def limits(night):
    return keyed(night.tonight(tables.STAGE_LIMITS), "retarder", "weight_class", "cut_kind")
