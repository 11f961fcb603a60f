"""Humps made awkward for the reports, and pages read back as text."""

import json
import shutil
from dataclasses import replace
from html.parser import HTMLParser

import polars as pl

from humpyard.pipelines.assets import hump_report
from humpyard.pipelines.config.report import ReportSettings
from humpyard.pipelines.night import Night
from support import SAMPLES

AWKWARD_ID = "a&b #1's %20"
AWKWARD_NAME = '=1+1 <script>alert("hump")</script> O\'Neil {0} {{ 7*7 }}'
AWKWARD_TRACK = "<img src=x onerror=alert(1)>'"
AWKWARD_RETARDER = '=HYPERLINK("x")</text></svg>'
AWKWARD_DEFECT = "=SUM(A1:A9)'; DROP TABLE defects; --"
AWKWARD_KIND = "<b>" + "washout" * 12


def short_copy(sample, folder, days=("2025-11-01", "2025-11-02")):
    """A sample hump with only some of its days."""
    shutil.copytree(SAMPLES / sample, folder)
    for file in folder.glob("*/*.csv.gz"):
        if not file.name.startswith(days):
            file.unlink()
    return folder


def make_awkward(folder):
    """The valley hump, with names that are markup, formulas or SQL."""
    short_copy("valley", folder)
    renamed = {
        "track": {"10": AWKWARD_TRACK},
        **{name: {"GR-B": AWKWARD_RETARDER} for name in ("section_id", "after", "retarder")},
        "defect_id": {"F-0042": AWKWARD_DEFECT},
        "kind": {"rail_head_wear": AWKWARD_KIND},
    }
    for file in list(folder.rglob("*.csv*")):
        rows = pl.read_csv(file, infer_schema=False, glob=False)
        changes = (pl.col(name).replace(new) for name, new in renamed.items() if name in rows)
        file.unlink()
        rows.with_columns(changes).write_csv(file.with_name(file.name.removesuffix(".gz")))
    toml = (folder / "hump.toml").read_text()
    toml = toml.replace('"Valley hump"', json.dumps(AWKWARD_NAME))
    (folder / "hump.toml").write_text(toml.replace('"10"', json.dumps(AWKWARD_TRACK)))


def make_bare(folder):
    """The steppe hump with nothing but wagons and timings, reported in Ukrainian."""
    short_copy("steppe", folder, "2025-11-01")
    for kind in ("braking", "weather", "defects", "standing"):
        shutil.rmtree(folder / kind)
    with (folder / "hump.toml").open("a") as toml:
        toml.write('\n[report]\nlanguage = "uk"\n')


def copied_night(sample_out, out, sample="valley", language="en"):
    """A sample hump's finished night, in a copy of its store that a test may change."""
    original = Night.open(SAMPLES / sample, sample_out)
    shutil.copytree(original.store.folder, out / original.store.folder.relative_to(sample_out))
    night = Night.open(SAMPLES / sample, out)
    config = night.hump.config.model_copy(update={"report": ReportSettings(language=language)})
    return replace(night, hump=replace(night.hump, config=config))


def reported(night):
    """Write the night's report, which must be complete, and read its page."""
    check = hump_report.run(night).checks["report_is_complete"]
    assert check.passed, check.detail
    return Page(night.out / "reports" / night.hump.hump_id / "index.html")


def plain(text):
    return " ".join(text.replace("\N{WORD JOINER}", "").split())


class Page(HTMLParser):
    """`sections` has each section's text by its id, and `actions` the day's list."""

    def __init__(self, path):
        super().__init__()
        self.tags, self._pieces, self._open = [], [], {}
        self.sections, self.actions, self.rows = {}, [], []
        self.feed(path.read_text("utf-8"))
        self.text = self._since(0)

    def _since(self, start):
        return plain(" ".join(self._pieces[start:]))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._open[tag] = len(self._pieces), dict(attributes)

    def handle_data(self, text):
        if not {"style", "script"} & self._open.keys():
            self._pieces.append(text)

    def handle_endtag(self, tag):
        start, attributes = self._open.pop(tag, (0, {}))
        if tag == "section":
            self.sections[attributes["id"]] = self._since(start)
        elif tag == "li" and "ol" in self._open:
            self.actions.append(self._since(start))
        elif tag == "tr" and "tbody" in self._open:
            self.rows.append(self._since(start))
