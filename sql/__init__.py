"""SQL files: the night's joins, the warehouse's views, and example queries for analysts."""

from importlib.resources import files


def statements(folder: str) -> dict[str, str]:
    """The text of each `.sql` file in a folder here, by name, in name order.

    The closing semicolon is left off, so that one can stand inside another statement.
    """
    found = sorted(files(__name__).joinpath(folder).iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".sql"): file.read_text("utf-8").rstrip().removesuffix(";")
        for file in found
        if file.name.endswith(".sql")
    }
