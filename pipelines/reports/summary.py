"""The small file that each hump's report leaves for the overview."""

from datetime import date
from pathlib import Path

from pydantic import BaseModel, ValidationError

from humpyard.pipelines.config.report import Language
from humpyard.pipelines.reports.blocks import Age, Marked

SUMMARY_FILE = "summary.json"


class Wording(BaseModel):
    """A hump's row of the overview in one language."""

    headlines: dict[str, Marked]
    first_action: Marked
    changes: list[str]


class Summary(BaseModel):
    """It holds every language, since the overview's depends on the other humps."""

    name: str
    as_of: date
    language: Language
    simulated: bool
    age: Age | None = None  # an earlier release left none
    wording: dict[Language, Wording]


def read_summaries(reports: Path) -> dict[str, Summary | None]:
    """By hump id. None stands for a file that cannot be read."""
    summaries: dict[str, Summary | None] = {}
    for path in sorted(reports.glob(f"*/{SUMMARY_FILE}")):
        try:
            summaries[path.parent.name] = Summary.model_validate_json(path.read_bytes())
        except (ValidationError, OSError):
            summaries[path.parent.name] = None
    return summaries
