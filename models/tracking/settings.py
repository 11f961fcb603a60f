"""How wagon lists are completed, and pulses matched to cuts."""

from humpyard.models.settings import Settings


class TrackingSettings(Settings):
    pass
