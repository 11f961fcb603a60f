"""Settings."""

from humpyard.models.settings import Settings


class ControlSettings(Settings):
    pass
