"""Settings."""

from humpyard.models.settings import Settings, setting


class FitSettings(Settings):
    window_days: int = setting(30, "Days up to and including `as_of` that a night uses.", ge=1)
