"""SQL files: the night's joins, the warehouse's views, and example queries for analysts."""

from importlib.resources import files


def statements(folder: str) -> dict[str, str]:
    """The text of each `.sql` file in a folder here, by name, in name order."""
    found = sorted(files(__name__).joinpath(folder).iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".sql"): file.read_text(encoding="utf-8")
        for file in found
        if file.name.endswith(".sql")
    }
