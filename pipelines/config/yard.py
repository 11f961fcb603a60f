"""Finds the humps in a yard folder. Light enough to import at start-up."""

from collections.abc import Sequence
from pathlib import Path

from humpyard.errors import ConfigError

_HUMP_MARKS = ("hump.toml", "layout.csv", "wagons", "timings")


def _is_hump(folder: Path) -> bool:
    # Any mark will do: a hump that lost its hump.toml must fail aloud, not vanish.
    return not folder.name.startswith(".") and any((folder / name).exists() for name in _HUMP_MARKS)


def hump_ids(yard: Path, chosen: Sequence[str] = ()) -> list[str]:
    """The yard's humps in name order, or the `chosen` ones among them."""
    if not yard.is_dir():
        raise ConfigError("no such folder", file=yard, remedy="Give the folder of hump folders.")
    found = sorted(folder.name for folder in yard.iterdir() if _is_hump(folder))
    if not found:
        remedy = (
            "This is a hump's own folder: give the folder above it."
            if _is_hump(yard.resolve())
            else "A hump is a sub-folder with a hump.toml; `humpyard init` makes one."
        )
        raise ConfigError("no hump in this yard", file=yard, remedy=remedy)
    for hump_id in chosen:
        if hump_id not in found:
            raise ConfigError(
                f"no hump '{hump_id}'", file=yard, remedy=f"Found: {', '.join(found)}."
            )
    return [hump_id for hump_id in found if not chosen or hump_id in chosen]


def one_hump_id(yard: Path, chosen: str | None) -> str:
    """The chosen hump, or the yard's only one."""
    found = hump_ids(yard, [chosen] if chosen else ())
    if len(found) > 1:
        remedy = f"Give --hump, one of {', '.join(found)}."
        raise ConfigError("the yard has several humps", remedy=remedy)
    return found[0]
