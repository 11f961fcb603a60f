"""What the store knows of each source file. It commits together with that file's rows."""

from dataclasses import dataclass, field
from typing import Literal

from humpyard.pipelines.store.hump_store import Changes, HumpStore

_GROUP = "manifest"

Status = Literal["loaded", "archived", "refused", "forgotten"]


@dataclass
class Source:
    status: Status = "loaded"
    # The file as last seen. While `stamp` is the same it is not even hashed.
    stamp: list[int] = field(default_factory=list)
    sha256: str = ""
    size_bytes: int = 0
    settings: str = ""  # a digest of all that its reading depended on
    refusal: str = ""
    refusal_line: int | None = None
    mapping: list[str] = field(default_factory=list)  # lines that would have it read
    readable: str = ""  # of the refused version, as in `rejected_rows`
    # The version whose rows are in the store.
    format: str = ""
    members: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    origins: dict[str, list[str]] = field(default_factory=dict)  # each column's header and unit
    unread: list[str] = field(default_factory=list)
    local_zone: str = ""  # the hump's zone, if any time was read in it
    read: int = 0
    unreadable: int = 0
    repeats: int = 0
    skipped: int = 0
    first_us: int | None = None
    last_us: int | None = None
    values_sum: float = 0.0
    # For each month that holds its rows: accepted, duplicate, rejected, and of those conflicts.
    months: dict[str, list[int]] = field(default_factory=dict)

    @property
    def accepted(self) -> int:
        return sum(counts[0] for counts in self.months.values())

    @property
    def duplicate(self) -> int:
        return self.repeats + sum(counts[1] for counts in self.months.values())

    @property
    def rejected(self) -> int:
        return self.unreadable + sum(counts[2] for counts in self.months.values())

    @property
    def all_rejected(self) -> bool:
        """None of its rows could be used. One that lost to another file's could have been."""
        conflicts = sum(sum(counts[3:]) for counts in self.months.values())
        return self.status == "loaded" and 0 < self.read == self.rejected - conflicts

    @property
    def is_refused(self) -> bool:
        return self.status == "refused" or self.all_rejected


@dataclass
class Manifest:
    """One kind's sources by name, and the settings under which its months were made."""

    sources: dict[str, Source] = field(default_factory=dict)
    timezone: str = ""
    basis: str = ""

    @staticmethod
    def exists(store: HumpStore, kind: str) -> bool:
        return kind in store.parts(_GROUP)

    @classmethod
    def load(cls, store: HumpStore, kind: str) -> "Manifest":
        document = store.document(_GROUP, kind) or {"sources": {}}
        sources = {name: Source(**entry) for name, entry in document.pop("sources").items()}
        return cls(sources, **document)

    def save(self, changes: Changes, kind: str) -> None:
        sources = {name: vars(source) for name, source in self.sources.items()}
        changes.put_document(_GROUP, kind, {**vars(self), "sources": sources})
