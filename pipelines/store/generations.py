"""Generations of the DuckDB file, and the `warehouse.duckdb` link to the newest.

A client that holds a DuckDB file open locks writers out, so a file is never written while anyone
may hold it. Each generation has its own folder, where a client's stray write-ahead log does
no harm.
"""

import json
import os
import shutil
import signal
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.files import (
    discard,
    remove_leftovers,
    rename_over,
    temporary_name,
    write_atomically,
)

NAME = "warehouse.duckdb"


@dataclass(frozen=True)
class Generation:
    folder: Path

    @property
    def database(self) -> Path:
        return self.folder / NAME

    def contents(self) -> dict[str, Any] | None:
        """What `seal` recorded; None if it is unfinished or someone has written to it since."""
        try:
            sealed = json.loads((self.folder / "contents.json").read_bytes())
            return sealed["contents"] if sealed["stamp"] == self._stamp() else None
        except (OSError, ValueError, KeyError):
            return None

    def seal(self, contents: dict[str, Any]) -> None:
        with self.database.open("rb+") as file:
            os.fsync(file.fileno())
        self.database.chmod(0o444)
        document = {"stamp": self._stamp(), "contents": contents}
        write_atomically(self.folder / "contents.json", json.dumps(document))

    def take_over(self, retired: "Generation") -> bool:
        """Start from a retired generation's own file, if it is certain that nobody has it open.

        That spares a copy. Linux tells, by granting a write lease, but only for its own disks.
        """
        if sys.platform != "linux":
            return False
        import fcntl

        with ExitStack() as stack:
            try:
                file = stack.enter_context(retired.database.open("rb"))
                status = os.fstat(file.fileno())
                if not os.major(status.st_dev) or status.st_nlink > 1:  # shared, or in a backup
                    return False
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease must not kill us
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
                retired.database.rename(self.database)
            except OSError:
                return False
            if fcntl.fcntl(file, fcntl.F_GETLEASE) != fcntl.F_WRLCK:  # opened that very moment
                self.database.rename(retired.database)
                return False
        retired.remove()
        self.database.chmod(0o644)
        # After a power cut, the old seal must not vouch for a file that has been written to.
        folder = os.open(self.folder, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
        return True

    def _stamp(self) -> list[int]:
        status = self.database.stat()
        has_log = self.database.with_suffix(".duckdb.wal").exists()
        return [status.st_size, status.st_mtime_ns, has_log]

    def remove(self) -> None:
        discard(self.folder)


def generations(out: Path) -> list[Generation]:
    """Oldest first."""
    folders = (folder for folder in out.glob("generations/*") if folder.name.isdigit())
    return [Generation(folder) for folder in sorted(folders, key=lambda folder: int(folder.name))]


def next_generation(out: Path) -> Generation:
    number = max((int(each.folder.name) for each in generations(out)), default=0) + 1
    folder = out / "generations" / f"{number:06d}"
    folder.mkdir(parents=True)
    return Generation(folder)


def is_published(out: Path, generation: Generation) -> bool:
    link, database = out / NAME, generation.database
    if link.is_symlink() or not link.exists():
        return link.resolve() == database.resolve()
    return database.exists() and link.stat().st_mtime_ns == database.stat().st_mtime_ns


def swap_in(out: Path, generation: Generation) -> str | None:
    """Point `warehouse.duckdb` at a sealed generation. Returns a warning if it had to copy."""
    link, warning = out / NAME, None
    # A client may have resolved the link just before it moves.
    kept = generation, *(each for each in generations(out) if is_published(out, each))
    remove_leftovers(out)
    temporary = temporary_name(link)
    try:
        try:
            temporary.symlink_to(generation.database.relative_to(out))
        except (OSError, NotImplementedError):
            shutil.copy2(generation.database, temporary)
            temporary.chmod(0o644)  # Windows cannot replace a read-only file
            warning = (
                f"links are not allowed in {out}, so {NAME} is a copy of {generation.database}"
            )
        # An older client's log belongs to the old file, and would make the new one unopenable.
        stray = link.with_suffix(".duckdb.wal")
        if stray.exists():
            stray.replace(stray.with_suffix(".wal.orphaned"))
        rename_over(temporary, link)
    except PermissionError:
        raise HumpyardError(
            f"cannot be replaced; the new warehouse is {generation.database}",
            file=link,
            remedy="Close the client that holds it open and run again.",
        ) from None
    finally:
        discard(temporary)
    for each in generations(out):
        if each not in kept:
            each.remove()
    return warning
