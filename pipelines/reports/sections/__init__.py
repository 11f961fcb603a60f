"""The evidence on a hump's page, by topic. A module's `blocks` make the section of its name."""

from types import ModuleType

from humpyard.pipelines.reports.blocks import Bullets, Marked, Section
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.sections.controller import parameters, trust
from humpyard.pipelines.reports.sections.inputs import assumptions, diagnoses, logs, quality
from humpyard.pipelines.reports.sections.measurements import (
    intervals,
    law,
    resistance,
    trends,
    weather,
)
from humpyard.pipelines.reports.sections.risks import (
    couplings,
    days,
    limits,
    plan,
    safety,
    securing,
)
from humpyard.pipelines.reports.sections.working import (
    capacity,
    point_retarders,
    retarders,
    rolling,
    separation,
)
from humpyard.pipelines.reports.words import Words

TOPICS = {
    "risks": (days, plan, safety, couplings, limits, securing),
    "working": (retarders, capacity, separation, rolling, point_retarders),
    "controller": (parameters, trust),
    "measurements": (resistance, law, intervals, weather, trends),
    "inputs": (diagnoses, quality, logs, assumptions),
}


def sections(say: Words, facts: Facts) -> list[Section]:
    return [_section(say, facts, topic, each) for topic in TOPICS for each in TOPICS[topic]]


def _section(say: Words, facts: Facts, topic: str, module: ModuleType) -> Section:
    anchor = module.__name__.rpartition(".")[2]
    names = anchor, say.term("topic", topic), say(f"section.{anchor}")
    try:
        return Section(*names, list(module.blocks(say, facts)))
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # A chart that cannot be drawn must not cost the engineer the day's safety advice.
        notice = Bullets([Marked(say("page.section_failed"), "unknown")])
        return Section(*names, [notice], fault=repr(error))
