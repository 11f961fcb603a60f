"""A diagnosis in words. Its stored `message` is the same text in English."""

from typing import NamedTuple

from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables.diagnoses import DiagnosesRow


class Worded(NamedTuple):
    cause: str
    evidence: str
    remedy: str


def worded(say: Words, row: DiagnosesRow) -> Worded:
    source, _, name = row["subject"].partition("/")
    values = {
        **row,
        "source": source if "." in source else f"{source}/",
        "name": name,
        "feed": source.removesuffix(".csv"),
        "unit": say.term("likely_unit", row["detail"]),
        "size": _size(say, row["found"]),
        "time": _duration(say, row["found"]),
    }
    return Worded(
        say.term("likely", row["kind"], **values),
        say.term("seen", row["evidence"], **values),
        say.term("mend", row["kind"], **values),
    )


def _size(say: Words, value: float) -> str:
    return say.number(value, ".0f" if abs(value) >= 100 else ".3g")


def _duration(say: Words, seconds: float) -> str:
    if seconds >= 3600:
        return say("diagnoses.hours", time=say.number(seconds / 3600, ".3g"))
    if seconds >= 120:
        return say("diagnoses.minutes", time=say.number(seconds / 60))
    return say("diagnoses.seconds", time=say.number(seconds, ".3g" if seconds >= 10 else ".2g"))
