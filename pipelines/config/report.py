"""The [report] settings."""

from typing import Literal

from humpyard.models.settings import Settings, setting

Language = Literal["en", "uk", "ru"]


class ReportSettings(Settings):
    language: Language = setting("en", "The report's language: `en`, `uk` or `ru`.")
    trend_nights: int = setting(60, "How many days the trend charts look back.", ge=2, le=366)
    keep_days: int = setting(366, "How many days' pages are kept; older ones are deleted.", ge=1)
