"""New folders that appear whole or not at all, and never in place of a user's files."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from humpyard.errors import ConfigError


def require_unused(*folders: Path) -> None:
    for folder in folders:
        if folder.is_symlink() or (folder.exists() and (folder.is_file() or any(folder.iterdir()))):
            raise ConfigError(
                "this already exists, and nothing is ever overwritten",
                file=folder,
                remedy="Give another folder, or move this one away.",
            )


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """A hidden folder to fill, which then takes `folder`'s name."""
    require_unused(folder)
    draft = folder.with_name(f".{folder.name}-{uuid.uuid4().hex[:8]}")
    draft.mkdir(parents=True)
    try:
        yield draft
        if folder.exists():
            folder.rmdir()  # fails unless it is still empty
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
