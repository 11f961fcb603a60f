"""Settings."""

from humpyard.models.settings import Settings


class SafetySettings(Settings):
    pass
