"""Lists a record folder, and tells which of its files have changed."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from humpyard.errors import HumpyardError
from humpyard.pipelines.ingest.files.compression import is_clutter


@dataclass(frozen=True)
class Found:
    name: str  # within the hump's folder, as `source_file` shows it
    path: Path
    # A copy can keep the size and the modified time, but not the changed time.
    stamp: list[int]

    @property
    def size_bytes(self) -> int:
        return self.stamp[0]

    def sha256(self, most_bytes: float) -> str:
        """Empty for a file that is too large or cannot be opened; reading it says why."""
        if self.size_bytes > most_bytes:
            return ""
        try:
            with self.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return ""


def record_files(hump_folder: Path, kind: str, ignore: Sequence[str]) -> dict[str, Found]:
    """The files in a kind's folder and its sub-folders, by name, in name order."""
    found: dict[str, Found] = {}
    seen: set[str] = set()

    def visit(folder: str, prefix: str) -> None:
        seen.add(real := os.path.realpath(folder))
        with os.scandir(real) as entries:
            for entry in sorted(entries, key=lambda entry: entry.name):
                name = f"{prefix}/{os.fsencode(entry.name).decode(errors='backslashreplace')}"
                if is_clutter(entry.name) or _matches(name, ignore):
                    continue
                if entry.is_dir():
                    if os.path.realpath(entry.path) not in seen:
                        visit(entry.path, name)
                elif entry.is_file() or (entry.is_symlink() and not Path(entry.path).exists()):
                    found[name] = Found(name, Path(entry.path), _stamp(entry))

    folder = hump_folder / kind
    try:
        if folder.exists():
            visit(str(folder), kind)
    except OSError as error:
        raise HumpyardError(
            f"the folder cannot be listed ({error.strerror})",
            file=error.filename or folder,
            remedy="Make it a folder that this user may read.",
        ) from None
    return dict(sorted(found.items()))


def _matches(name: str, patterns: Sequence[str]) -> bool:
    name = name.casefold()
    forms = name, name.partition("/")[2], name.rpartition("/")[2]
    return any(fnmatchcase(form, pattern.casefold()) for form in forms for pattern in patterns)


def _stamp(entry: os.DirEntry[str]) -> list[int]:
    try:
        stat = entry.stat()
    except OSError:  # a dangling link, or a file taken away this moment
        return [0, 0, 0]
    return [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
