"""Names the likely faults in the set-up, a sensor or a feed."""

from datetime import date

from humpyard.models.diagnoses.diagnosis import Diagnosis, root_causes
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.diagnoses import columns
from humpyard.pipelines.assets.diagnoses.examinations import examinations
from humpyard.pipelines.night import Night
from humpyard.pipelines.reports.diagnoses import worded
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables.diagnoses import DIAGNOSES, DiagnosesRow

CHECKS = {"set_up_is_sound": "No likely fault in the set-up leaves the results in doubt."}


def run(night: Night) -> Outcome:
    """Likely faults in the set-up, a sensor or a feed, with the evidence and the remedy."""
    found = root_causes(examinations(night), night.hump.config.diagnoses.accepted)
    rows = [_row(night, each) for each in found]
    night.write({DIAGNOSES: rows})
    spoiling = sum(bool(each.spoils) for each in found)
    detail = "the results are in doubt, and the parameters are held" if spoiling else "none found"
    return Outcome(
        {"diagnoses": len(found), "spoiling": spoiling},
        {"set_up_is_sound": Check(not spoiling, detail)},
        tuple(row["message"] for row in rows),
    )


_RECORDS = (
    "wagons",
    "wagon_register",
    "timings",
    "pulses",
    "braking",
    "radar",
    "couplings",
    "weather",
)
_RESULTS = (
    "cuts",
    "law_fits",
    "cut_resistance",
    "resistance_fits",
    "track_findings",
    "retarder_condition",
)
ASSETS = hump_assets(
    run, "trust", {"diagnoses": [*_RECORDS, "source_files", "rejected_rows", *_RESULTS]}, CHECKS
)


def _row(night: Night, found: Diagnosis) -> DiagnosesRow:
    days = night.first_day, night.as_of
    first_day, last_day = map(date.fromordinal, found.days) if found.days else days
    line = found.line or columns.mapping_line(found)
    row = DiagnosesRow(
        kind=found.kind,
        subject=found.subject,
        corrected=found.corrected,
        first_day=first_day,
        last_day=last_day,
        spoils=",".join(found.spoils) or None,
        evidence=found.evidence,
        found=found.found,
        expected=found.expected,
        detail=found.detail or None,
        line=line or None,
    )
    row["message"] = " ".join(worded(Words("en"), row)).replace("\N{NO-BREAK SPACE}", " ")
    return row
