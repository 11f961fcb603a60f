"""The [parameters] settings."""

from humpyard.models.settings import Settings


class ParameterSettings(Settings):
    pass
