import shutil
import subprocess
import sys
import tomllib
import zipfile

from support import ROOT


def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "package-dir"
    ]
    source, expected = tmp_path / "source", set()
    for package, folder in folders.items():
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
        files = (file for file in (source / folder).rglob("*") if file.is_file())
        expected |= {
            f"{package.replace('.', '/')}/{file.relative_to(source / folder).as_posix()}"
            for file in files
        }
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    assert {
        name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name
    } == expected
