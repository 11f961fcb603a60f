"""Writing a file so that a crash or a full disk leaves the old one whole.

Windows neither replaces nor deletes a file that is open or read-only, so those go through here.
"""

import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from humpyard.errors import HumpyardError

TEMPORARY_SUFFIX = ".partial"
_PAUSES_S = 0.05, 0.1, 0.25, 0.6, 1.0  # a controller or a virus scanner soon lets go


class FileInUse(HumpyardError, PermissionError):
    """A file could not be replaced, and is as it was."""


def temporary_name(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{TEMPORARY_SUFFIX}")


def rename_over(source: Path, path: Path) -> None:
    """Replace `path` in one step, waiting briefly for whoever holds it open."""
    for pause_s in (0, *_PAUSES_S):
        time.sleep(pause_s)
        with suppress(PermissionError):
            source.replace(path)
            return
    raise FileInUse(
        "it is open in another program, or read-only, and stays as it was",
        file=path,
        remedy="Close that program and run again.",
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write to. If the block ends well, that file replaces `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = temporary_name(path)
    try:
        yield temporary
        rename_over(temporary, path)
    finally:
        discard(temporary)


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write under a temporary name, flush to disk, then rename over `path`."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def remove_leftovers(folder: Path) -> None:
    """Delete what killed writers left in a folder. Hold the lock that guards it."""
    for path in folder.glob(f".*{TEMPORARY_SUFFIX}"):
        discard(path)


def discard(path: Path) -> None:
    """Delete a file or a folder that is no longer needed. What is held open waits for next time."""
    with suppress(OSError):
        path.unlink()
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
        for left in path.rglob("*"):
            with suppress(OSError):
                if not left.is_symlink():
                    left.chmod(0o700)
        shutil.rmtree(path, ignore_errors=True)
