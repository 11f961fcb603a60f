"""A finished night from the output folder alone, for commands that are given no yard."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from humpyard.pipelines.ingest.hump_folder.load import description
from humpyard.pipelines.night import Night
from humpyard.pipelines.store.hump_store import Changes, HumpStore

_GROUP = "description"  # a private group of the store: a part a file


def keep_description(night: Night, changes: Changes) -> None:
    """Copy the hump's settings, layout and norms into its store."""
    if not night.hump.folder.exists():  # it came from there
        return
    for name in night.store.parts(_GROUP):
        changes.drop(_GROUP, name)
    for path, content in description(night.hump.folder):
        changes.put_bytes(_GROUP, path.relative_to(night.hump.folder).as_posix(), content, "")


def stored_night(out: Path, hump_id: str, as_of: date | None = None) -> Night | None:
    """With the hump as its last report saw it; None if no report kept its description."""
    store = HumpStore(out, hump_id)
    with TemporaryDirectory() as yard:
        folder = Path(yard, hump_id)
        for name in store.parts(_GROUP):
            if stored := store.path(_GROUP, name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(stored.read_bytes())
        return Night.open(folder, out, as_of) if folder.exists() else None
