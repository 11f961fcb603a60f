"""How each hump's last run went: kept beside its catalog, and never part of its results."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from humpyard.pipelines.store.catalog import store_folder
from humpyard.pipelines.store.files import write_atomically


@dataclass
class Status:
    failure: str | None = None
    misconfigured: bool = False
    notices: dict[str, list[str]] = field(default_factory=dict)  # warnings, by step
    refusals: dict[str, list[str]] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    # Set when a run ends well: what its inputs and outputs were then.
    fingerprint: str | None = None

    @classmethod
    def read(cls, out: Path, hump_id: str) -> "Status":
        try:
            return cls(**json.loads((store_folder(out, hump_id) / "status.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return cls()

    def write(self, out: Path, hump_id: str) -> None:
        write_atomically(store_folder(out, hump_id) / "status.json", json.dumps(asdict(self)))


def failures(out: Path) -> dict[str, str]:
    """The error of each hump whose last run failed."""
    hump_ids = sorted(path.parent.name for path in out.glob("store/*/status.json"))
    errors = {hump_id: Status.read(out, hump_id).failure for hump_id in hump_ids}
    return {hump_id: error for hump_id, error in errors.items() if error}
