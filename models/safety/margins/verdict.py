"""Rows of `safety_margins`: their status, and the sentence that explains them."""

from datetime import datetime
from typing import TypedDict, Unpack


class Findings(TypedDict, total=False):
    """The columns that a check may fill in."""

    status: str
    unit: str
    relative_margin: float | None
    governed_by: str
    remedy: str | None
    missing: str | None
    weight_class: str
    cut_kind: str
    stage: int
    max_stage: int
    stage_source: str
    defect_id: str | None
    retarder: str | None
    wind_m_s: float | None
    under_limit_s: float
    count: int | None
    observed_at: datetime | None
    flips_with: str | None


class MarginRow(Findings):
    check_name: str
    subject_kind: str
    subject: str
    value: float | None
    limit_value: float | None
    margin: float | None
    detail: str


_CAUSES = {
    "defect": "Defect {defect_id} takes most from it.",
    "wind": "The wind of {wind_m_s:.1f} m/s takes most from it.",
    "curve": "Curves take most from it.",
    "cut_kind": "Coupler forces take most from it.",
    "stage": "The stage sets it.",
    "weak_retarder": "Retarder {retarder} is weak.",
    "profile": "The profile sets it.",
    "logged_pass": "A logged pass sets it.",
    "shoes": "Brake shoes hold the stock.",
    "device": "Devices hold the stock.",
}
_REMEDIES = {
    "lower_stage": "Braking such cuts at stage {max_stage} at most clears it.",
    "repair_defect": "Repairing the defects there clears it.",
    "wait_for_wind": "It clears when the wind drops.",
    "split_cut": "Humping such wagons singly clears it.",
    "use_locomotive": "Take such cuts down with a locomotive.",
    "repair_retarder": "Repair retarder {retarder}.",
    "brake_earlier": "Brake harder before this retarder.",
    "add_braking_power": "The route needs more braking power, or brake shoes.",
    "add_shoes": "Add brake shoes: {count} more.",
    "add_devices": "Add devices: {count} more.",
    "change_device": "That device does not suit this track or stock; use another, or brake shoes.",
    "check_shoes": "Defect {defect_id} can squeeze a shoe out; check the shoes.",
    "supply_data": "It cannot be judged without {lacks}.",
    "inspect_defect": "Defect {defect_id} is of a kind that is not modelled; have it assessed.",
    "set_design_wagon": "{count} wagons carry less on an axle than the stage limits assume. "
    "Lower safety.wagons.lightest_t.",
    "set_design_size": "{count} are longer than any stage limit covers. Take them down with a "
    "locomotive, or raise safety.wagons.long_cut_wagons or long_wagon_m.",
}
_LACKS = {
    "weather": "weather records for the hours of humping",
    "diagnosis": "mending the fault that tonight's diagnoses name",
    "rejected_record": "correcting the rejected records",
    "wagon_mass": "each wagon's own mass",
    "fresh_record": "a fresh record of the stock on the track",
    "defect_register": "a defect register",
    "braking_log": "a braking log",
    "cut_records": "the wagon records of every braked cut",
    "power_ratio": "the power of every retarder on the route",
    "standing_record": "a record of the stock on the track",
    "securing_means": "a record of the shoes or devices",
    "device_force": "the device's holding force",
    "track": "its track in the layout",
    "section": "its section in the layout",
}
_REMEDY_FOR_MISSING = {
    "unmodelled_defect": "inspect_defect",
    "design_wagon": "set_design_wagon",
    "design_size": "set_design_size",
}


def to_clear(value: float, limit: float, warning_share: float) -> float:
    """What a remedy must lift a value to: the limit if it fails, or else out of the warning."""
    return limit if value < limit else limit * (1 + warning_share)


def status_of(relative_margin: float | None, missing: str | None, warning_share: float) -> str:
    """What fails on the data at hand fails whatever is missing; nothing else is known then."""
    if relative_margin is not None and relative_margin < 0:
        return "violation"
    if relative_margin is None or missing:
        return "unknown"
    return "warning" if relative_margin < warning_share else "ok"


def margin_row(
    check_name: str,
    subject_kind: str,
    subject: str,
    value: float | None,
    limit: float | None,
    *,
    warning_share: float = 0.0,
    is_ceiling: bool = False,
    **more: Unpack[Findings],
) -> MarginRow:
    """`more` may give the `status` and the `relative_margin`, which else follow from the value."""
    margin = None
    if value is not None and limit is not None:
        margin = limit - value if is_ceiling else value - limit
        more.setdefault("relative_margin", margin / limit if limit else None)
    more.setdefault("unit", "ratio")
    missing = more.get("missing")
    status = more.setdefault(
        "status", status_of(more.get("relative_margin"), missing, warning_share)
    )
    if status == "unknown":
        margin, remedy = None, _REMEDY_FOR_MISSING.get(missing or "", "supply_data")
        more |= {"relative_margin": None, "remedy": remedy, "flips_with": None}
    else:
        more["missing"] = None
    if status == "ok":
        more["remedy"] = None
    return {
        "check_name": check_name,
        "subject_kind": subject_kind,
        "subject": subject,
        "value": value,
        "limit_value": limit,
        "margin": margin,
        **more,
        "detail": _detail(more),
    }


def _detail(row: Findings) -> str:
    sentences = []
    if row.get("cut_kind"):
        at_stage = " at stage {stage}" if row.get("stage") else ""
        sentences.append(f"Worst: a {{weight_class}} wagon in a {{cut_kind}} cut{at_stage}.")
    if row["status"] != "unknown" and row.get("governed_by"):
        sentences.append(_CAUSES[row["governed_by"]])
    if row.get("under_limit_s"):
        sentences.append("It stays under the limit for {under_limit_s:.1f} s.")
    if remedy := row.get("remedy"):
        sentences.append(_REMEDIES[remedy])
    if row.get("flips_with"):
        sentences.append("The verdict turns on what is assumed for {flips_with}.")
    return " ".join(sentences).format(**row, lacks=_LACKS.get(row.get("missing") or "", "data"))
