import runpy

import numba

KERNELS = """
from humpyard.models.numerics.compiled import kernel

@kernel
def twice(x):
    return 2 * x

@kernel
def four_times(x):
    return twice(twice(x))
"""


def test_with_no_writable_cache_kernels_run_and_say_so_once(tmp_path, monkeypatch, caplog):
    # A file where each folder should be stops even root.
    (blocked := tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(blocked))
    (tmp_path / "kernels.py").write_text(KERNELS)
    assert runpy.run_path(str(tmp_path / "kernels.py"))["four_times"](3) == 12
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1
