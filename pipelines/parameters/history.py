"""A hump's versions, its audit trail, and the files that its controllers read.

One transaction in the store commits each decision, with a copy of the version then in use. The
folder is brought up to it afterwards, so whatever a kill leaves, the next `sync` completes.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

import polars as pl

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.controller.document import Parameters, json_schema
from humpyard.pipelines.controller.file_format import parse_parameters, read_parameters, to_bytes
from humpyard.pipelines.controller.vectors import vectors_json
from humpyard.pipelines.parameters.csv_tables import (
    exit_speeds_csv,
    stage_limits_csv,
    wind_limits_csv,
)
from humpyard.pipelines.store.files import remove_leftovers, write_atomically
from humpyard.pipelines.store.hump_store import WHOLE, Changes, HumpStore
from humpyard.pipelines.tables.frames import conform
from humpyard.pipelines.tables.parameters import (
    PARAMETER_AUDIT,
    PARAMETER_STATUS,
    PARAMETER_VERSIONS,
    ParameterVersionsRow,
)

CURRENT = "current.json"
_SUMS = "current.sha256"
_EXIT_SPEEDS, _STAGE_LIMITS, _SCHEMA = "exit_speeds.csv", "stage_limits.csv", "schema.json"
_IN_USE = "parameters_in_use"  # a private group of the store
_PUBLISHES = pl.col("current_version").ne_missing(pl.col("current_version").shift())


@dataclass(frozen=True)
class Entry:
    """A row of the audit trail, before it is numbered."""

    action: str
    version: str
    current_version: str
    reason: str | None
    actor: str | None = None
    acted_at: datetime | None = None


class InForce(NamedTuple):
    version: str
    since: datetime
    until: datetime | None  # None: it still is


class History:
    """A writer holds the hump's lock."""

    def __init__(self, out: Path, hump_id: str, store: HumpStore | None = None) -> None:
        self.hump_id = hump_id
        self.folder = out / "parameters" / hump_id
        self.store = store or HumpStore(out, hump_id)

    def versions(self) -> pl.DataFrame:
        return self.store.read_part(PARAMETER_VERSIONS)

    def audit(self) -> pl.DataFrame:
        return self.store.read_part(PARAMETER_AUDIT)

    def publications(self) -> pl.DataFrame:
        """The entries of the trail that changed the version in use."""
        return self.audit().filter(_PUBLISHES)

    def in_force(self, at: datetime) -> InForce | None:
        """The version in `current.json` at an instant; None if the trail cannot tell."""
        until = pl.col("published_at").shift(-1)
        # One that was replaced at an unknown time may have been gone by then.
        lasted = (until > at) | pl.col("entry").shift(-1).is_null()
        spans = self.publications().with_columns(until=until)
        found = spans.filter(pl.col("published_at") <= at, lasted)
        rows = found.select("current_version", "published_at", "until").rows()
        return InForce(*rows[0]) if len(rows) == 1 else None  # several: the clock was set back

    def current(self) -> Parameters | None:
        path = self.store.path(_IN_USE, WHOLE)
        return None if path is None else read_parameters(path)

    def status_of(self, candidate: Parameters) -> pl.DataFrame:
        """Its row of `parameter_status`; none unless it is its night's latest candidate."""
        night = self.store.read(PARAMETER_STATUS, candidate.as_of, candidate.as_of)
        return night.filter(candidate_version=candidate.version)

    def last_night(self) -> date:
        """The latest that has had a candidate."""
        night: date = self.store.read(PARAMETER_STATUS, columns=["as_of"])["as_of"][-1]
        return night

    def is_pinned(self) -> bool:
        """Whether a rollback holds."""
        holds = self.audit().filter(pl.col("action").is_in(["rolled_back", "released"]))
        return holds["action"].last() == "rolled_back"

    def versions_used(self) -> list[str]:
        """Those that have been in `current.json`, in the order of their first use."""
        return self.audit()["current_version"].unique(maintain_order=True).to_list()

    def previous_version(self) -> str | None:
        used = self.versions_used()
        place = used.index(self.load("current").version)
        return used[place - 1] if place else None

    def version_path(self, version: str) -> Path:
        return self.folder / "versions" / f"{version}.json"

    def load(self, name: str) -> Parameters:
        """A version by its name or a unique start of it, or `current`, or `latest`."""
        current, versions = self.current(), self.versions()
        if current is not None and name in ("current", current.version):
            return current
        if name == "latest":
            matches = self.store.read(PARAMETER_STATUS)["candidate_version"][-1:]
        else:
            matches = versions["version"].filter(versions["version"].str.starts_with(name))
        if len(matches) != 1:
            raise ConfigError(
                f"'{name}' fits {len(matches) or 'no'} versions of hump '{self.hump_id}'",
                remedy="`humpyard parameters list` shows them.",
            )
        return read_parameters(self.version_path(matches[0]))

    def keep(self, parameters: Parameters) -> None:
        """Write a version's own file, unless it is already there and whole."""
        _write_if_changed(self.version_path(parameters.version), to_bytes(parameters))

    def record(
        self,
        changes: Changes,
        night: date,
        entries: Sequence[Entry],
        current: Parameters,
        made: Mapping[str, Parameters] | None = None,
    ) -> None:
        """Add to the trail, and make `current` the version in use. `made` goes by kind."""
        versions, audit = self.versions(), self._timed_audit()
        new = {
            parameters.version: _version_row(parameters, kind, night)
            for kind, parameters in (made or {}).items()
            if parameters.version not in versions["version"]
        }
        for parameters in (made or {}).values():
            self.keep(parameters)
        rows = [
            {"entry": number, "night": night, **vars(entry)}
            for number, entry in enumerate(entries, len(audit) + 1)
        ]
        for table, old, added in (
            (PARAMETER_VERSIONS, versions, list(new.values())),
            (PARAMETER_AUDIT, audit, rows),
        ):
            changes.put(table, WHOLE, pl.concat([old, conform(table, added)]))
        changes.put_bytes(_IN_USE, WHOLE, to_bytes(current), ".json")

    def _timed_audit(self) -> pl.DataFrame:
        """The trail, with its last publication timed once it has reached `current.json`.

        The time is the file's own, since a kill may part the decision from the file by a night.
        """
        audit, file = self.audit(), self.folder / CURRENT
        in_use = self.store.path(_IN_USE, WHOLE)
        if in_use is None or _read(file) != in_use.read_bytes():
            return audit
        written = datetime.fromtimestamp(file.stat().st_mtime, UTC)
        is_last = pl.col("entry") == pl.col("entry").filter(_PUBLISHES).max()
        return audit.with_columns(pl.col("published_at").fill_null(pl.when(is_last).then(written)))

    def found_in_folder(self) -> Parameters | None:
        """This hump's `current.json`, if it is sound: the store may have been rebuilt."""
        try:
            found = read_parameters(self.folder / CURRENT)
        except HumpyardError:
            return None
        return found if found.hump_id == self.hump_id else None

    def sync(self) -> bool:
        """Bring the folder up to the version in use. True if `current.json` had been damaged."""
        damaged = self._write_files()
        if not (audit := self._timed_audit()).equals(self.audit()):
            with self.store.transaction() as changes:
                changes.put(PARAMETER_AUDIT, WHOLE, audit)
        return damaged

    def _write_files(self) -> bool:
        path = self.store.path(_IN_USE, WHOLE)
        if path is None:
            return False
        content = path.read_bytes()
        current = parse_parameters(content, path)
        _write_if_changed(self.version_path(current.version), content)
        remove_leftovers(self.folder)
        remove_leftovers(self.folder / "versions")
        # These are not among the sums, which a controller may check with only the other four.
        _write_if_changed(self.folder / "wind_limits.csv", wind_limits_csv(current))
        _write_if_changed(self.folder / "test_vectors.json", vectors_json(current))
        on_disk = {
            name: _read(self.folder / name) for name in (_EXIT_SPEEDS, _STAGE_LIMITS, _SCHEMA)
        }
        listed = _read(self.folder / _SUMS) == _sums({**on_disk, CURRENT: content})
        if listed and _read(self.folder / CURRENT) == content:
            return False

        damaged = (self.folder / CURRENT).exists() and self.found_in_folder() is None
        files = {
            _EXIT_SPEEDS: exit_speeds_csv(current),
            _STAGE_LIMITS: stage_limits_csv(current),
            _SCHEMA: (json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n").encode(),
            CURRENT: content,
        }
        for name, each in {**files, _SUMS: _sums(files)}.items():
            _write_if_changed(self.folder / name, each)
        return damaged


def _version_row(parameters: Parameters, kind: str, night: date) -> ParameterVersionsRow:
    return {
        "version": parameters.version,
        "night": night,
        "kind": kind,
        "source": parameters.source,
        "measured_cuts": parameters.provenance.measured_cuts,
        "code_version": parameters.provenance.code_version,
        "input_hash": parameters.provenance.input_hash,
        "checksum": parameters.checksum,
    }


def _sums(files: Mapping[str, bytes]) -> bytes:
    """The format of `sha256sum`."""
    lines = (f"{hashlib.sha256(files[name]).hexdigest()}  {name}\n" for name in sorted(files))
    return "".join(lines).encode()


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""


def _write_if_changed(path: Path, content: bytes) -> None:
    if _read(path) != content:
        write_atomically(path, content)
