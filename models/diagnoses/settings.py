"""When the set-up, a sensor or a feed is blamed."""

from humpyard.models.settings import Settings


class DiagnosisSettings(Settings):
    pass
