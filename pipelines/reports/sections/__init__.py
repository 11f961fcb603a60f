"""The evidence on a hump's page. Each module gives one section's blocks."""

from humpyard.pipelines.reports.blocks import Bullets, Marked, Section
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.sections import (
    assumptions,
    capacity,
    diagnoses,
    intervals,
    law,
    limits,
    logs,
    parameters,
    plan,
    point_retarders,
    quality,
    resistance,
    retarders,
    rolling,
    safety,
    securing,
    separation,
    trends,
    trust,
    weather,
)
from humpyard.pipelines.reports.words import Words

_BY_ANCHOR = {
    "diagnoses": diagnoses.blocks,
    "plan": plan.blocks,
    "safety": safety.blocks,
    "limits": limits.blocks,
    "securing": securing.blocks,
    "rolling": rolling.blocks,
    "retarders": retarders.blocks,
    "capacity": capacity.blocks,
    "separation": separation.blocks,
    "parameters": parameters.blocks,
    "trust": trust.blocks,
    "law": law.blocks,
    "resistance": resistance.blocks,
    "intervals": intervals.blocks,
    "weather": weather.blocks,
    "trends": trends.blocks,
    "quality": quality.blocks,
    "logs": logs.blocks,
    "point_retarders": point_retarders.blocks,
    "assumptions": assumptions.blocks,
}


def sections(say: Words, facts: Facts) -> list[Section]:
    return [_section(say, facts, anchor) for anchor in _BY_ANCHOR]


def _section(say: Words, facts: Facts, anchor: str) -> Section:
    title = say(f"section.{anchor}")
    try:
        return Section(anchor, title, list(_BY_ANCHOR[anchor](say, facts)))
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # A chart that cannot be drawn must not cost the engineer the day's safety advice.
        notice = Bullets([Marked(say("page.section_failed"), "unknown")])
        return Section(anchor, title, [notice], fault=repr(error))
