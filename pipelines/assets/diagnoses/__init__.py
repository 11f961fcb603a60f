"""Names the likely faults in the set-up, a sensor or a feed."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import date
from typing import Any

from humpyard.models.diagnoses.diagnosis import Diagnosis, root_causes
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.diagnoses import columns, results
from humpyard.pipelines.assets.diagnoses.feeds import Feeds
from humpyard.pipelines.assets.diagnoses.rolling import Rolling
from humpyard.pipelines.assets.diagnoses.sensors import sensor_faults
from humpyard.pipelines.night import Night
from humpyard.pipelines.reports.diagnoses import worded
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables.diagnoses import DIAGNOSES

CHECKS = {"set_up_is_sound": "No likely fault in the set-up leaves the results in doubt."}


def run(night: Night) -> Outcome:
    """Likely faults in the set-up, a sensor or a feed, with the evidence and the remedy."""
    found = root_causes(_examinations(night), night.hump.config.diagnoses.accepted)
    rows = [_row(night, each) for each in found]
    night.write({DIAGNOSES: rows})
    spoiling = sum(bool(each.spoils) for each in found)
    detail = "the results are in doubt, and the parameters are held" if spoiling else "none found"
    return Outcome(
        {"diagnoses": len(found), "spoiling": spoiling},
        {"set_up_is_sound": Check(not spoiling, detail)},
        tuple(row["message"] for row in rows),
    )


ASSETS = hump_assets(
    run, "trust", {"diagnoses": ["retarder_condition", "source_files", "rejected_rows"]}, CHECKS
)


def _examinations(night: Night) -> Iterator[Iterable[Diagnosis]]:
    """Each takes for granted what those before it have examined."""
    feeds = Feeds(night)
    rolling = Rolling(night, feeds)
    # The cuts' motion tells one unit from another better than the size of the values does.
    yield [*rolling.readings(), *columns.faults(night), *feeds.ticks(), *feeds.starts()]
    yield columns.rejections(night)
    yield feeds.numbers()
    yield [*feeds.places(), *rolling.order()]
    yield [*rolling.entries(), *rolling.humping_speed()]
    yield rolling.masts()
    yield rolling.track()
    yield rolling.approach()
    yield [*rolling.weather_clock(), *rolling.wind_days()]
    yield results.law(night)
    yield rolling.frost()
    yield sensor_faults(night)
    yield results.power(night)
    yield results.losses(night)


def _row(night: Night, diagnosis: Diagnosis) -> dict[str, Any]:
    row = asdict(diagnosis)
    days = row.pop("days") or (night.first_day.toordinal(), night.as_of.toordinal())
    row["first_day"], row["last_day"] = map(date.fromordinal, days)
    row["line"] = diagnosis.line or columns.mapping_line(diagnosis)
    row["message"] = " ".join(worded(Words("en"), row)).replace("\N{NO-BREAK SPACE}", " ")
    row["spoils"] = ",".join(diagnosis.spoils)
    return row | {name: row[name] or None for name in ("spoils", "detail", "line")}
