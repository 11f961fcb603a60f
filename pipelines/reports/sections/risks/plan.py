"""The track plan, with what is wrong marked on it."""

from collections.abc import Iterator

from humpyard.models.constants import Z_95
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Figure, Heading, Marked, Text, grid
from humpyard.pipelines.reports.charts.plan import Pin, shortened, track_plan
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import MISSING, Words
from humpyard.pipelines.tables import records, resistance

_GRAVE_DEGREE = 3


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    layout = facts.night.layout
    findings = facts.rows(resistance.TRACK_FINDINGS)
    # Later pins lie on top: nothing may hide a worn retarder, and no retarder a defect.
    pins = [*_retarder_pins(say, facts), *_defect_pins(say, facts), *_finding_pins(say, facts)]
    pins.sort(key=lambda pin: pin.style == "alarm")
    stretches = sorted({point.stretch for point in layout.control_points.values() if point.stretch})
    off_grade = [row["subject"] for row in findings if row["kind"] == "grade_error"]
    looks = {("stretch", say("plan.stretch")): stretches, ("finding", ""): off_grade}
    lines = {
        look: [key for name in names for key in layout.stretch_sections(name)]
        for look, names in looks.items()
    }
    yield Figure(say("plan.title"), track_plan(say, layout, pins, lines), say("plan.caption"))

    yield Heading(say("plan.findings"))
    yield grid(say, "plan.finding_columns", "lrrr", [_finding(say, row) for row in findings])
    quality = facts.row(resistance.MEASUREMENT_QUALITY)
    if quality is None or not quality["measured"]:
        yield Text(say("plan.not_checked"))
    elif quality["grades_checked"]:
        yield Text(say("plan.corrected" if findings else "plan.no_findings"))
    else:
        sensors = say("plan.corrected" if findings else "plan.no_moved_sensor")
        yield Text(phrases.sentences(sensors, say("plan.grades_not_checked")))

    if not facts.open_defects:
        yield Text(say("plan.no_defects" if facts.has_defect_register else "plan.no_register"))
    rows = [_defect(say, facts, row) for row in facts.open_defects]
    yield grid(say, "plan.defect_columns", "llrrlll", rows, fold="plan.defects")


def _retarder_pins(say: Words, facts: Facts) -> Iterator[Pin]:
    layout = facts.night.layout
    for key, section in layout.retarders.items():
        power = None if facts.power_in_doubt else facts.night.power_ratios[key]
        hint = f"{key}: {say('status.unknown') if power is None else say.number(power, '.0%')}"
        label = shortened(key) if len(layout.tracks_behind[key]) > 1 else ""
        look = ("slab", "equipment", say("plan.retarder"))
        if power is None:
            look = ("slab", "hollow", say("plan.unknown_retarder"))
        elif key in facts.worn:
            look = ("diamond", "alarm", say("plan.weak_retarder"))
            label = f"{shortened(key)} {say.number(power, '.0%')}"
        yield Pin(key, section.length_m / 2, *look, hint, label)


def _defect_pins(say: Words, facts: Facts) -> Iterator[Pin]:
    sections = facts.night.layout.sections
    for row in reversed(facts.open_defects):
        if section := sections.get(row["section_id"]):
            grave = (row["degree"] or 0) >= _GRAVE_DEGREE
            yield Pin(
                section.section_id,
                section.length_m / 2 if row["offset_m"] is None else row["offset_m"],
                "triangle",
                "grave" if grave else "hollow",
                say("plan.grave_defect" if grave else "plan.defect"),
                f"{row['defect_id']}: {say.term('defect', row['kind'])}",
                tag=shortened(row["defect_id"]) if grave else "",
            )


def _finding_pins(say: Words, facts: Facts) -> Iterator[Pin]:
    layout = facts.night.layout
    for row in facts.rows(resistance.TRACK_FINDINGS):
        name, meaning = row["subject"], say.term("finding", row["kind"])
        if row["kind"] == "sensor_offset":
            point = layout.control_points[name]
            place, shape = (point.section_id, point.offset_m), "square"
        else:
            place, shape = (layout.stretch_sections(name)[0], 0.0), "disc"
        yield Pin(*place, shape, "caution", meaning, name, shortened(name))


def _finding(say: Words, row: resistance.TrackFindingsRow) -> list[Cell]:
    doubt = None if row["value_se"] is None else Z_95 * row["value_se"]
    return [
        Marked(row["subject"], "warning", say.term("finding", row["kind"])),
        say.term("finding_size", row["kind"], value=row["value"], doubt=doubt),
        say.number(row["n"]),
        say.day(row["changed_on"]) if row["changed_on"] else say("plan.before_window"),
    ]


def _defect(say: Words, facts: Facts, row: records.DefectsRow) -> list[Cell]:
    behind = facts.night.layout.tracks_behind.get(row["section_id"])
    modelled = say.knows(f"defect.{row['kind']}")
    return [
        row["defect_id"],
        Marked(say.term("defect", row["kind"]), detail="" if modelled else say("plan.unmodelled")),
        say.number(row["degree"]),
        say.number(row["size_mm"]),
        row["section_id"],
        phrases.tracks(say, list(behind)) if behind else MISSING,
        say.day(row["found_on"], "year"),
    ]
