"""Loads a hump's folder, and checks its files against each other."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from pathlib import Path

from humpyard.errors import ConfigError
from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.config.names import listed, nearest
from humpyard.pipelines.ingest.hump_folder.norm_files import load_norms, norm_paths
from humpyard.pipelines.ingest.hump_folder.settings_file import Key, SettingsFile
from humpyard.pipelines.ingest.hump_folder.small_tables import table_path
from humpyard.pipelines.ingest.hump_folder.track import load_layout
from humpyard.pipelines.ingest.vocabulary import DEFECT_KINDS

_MOST_BYTES = 20_000_000


def load_hump(folder: Path) -> Hump:
    """The validated hump, or a `ConfigError` that names the file, the cause and the remedy."""
    return _load(folder, description(folder))


def description(folder: Path) -> tuple[tuple[Path, bytes], ...]:
    """Each file that describes the hump, with its content."""
    paths = [
        folder / "hump.toml",
        table_path(folder, "layout"),
        table_path(folder, "control_points"),
        *norm_paths(folder).values(),
    ]
    return tuple((path, _content(path)) for path in paths)


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise ConfigError("no such file", file=path, remedy="`humpyard init` writes a model.")
        if path.stat().st_size > _MOST_BYTES:
            cause = f"over {_MOST_BYTES // 10**6} MB is too large for a hump's configuration"
            raise ConfigError(cause, file=path, remedy="Is it the right file?")
        return path.read_bytes()
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})"
        raise ConfigError(cause, file=path, remedy="Check its permissions.") from None


# Every step loads its hump. With the contents as the key, an edit is never missed.
@lru_cache(maxsize=16)
def _load(folder: Path, contents: tuple[tuple[Path, bytes], ...]) -> Hump:
    settings = SettingsFile.of(*contents[0])
    config = settings.config()
    layout = load_layout(contents[1][0], contents[2][0], config)
    hump = Hump(folder.name, folder, config, layout, load_norms(norm_paths(folder), config))
    for key, name, known, what in _references(hump):
        if name not in known:
            close = nearest(name, known)
            raise settings.error(
                key,
                f"{'.'.join(p for p in key if isinstance(p, str))}: '{name}' is not {what}",
                f"Did you mean '{close}'?" if close else f"There are: {listed(known) or 'none'}.",
            )
    return hump


def _references(hump: Hump) -> Iterator[tuple[Key, str, Collection[str], str]]:
    """Each name in hump.toml that another file must know: its key, itself, and what it must be."""
    config, layout, types = hump.config, hump.layout, hump.norms.type_names
    for index, regulator in enumerate(config.regulators):
        for track in regulator.tracks:
            yield ("regulators", index, "tracks"), track, layout.routes, "a track of the layout"
    for track in config.operations.closed_tracks:
        yield ("operations", "closed_tracks"), track, layout.routes, "a track of the layout"
    for retarder in config.retarders:
        yield ("retarders", retarder), retarder, layout.retarders, "a retarder of the layout"
    for name, runner in config.runners:
        yield ("runners", name, "wagon_type"), runner.wagon_type, types, "a type of the norms"
    for alias, name in config.ingest.wagon_types.items():
        yield ("ingest", "wagon_types", alias), name, types, "a type of the norms"
    for alias, name in config.ingest.defect_kinds.items():
        kinds = sorted(set(DEFECT_KINDS.values()))
        yield ("ingest", "defect_kinds", alias), name, kinds, "a modelled defect kind"
