"""The [ingest] settings."""

from humpyard.models.settings import Settings


class IngestSettings(Settings):
    pass
