"""Rows of `safety_margins`: their status, and the sentence that explains them."""

from typing import Any

Row = dict[str, Any]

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
    "set_design_wagon": "{count} wagons carry less on an axle than the stage limits assume. Brake "
    "them as a lighter class, or lower safety.wagons.lightest_t.",
}
_LACKS = {
    "weather": "weather records",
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
_REMEDY_FOR_MISSING = {"unmodelled_defect": "inspect_defect", "design_wagon": "set_design_wagon"}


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
    **more: Any,
) -> Row:
    """`more` holds the other columns, and may give the `status` and the `relative_margin`."""
    row: Row = {"check_name": check_name, "subject_kind": subject_kind, "subject": subject}
    row |= {"value": value, "limit_value": limit, "unit": "ratio", "margin": None}
    if value is not None and limit is not None:
        row["margin"] = limit - value if is_ceiling else value - limit
        row["relative_margin"] = row["margin"] / limit if limit else None
    row |= more
    missing = row.get("missing")
    row.setdefault("status", status_of(row.get("relative_margin"), missing, warning_share))
    if row["status"] == "unknown":
        remedy = _REMEDY_FOR_MISSING.get(missing or "", "supply_data")
        row |= {"margin": None, "relative_margin": None, "remedy": remedy}
    else:
        row["missing"] = None
    if row["status"] == "ok":
        row["remedy"] = None
    return row | {"detail": _detail(row)}


def _detail(row: Row) -> str:
    sentences = []
    if row.get("cut_kind"):
        at_stage = " at stage {stage}" if row.get("stage") else ""
        sentences.append(f"Worst: a {{weight_class}} wagon in a {{cut_kind}} cut{at_stage}.")
    if row["status"] != "unknown" and row.get("governed_by"):
        sentences.append(_CAUSES[row["governed_by"]])
    if row.get("under_limit_s"):
        sentences.append("It stays under the limit for {under_limit_s:.1f} s.")
    if row.get("remedy"):
        sentences.append(_REMEDIES[row["remedy"]])
    return " ".join(sentences).format(**row, lacks=_LACKS.get(row.get("missing") or "", "data"))
