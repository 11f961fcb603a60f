"""The hump that `humpyard init` writes: a small example, with no records."""

from pathlib import Path

from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.track_plan import lay_track
from humpyard.pipelines.simulate.description import write_description
from humpyard.pipelines.simulate.files import new_folder, write_csv

_PREFACE = """\
# An example hump of four tracks. EVERY FIGURE HERE IS INVENTED: put in your own.
# README.md beside this file explains the other files. `humpyard check` validates them all.
"""
_HEADERS = {
    "wagons": "train_id humped_at cut_no position wagon_number wagon_type mass_t load_t axles "
    "length_m track no_hump",
    "wagon_register": "wagon_number wagon_type tare_t length_m axles",
    "pulses": "control_point passed_at",
    "timings": "train_id cut_no control_point passed_at",
    "weather": "observed_at sensor_id wind_speed_m_s wind_from_deg temperature_c",
    "defects": "defect_id found_on section_id offset_m kind size_mm degree repaired_on",
    "braking": "train_id cut_no retarder entered_at stage applied_s entry_speed_m_s "
    "exit_speed_m_s target_speed_m_s",
    "radar": "retarder observed_at speed_m_s stage",
    "couplings": "train_id cut_no ended_at distance_m coupling_speed_m_s gap_m",
    "standing": "observed_at track mass_t axles device device_count shoes shoes_under",
}


def write_starter(folder: Path) -> None:
    """Write the example into a new or empty folder."""
    design = PRESETS["starter"]
    with new_folder(folder) as draft:
        write_description(
            draft,
            design,
            lay_track(design.plan),
            name=folder.name,
            preface=_PREFACE,
            simulated=False,
        )
        for kind, header in _HEADERS.items():
            write_csv(draft / kind / "template.csv", header.split())
        guide = Path(__file__).with_name("starter.md").read_text(encoding="utf-8")
        (draft / "README.md").write_text(guide, encoding="utf-8")
