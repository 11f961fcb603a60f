"""The [report] settings."""

from humpyard.models.settings import Settings


class ReportSettings(Settings):
    pass
