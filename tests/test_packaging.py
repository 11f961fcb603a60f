import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from support import ROOT, humpyard
from support.yards import ask

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = PROJECT["tool"]["setuptools"]["package-dir"]


def packaged():
    """Each file of the checkout's packages, by its name once installed."""
    return {
        f"{package.replace('.', '/')}/{file.relative_to(ROOT / folder).as_posix()}": file
        for package, folder in FOLDERS.items()
        for file in (ROOT / folder).rglob("*")
        if file.is_file()
    }


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("wheel") / "source"
    for folder in FOLDERS.values():
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    return zipfile.ZipFile(*source.parent.glob("*.whl"))


def test_the_wheel_holds_every_source_and_data_file(wheel):
    expected = {name for name in packaged() if "__pycache__" not in name}
    assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected


def test_the_demo_runs_from_the_wheel_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(site := tmp_path / "site")
    for name, file in packaged().items():
        if file.suffix in (".nbi", ".nbc"):  # only to spare the compiling
            (site / name).parent.mkdir(exist_ok=True)
            shutil.copy(file, site / name)
    samples = site / "humpyard/data_samples"
    (samples / "steppe").rename(samples / "from-the-wheel")
    result = humpyard("demo", cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert result.returncode == 0, result.stderr
    humps = ask(tmp_path / "humpyard-demo", "SELECT hump_id FROM capacity ORDER BY ALL")
    assert humps == [("from-the-wheel",), ("valley",), ("wharf",)]
    assert (tmp_path / "humpyard-demo/reports/wharf/index.html").exists()
