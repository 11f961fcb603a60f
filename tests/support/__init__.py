"""Helpers that the tests share."""

import subprocess
import sys
from pathlib import Path

import pytest

from humpyard.pipelines.night import Night
from steps import NEEDS, step

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "data_samples"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference data in ../shared is not part of the project"
)


def run_steps(hump_folder, out, *names, as_of=None):
    """Run the named steps and those they need, without Dagster; return the finished night."""
    wanted = set(names or NEEDS)
    for name in reversed(NEEDS):
        if name in wanted:
            wanted.update(NEEDS[name])
    for name in NEEDS:
        if name in wanted:
            step(name).run(Night.open(hump_folder, out, as_of))
    return Night.open(hump_folder, out, as_of)


def humpyard(*arguments, **options):
    """Run the real command."""
    command = [sys.executable, "-m", "humpyard", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
