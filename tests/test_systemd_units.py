"""The units in deploy/systemd are only read here: none is installed or started."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from humpyard.pipelines.cli import app
from support import ROOT

FOLDER, INSTALLED = ROOT / "deploy" / "systemd", "/opt/humpyard/bin/humpyard"
SERVICES = sorted(FOLDER.glob("*.service"))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_finds_no_fault(tmp_path):
    here = str(Path(sys.executable).with_name("humpyard"))
    for unit in (*SERVICES, FOLDER / "humpyard.timer"):
        (tmp_path / unit.name).write_text(unit.read_text().replace(INSTALLED, here))
    command = ["systemd-analyze", "verify", "--man=no", *tmp_path.iterdir()]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    # An unknown key is only a warning, and the machine's own units may cause others.
    assert result.returncode == 0 and "humpyard" not in result.stderr, result.stderr


@pytest.mark.parametrize("unit", SERVICES, ids=lambda unit: unit.name)
def test_humpyard_understands_each_command(unit, monkeypatch):
    variables = dict(re.findall(r"^#?(\w+)=(.*)", (FOLDER / "humpyard.env").read_text(), re.M))
    for name in ("HUMPYARD_REDIS", "HUMPYARD_POSTGRES"):
        monkeypatch.setenv(name, variables[name])
    [line] = re.findall(f"^ExecStart={INSTALLED} (.*)", unit.read_text(), re.M)
    name, *arguments = shlex.split(re.sub(r"\$\{?(\w+)}?", lambda each: variables[each[1]], line))
    parsed = typer.main.get_command(app).commands[name].make_context(name, arguments).params
    assert {variables["HUMPYARD_OUT"], variables["HUMPYARD_REDIS"]} & set(map(str, parsed.values()))
