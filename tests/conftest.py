"""Whole runs that many tests read. Each is made once, also across parallel workers."""

import os

import pytest
from filelock import FileLock

from support import SAMPLES, SHARED, humpyard

os.environ.pop("HUMPYARD_ALERTS", None)  # no test may reach a real address


def _run_once(tmp_path_factory, name, yard):
    base = tmp_path_factory.getbasetemp()
    out = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(f"{out}.lock"):
        if not (out / "warehouse.duckdb").exists():
            result = humpyard("run", yard, "--out", out)
            assert result.returncode == 0, result.stderr
    return out


@pytest.fixture(scope="session")
def sample_out(tmp_path_factory):
    """The output folder of a run on the packaged samples. Copy it before changing it."""
    return _run_once(tmp_path_factory, "sample_out", SAMPLES)


@pytest.fixture(scope="session")
def shared_out(tmp_path_factory):
    """The output folder of a run on the independently simulated reference yard."""
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is not part of the project")
    return _run_once(tmp_path_factory, "shared_out", SHARED / "yard")
