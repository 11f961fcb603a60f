"""Real runs, killed or starved of disk, must leave the last results whole and then recover."""

import errno
import json
import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support import humpyard
from support.simulation import contents
from support.yards import run_here, tiny_yard, warehouse_rows


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """A yard with a day not yet run; the output before that day, and after it."""
    folder = tmp_path_factory.mktemp("nights")
    yard = tiny_yard(folder / "yard", days=4)
    late = {file: file.read_bytes() for file in yard.glob("a/*/2025-10-23*")}
    for file in late:
        file.unlink()
    run_here(yard, folder / "before")
    for file, content in late.items():
        file.write_bytes(content)
    run_here(yard, shutil.copytree(folder / "before", folder / "after", symlinks=True))
    return yard, folder / "before", folder / "after"


def assert_whole(out, before, after):
    assert warehouse_rows(out) in (warehouse_rows(before), warehouse_rows(after))
    for name in "parameters/a/current.json", "reports/index.html", "reports/a/index.html":
        assert (out / name).read_bytes() in (
            (before / name).read_bytes(),
            (after / name).read_bytes(),
        )
    assert json.loads((out / "parameters/a/current.json").read_text())["hump_id"] == "a"


def assert_recovered(out, after):
    assert warehouse_rows(out) == warehouse_rows(after)
    for folder in "parameters", "reports":
        assert contents(out / folder) == contents(after / folder)
    assert not list(out.rglob("*.partial"))


def test_runs_killed_at_random_moments_end_with_the_same_result(nights, tmp_path):
    yard, before, after = nights
    out = shutil.copytree(before, tmp_path / "out", symlinks=True)
    command = [sys.executable, "-m", "humpyard", "run", yard, "--out", out]
    chance, kills = random.Random(4), 0
    # Each run dies a random moment after it has begun to write in one of these places.
    for watched in "store/a/files", "store/a/files", "parameters/a", "reports/a", "generations":
        stamp = (out / watched).stat().st_mtime_ns
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            while run.poll() is None and (out / watched).stat().st_mtime_ns == stamp:
                time.sleep(0.002)
            time.sleep(chance.uniform(0, 0.15))
            kills += run.poll() is None
            run.kill()
        assert_whole(out, before, after)
    assert kills >= 3
    assert humpyard("run", yard, "--out", out).returncode == 0
    assert_recovered(out, after)


def test_a_disk_that_fills_at_any_point_loses_nothing(nights, tmp_path, monkeypatch):
    yard, before, after = nights
    out = shutil.copytree(before, tmp_path / "out", symlinks=True)
    flush, room = os.fsync, 0

    def fsync(descriptor):
        nonlocal room
        room -= 1
        if room < 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        flush(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    failures = 0
    for writes in range(0, 400, 9):
        room = writes
        try:
            errors = [run_here(yard, out).statuses["a"].failure]
        except Exception as error:
            errors = [str(error)]
        assert_whole(out, before, after)
        if errors == [None]:
            break
        assert "No space left" in errors[0]
        failures += 1
    assert failures >= 3
    assert_recovered(out, after)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX resource limits")
def test_a_warehouse_too_big_for_the_disk_is_a_clear_error(nights, tmp_path):
    import resource

    yard, before, after = nights
    out = shutil.copytree(before, tmp_path / "out", symlinks=True)
    size = Path(out / "warehouse.duckdb").stat().st_size
    result = humpyard(
        "run", yard, "--out", out,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size + 4096,) * 2),
    )  # fmt: skip
    assert result.returncode == 1 and "free space" in result.stderr
    assert "Traceback" not in result.stderr
    assert warehouse_rows(out) == warehouse_rows(before)
    assert run_here(yard, out).exit_status == 0
    assert_recovered(out, after)
