"""What the assets need from outside: where the yard and its output are."""

from datetime import date
from pathlib import Path

import dagster as dg

HUMPS = dg.DynamicPartitionsDefinition(name="humps")


class Folders(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The yard folder, the output folder, and the night to compute if not the latest."""

    yard: str
    out: str
    as_of: str | None = None

    @property
    def yard_path(self) -> Path:
        return Path(self.yard)

    @property
    def out_path(self) -> Path:
        return Path(self.out)

    @property
    def day(self) -> date | None:
        return date.fromisoformat(self.as_of) if self.as_of else None
