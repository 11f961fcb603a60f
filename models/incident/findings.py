"""What stands out about a cut, and how gravely. The rows are those of the tables named."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from humpyard.models.control.settings import ControlSettings

Row = Mapping[str, Any]

GRAVE_DEGREE = 3
_EXIT_MISS_SDS = 3
_DANGER_GRAVITY = {"could_derail": 2.0, "margin_lost": 1.2}


class Finding(NamedTuple):
    """`gravity` ranks findings and cuts: from 1 a limit was broken, and 0 is for the unknown."""

    kind: str
    gravity: float
    values: Row

    @property
    def status(self) -> Literal["violation", "warning", "unknown"]:
        is_fact = self.kind != "likely_hard_coupling"
        return (
            "violation"
            if self.gravity >= 1 and is_fact
            else "warning"
            if self.gravity
            else "unknown"
        )


def gravest_first(*findings: Iterable[Finding]) -> list[Finding]:
    return sorted((each for some in findings for each in some), key=lambda each: -each.gravity)


def _nearly(ratio: float) -> float:
    """Gravity from 0.5 to 1, for what may have done harm but breaks no limit of this cut's."""
    return 1 - 0.5 / ratio


def of_ending(cut: Row, behind: Row | None, control: ControlSettings) -> Iterator[Finding]:
    """From `cut_runs`: its own row, and that of the next cut into its track."""
    limit_m_s, speed_m_s = control.max_coupling_speed_m_s, cut["coupling_speed_m_s"]
    if (speed_m_s or 0) > limit_m_s:
        values = {"speed_m_s": speed_m_s, "limit_m_s": limit_m_s}
        yield Finding("hard_coupling", speed_m_s / limit_m_s, values)
    elif cut["ending"] == "stopped_short":
        yield Finding("stopped_short", 0.1, {})
    elif cut["no_hump"]:
        yield Finding("no_hump", 0, {})
    elif speed_m_s is None:
        yield Finding("no_coupling_speed" if cut["ending"] else "no_ending", 0, {})
    if behind and (hit_m_s := behind["coupling_speed_m_s"] or 0) > limit_m_s:
        yield Finding("hard_coupling_behind", _nearly(hit_m_s / limit_m_s), {"speed_m_s": hit_m_s})


def of_arrival(arrival: Row | None, control: ControlSettings) -> Iterator[Finding]:
    """From the fitted run's speed at the standing wagons, where no log has it."""
    limit_m_s = control.max_coupling_speed_m_s
    if arrival and arrival["speed_m_s"] > limit_m_s:
        gravity = max(_nearly(arrival["speed_m_s"] / limit_m_s), arrival["low_m_s"] / limit_m_s)
        yield Finding("likely_hard_coupling", gravity, arrival)


def of_passes(passes: Sequence[Row], control: ControlSettings) -> Iterator[Finding]:
    """From `pass_details`, a row for each retarder on the route, with `max_entry_speed_m_s`."""

    def values(row: Row, *names: str) -> Row:
        return {name: row[name] for name in ("retarder", *names)}

    for row in passes:
        if row["above_limit"]:
            gravity = _DANGER_GRAVITY.get(row["danger"], 1.0)
            yield Finding("above_stage", gravity, values(row, "stage", "max_stage", "danger"))
        elif row["worst_max_stage"] is not None and (row["stage"] or 0) > row["worst_max_stage"]:
            yield Finding("borderline_stage", 0.3, values(row, "stage", "worst_max_stage"))
        if (ratio := (row["entry_speed_m_s"] or 0) / row["max_entry_speed_m_s"]) > 1:
            yield Finding(
                "fast_entry", ratio, values(row, "entry_speed_m_s", "max_entry_speed_m_s")
            )
    for row in passes[-1:]:
        if gravity := _too_fast(row["exit_speed_m_s"], row["target_speed_m_s"], control):
            yield Finding("fast_exit", gravity, values(row, "exit_speed_m_s", "target_speed_m_s"))
    if unjudged := [row["retarder"] for row in passes if row["above_limit"] is None]:
        yield Finding("unjudged", 0, {"retarders": unjudged})


def of_advice(
    answer: Row, in_force: bool, exit_m_s: float | None, control: ControlSettings
) -> Iterator[Finding]:
    """From a version's answer for the real free length of track."""
    advised_m_s = answer["exit_speed_m_s"]
    if in_force and advised_m_s is not None and answer["status"] not in ("ok", "cannot_reach"):
        yield Finding("advised_against", 0.5, {"status": answer["status"]})
    if gravity := _too_fast(exit_m_s, advised_m_s, control):
        values = {"exit_speed_m_s": exit_m_s, "advised_m_s": advised_m_s}
        yield Finding("above_advice" if in_force else "above_other_advice", gravity, values)


def _too_fast(speed_m_s: float | None, aim_m_s: float | None, control: ControlSettings) -> float:
    if speed_m_s is None or aim_m_s is None:
        return 0
    usual_m_s = _EXIT_MISS_SDS * max(control.exit_speed_sd_m_s, ControlSettings().exit_speed_sd_m_s)
    return _nearly(1 + speed_m_s - aim_m_s) if speed_m_s - aim_m_s > usual_m_s else 0


def of_circumstances(
    resistance: Row, events: Sequence[Row], defects: Sequence[Row]
) -> Iterator[Finding]:
    """From `cut_resistance`, `rolling_events`, and the `defects` open on its route."""
    yield from (Finding(event["kind"], 0.9, event) for event in events)
    if resistance["outlier"]:
        yield Finding("dragging_brake", 0.4, {"w0_n_kn": resistance["w0_n_kn"]})
    if grave := [row["defect_id"] for row in defects if (row["degree"] or 0) >= GRAVE_DEGREE]:
        yield Finding("grave_defects", 0.2, {"defects": grave, "degree": GRAVE_DEGREE})
