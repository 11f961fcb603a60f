"""A hump's catalog: which file holds each part of each table.

Files are named by their content and never change. Replacing the catalog is the one step that
commits a set of changes, so a reader sees all of them or none. Light enough for start-up.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.files import write_atomically

FORMAT_VERSION = 1

# group (a table, or private data) → part (a month, or any key) → file name
Catalog = dict[str, dict[str, str]]


def store_folder(out: Path, hump_id: str) -> Path:
    return out / "store" / hump_id


def stored_hump_ids(out: Path) -> list[str]:
    return sorted(path.parent.name for path in out.glob("store/*/catalog.json"))


def read_catalog(folder: Path) -> Catalog:
    path = folder / "catalog.json"
    try:
        document = json.loads(path.read_bytes())
        version, groups = document["format_version"], document["groups"]
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError):
        raise HumpyardError(
            "the store's catalog is damaged", file=path, remedy="Restore this folder from a backup."
        ) from None
    if version > FORMAT_VERSION:
        raise HumpyardError(
            f"the store has format {version}, and this release reads up to {FORMAT_VERSION}",
            file=path,
            remedy="Upgrade humpyard.",
        )
    return groups


def write_catalog(folder: Path, groups: Mapping[str, Mapping[str, str]]) -> None:
    document = {"format_version": FORMAT_VERSION, "groups": groups}
    write_atomically(folder / "catalog.json", json.dumps(document, sort_keys=True, indent=0))
