import os

import pytest
from filelock import FileLock

from support import humpyard
from support.reports import AWKWARD_ID, make_awkward, make_bare


@pytest.fixture(scope="session")
def awkward_out(tmp_path_factory):
    """A real run on a hump with awkward names and on one that lacks every optional record."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "awkward"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            make_awkward(folder / "yard" / AWKWARD_ID)
            make_bare(folder / "yard" / "bare")
            result = humpyard("run", folder / "yard", "--out", folder / "out")
            assert result.returncode == 0, result.stderr
            assert "report_is_complete" not in result.stderr
    return folder / "out"
