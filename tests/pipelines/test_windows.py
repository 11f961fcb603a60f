"""Windows' rules for files and consoles, imitated on any system."""

import io
import json
import os
import stat
import sys
from pathlib import Path

import duckdb
import pytest

from humpyard.pipelines.cli import main
from humpyard.pipelines.store import files
from humpyard.pipelines.store.generations import generations, next_generation, swap_in
from humpyard.pipelines.store.hump_store import HumpStore

TEXT = "Гірка № 2: 0.6 ‰, 3 m², −5 °C, Łódź 🚂"


@pytest.fixture
def held(monkeypatch):
    """The names of open files. Those, and read-only ones, cannot be deleted or replaced."""
    names = set()

    def check(path, dir_fd=None):
        try:
            mode = os.lstat(path, dir_fd=dir_fd).st_mode
        except FileNotFoundError:
            return
        if Path(path).name in names or not mode & stat.S_IWUSR:
            raise PermissionError(13, "Access is denied", str(path))

    def no_links(*_, **__):
        raise OSError(1314, "A required privilege is not held by the client")

    unlink, replace = os.unlink, os.replace
    monkeypatch.setattr(os, "unlink", lambda path, **at: check(path, **at) or unlink(path, **at))
    monkeypatch.setattr(os, "replace", lambda new, path: check(path) or replace(new, path))
    monkeypatch.setattr(os, "symlink", no_links)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
    return names


def publish(out, content):
    generation = next_generation(out)
    generation.database.write_bytes(content)
    generation.seal({})
    swap_in(out, generation)


def test_read_only_generations_do_not_pile_up(tmp_path, held):
    for night in b"12345":
        publish(tmp_path, bytes([night]))
    assert [each.database.read_bytes() for each in generations(tmp_path)] == [b"4", b"5"]
    assert (tmp_path / "warehouse.duckdb").read_bytes() == b"5"


def test_a_reader_that_soon_lets_go_only_delays_the_new_file(tmp_path, held, monkeypatch):
    path = tmp_path / "current.json"
    path.write_text("old")
    held.add(path.name)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: seconds > 0.2 and held.clear())
    files.write_atomically(path, "new")
    assert path.read_text() == "new"


def test_a_file_that_stays_open_is_named_and_left_whole(tmp_path, held):
    path = tmp_path / "current.json"
    path.write_text("old")
    held.add(path.name)
    with pytest.raises(files.FileInUse, match=r"current\.json: it is open .* Close that program"):
        files.write_atomically(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_an_old_part_that_is_open_waits_for_the_next_sweep(tmp_path, held):
    store = HumpStore(tmp_path, "a")
    old = store.folder / "files" / "old.parquet"
    files.write_atomically(old, "rows")
    held.add(old.name)
    store.sweep()
    assert old.exists()
    held.clear()
    store.sweep()
    assert not old.exists()


def printed(monkeypatch, *arguments, console):
    """The bytes that a command writes where the locale's encoding is cp1251."""
    written = io.BytesIO()
    written.isatty = lambda: console
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, "cp1251", write_through=True))
    monkeypatch.setattr(sys, "argv", ["humpyard", *map(str, arguments)])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 0
    return written.getvalue()


def test_no_text_is_lost_on_a_cp1251_system(tmp_path, monkeypatch):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute("CREATE TABLE humps AS SELECT 'UTC' AS timezone")
    query = "sql", f"SELECT '{TEXT}' AS note", "--out", tmp_path, "--format"
    table = printed(monkeypatch, *query, "table", console=True).decode("cp1251")
    assert r"Гірка № 2: 0.6 ‰, 3 m\u00b2" in table
    document = printed(monkeypatch, *query, "json", console=True).decode("cp1251")
    assert json.loads(document) == [{"note": TEXT}]
    assert printed(monkeypatch, *query, "csv", console=False).decode() == f'note\n"{TEXT}"\n'
