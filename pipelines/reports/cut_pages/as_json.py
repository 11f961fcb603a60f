"""The facts of a cut's page as JSON."""

import math
from datetime import date, datetime, tzinfo
from typing import Any

from humpyard.pipelines.explain.explanation import Explanation
from humpyard.pipelines.reports.cut_pages.sections import worded
from humpyard.pipelines.reports.words import Words


def as_json(say: Words, story: Explanation) -> Any:
    """What is unknown is null. Instants carry the hump's offset."""
    records, hump = story.records, story.night.hump
    findings = [
        {"kind": each.kind, "status": each.status, "text": worded(say, each), "values": each.values}
        for each in story.findings
    ]
    facts = {
        "cut_id": records.cut_id,
        "hump_id": hump.hump_id,
        "simulated": hump.config.simulated,
        **records.cut,
        "findings": findings,
        **{name: value for name, value in vars(records).items() if name not in ("cut", "readings")},
        "weather": story.weather,
        "parameters": story.parameters,
        "run": story.run,
    }
    return _plain(facts, records.rolled_at.tzinfo)


def _plain(value: Any, zone: tzinfo | None) -> Any:
    match value:
        case float():
            return round(value, 4) if math.isfinite(value) else None
        case str():
            return value.replace("\N{WORD JOINER}", "")
        case date():
            return (value.astimezone(zone) if isinstance(value, datetime) else value).isoformat()
        case list():
            return [_plain(each, zone) for each in value]
        case dict():
            return {key: _plain(each, zone) for key, each in value.items()}
    return value
