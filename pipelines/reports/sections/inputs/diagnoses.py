"""Likely faults in the set-up, a sensor or a feed, each with its evidence and its remedy."""

from collections.abc import Iterator

from humpyard.pipelines.reports.blocks import Block, Bullets, Heading, Marked, Text
from humpyard.pipelines.reports.diagnoses import worded
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables.diagnoses import DIAGNOSES


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    rows = facts.rows(DIAGNOSES)
    if not rows:
        yield Text(say("diagnoses.none"), "lead")
    for row in rows:
        cause, evidence, remedy = worded(say, row)
        days = say("diagnoses.days", first=row["first_day"], last=row["last_day"])
        if row["first_day"] == row["last_day"]:
            days = say("diagnoses.day", day=row["last_day"])
        if row["spoils"]:
            doubts = [say.term("doubt", word) for word in row["spoils"].split(",")]
            doubted = say("diagnoses.spoils", doubts=doubts)
            effect = Marked(f"{doubted} {say('diagnoses.held')}", "violation")
        elif row["corrected"]:
            effect = Marked(say("diagnoses.corrected"), "ok")
        else:
            effect = Marked(say("diagnoses.harmless"), "warning")
        yield Heading(cause)
        yield Text(f"{evidence} {days}")
        yield Text(remedy, "lead")
        yield Bullets([effect])
