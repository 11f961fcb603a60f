"""The manual's examples run as written. `make site` checks its links, but not the README's."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT
from support.yards import ask


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.skipif(sys.platform == "win32", reason="the page's commands are for a POSIX shell")
def test_bring_your_own_hump_works_as_written(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["sh", "-ec", "".join(blocks("your-hump.md", "sh"))],
        cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True, timeout=900,
    )  # fmt: skip
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "out/reports/my-hump/index.html").exists()
    assert ask(tmp_path / "out", "SELECT DISTINCT source FROM resistance_fits") == [("measured",)]
    assert ask(tmp_path / "out", "FROM track_findings") == []
    [(measured,)] = ask(tmp_path / "out", "SELECT measured / cuts FROM measurement_quality")
    assert measured > 0.95


def test_the_rolling_example_runs():
    names = {}
    exec(blocks("python.md", "python")[0], names)
    easy, hard = names["passage"].speed_m_s
    assert (easy > hard).all()


def test_the_fits_examples_print_what_the_page_says():
    text = "\n".join(blocks("python.md", "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, "docs/python.md", None, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 10 and not result.failed


def test_the_readmes_links_lead_to_a_file_and_a_heading():
    readme = (ROOT / "README.md").read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", readme):
        assert (ROOT / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / target).read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
