"""Follows one kind's folder: which files are new, changed, gone or refused."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.files.folder import Found, record_files
from humpyard.pipelines.ingest.reader import FileReader
from humpyard.pipelines.ingest.rejections import LINES_PER_MEMBER, PassingRefusal, Refusal
from humpyard.pipelines.ingest.salvage import readable_file
from humpyard.pipelines.ingest.sync.ledger import Ledger
from humpyard.pipelines.ingest.sync.manifest import Manifest, Source
from humpyard.pipelines.ingest.sync.read_ahead import Delivery, delivered
from humpyard.pipelines.ingest.sync.validation import Validator
from humpyard.pipelines.store.hump_store import Changes, HumpStore, digest

# Raise it when a release reads files differently: those still there are then read again.
READER_VERSION = 2

Progress = Callable[[str, int, int], None]


class LateRefusal(Exception):
    """A large file failed after some of its rows were written, so the kind starts over."""


class KindUpdate:
    """One transaction's changes to one kind's sources and rows."""

    def __init__(
        self,
        hump: Hump,
        store: HumpStore,
        changes: Changes,
        kind: Kind,
        trains: Mapping[str, str] = {},
    ) -> None:
        self._hump, self._changes, self._kind = hump, changes, kind
        self._zone, self._settings = hump.config.timezone, hump.config.ingest
        self._validator = Validator(hump, kind, trains)
        self._manifest = Manifest.load(store, kind.name)
        self.ledger = Ledger(store, changes, kind, self._validator, self._manifest)
        self._digests: dict[int, str] = {}
        self.sources = self._manifest.sources
        self.read: list[str] = []
        self.warnings: list[str] = []
        self._zone_changed = self._manifest.timezone not in ("", self._zone)
        if self._zone_changed:
            self.ledger.regroup()
        elif self._manifest.basis != digest(self._validator.basis):
            self.ledger.validate_again()

    def follow_folder(self, refused: dict[str, Refusal], progress: Progress) -> None:
        files = record_files(self._hump.folder, self._kind.name, self._settings.ignore)
        for name in self.sources.keys() - files.keys():
            self._mark_gone(name)
        changed = [each for file in files.values() for each in self._if_changed(file, refused)]
        archived = {s.sha256: name for name, s in self.sources.items() if s.status == "archived"}
        for count, delivery in enumerate(delivered(changed)):
            progress(f"reading {self._kind.name}", count, len(changed))
            if (refusal := delivery.refusal or self._spoilt(delivery)) is not None:
                self._refuse(delivery, refusal)
                continue
            old_name = archived.pop(delivery.source.sha256, delivery.name)
            if old_name not in files:
                self._remove(old_name)  # the same file, moved or renamed
            try:
                self._take(delivery)
            except Refusal as error:
                refused[delivery.name] = error
                raise LateRefusal from None
        self._warn_of_old_zone()

    def forget(self, name: str, undo: bool) -> None:
        old = self.sources[name]
        if undo:
            if old.status == "forgotten":
                del self.sources[name]
            return
        self._remove(name)
        if old.status != "archived":
            self.sources[name] = Source("forgotten", old.stamp, old.sha256, old.size_bytes)

    def close(self) -> None:
        self.ledger.close()
        self._manifest.timezone, self._manifest.basis = self._zone, digest(self._validator.basis)
        self._manifest.save(self._changes, self._kind.name)

    def _mark_gone(self, name: str) -> None:
        source = self.sources[name]
        if source.status == "forgotten" or (source.status == "refused" and not source.read):
            del self.sources[name]
        elif source.status == "refused":  # its hash is that of the broken version
            self.sources[name] = replace(source, status="archived", sha256="", refusal="", stamp=[])
        else:
            source.status = "archived"

    def _if_changed(self, file: Found, refused: dict[str, Refusal]) -> Iterator[Delivery]:
        mapping = self._settings.mapping(self._kind.name, file.name.partition("/")[2])
        limits = self._settings.limits
        if id(mapping) not in self._digests:
            self._digests[id(mapping)] = digest(
                [READER_VERSION, self._zone, vars(mapping), vars(limits), self._validator.aliases]
            )
        settings, old = self._digests[id(mapping)], self.sources.get(file.name)
        unmoved = old is not None and old.stamp == file.stamp
        sha256 = old.sha256 if old and unmoved else ""
        sha256 = sha256 or file.sha256(limits.file_mb * 1e6)
        if old and sha256 and old.sha256 == sha256:
            old.stamp = file.stamp
            old.status = "loaded" if old.status == "archived" else old.status
            if old.status == "forgotten" or old.settings == settings:
                return
        reader = FileReader(file.path, self._kind, self._zone, mapping, limits)
        source = Source("loaded", file.stamp, sha256, file.size_bytes, settings)
        yield Delivery(file.name, source, reader, refusal=refused.get(file.name))

    def _spoilt(self, delivery: Delivery) -> Refusal | None:
        """A new version with no readable row must not take the place of one that had some."""
        old, new = self.sources.get(delivery.name), delivery.source
        if old is None or not old.accepted or not 0 < new.read == new.unreadable:
            return None
        first = next(part.rejected for part in delivery.parts if len(part.rejected))
        cause = f"all {new.read} of its rows are rejected, the first as {first['reason'][0]}"
        return Refusal(cause, remedy="Correct them.", line=first["line"][0] % LINES_PER_MEMBER)

    def _refuse(self, delivery: Delivery, why: Refusal) -> None:
        """The rows of an earlier, readable version stay."""
        new = delivery.source
        delivery.parts.clear()
        self.sources[delivery.name] = replace(
            self.sources.get(delivery.name, Source()),
            status="refused",
            stamp=new.stamp,
            sha256=new.sha256,
            size_bytes=new.size_bytes,
            settings="" if isinstance(why, PassingRefusal) else new.settings,
            refusal=f"{why.cause}. {why.remedy}".strip(),
            refusal_line=why.line,
            mapping=list(why.mapping),
            readable=readable_file(delivery.reader, self._validator),
        )

    def _take(self, delivery: Delivery) -> None:
        name, new = delivery.name, delivery.source
        old = self.sources.get(name)
        if old is not None and self._is_name_reused(old, new):
            kept = f"{name}@{digest([old.first_us, old.last_us, old.values_sum])[:8]}"
            if kept in self.sources:
                self._remove(kept)
            self.ledger.withdraw(name, keep_as=kept)
            self.sources[kept] = replace(old, status="archived", stamp=[], refusal="")
            self.warnings.append(
                f"{name} now holds other days, so its earlier records are kept as {kept}; "
                "if they were wrong, drop them with `humpyard forget`"
            )
            old = None
        elif old is not None:
            self.ledger.withdraw(name)
        self.sources[name] = new
        for part in delivery.all_parts():
            self.ledger.add(name, part.rows)
            if len(part.rejected):
                self.ledger.reject(name, part.rejected)
            if part.placeholders is not None:
                self.ledger.add(name, part.placeholders)
        self.read.append(name)
        if old is not None and new.read < old.read:
            self.warnings.append(
                f"{name} now has {new.read} rows in place of {old.read}: is it cut short?"
            )

    def _is_name_reused(self, old: Source, new: Source) -> bool:
        """Other values on other days are a new export under an old name, not a correction."""
        if old.first_us is None or old.last_us is None or old.sha256 == new.sha256:
            return False
        if new.first_us is None or new.last_us is None:
            return False
        if old.read == new.read and math.isclose(old.values_sum, new.values_sum):
            return False
        middle, first, last = (new.first_us + new.last_us) // 2, old.first_us, old.last_us
        apart = new.first_us > last or new.last_us < first
        return apart and day_of(middle, self._zone) != day_of((first + last) // 2, self._zone)

    def _remove(self, name: str) -> None:
        self.ledger.withdraw(name)
        del self.sources[name]

    def _warn_of_old_zone(self) -> None:
        stale = [name for name, s in self.sources.items() if s.local_zone not in ("", self._zone)]
        if self._zone_changed and stale:
            self.warnings.append(
                f"{len(stale)} files that cannot be read again, such as {stale[0]}, had local "
                f"times and keep the instants read in the former time zone; put them back to "
                f"have them read in {self._zone}"
            )


def day_of(instant_us: int, timezone: str) -> date:
    return datetime.fromtimestamp(instant_us / 1e6, ZoneInfo(timezone)).date()
