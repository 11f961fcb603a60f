"""A sample hump a few nights into its life, to be given good and bad nights."""

import shutil
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from humpyard.pipelines.assets import parameters
from humpyard.pipelines.controller.file_format import read_parameters
from humpyard.pipelines.night import Night
from humpyard.pipelines.parameters.history import History
from humpyard.pipelines.tables.parameters import PARAMETER_GATES, PARAMETER_STATUS
from support import SAMPLES, run_steps

FIRST, SECOND, THIRD = date(2025, 10, 24), date(2025, 10, 25), date(2025, 10, 26)
DAILY = "wagons", "timings", "weather", "braking"


@dataclass(frozen=True)
class Site:
    root: Path
    hump_id: str

    @classmethod
    def after_first_night(cls, root, hump_id):
        site = cls(root, hump_id)
        shutil.copytree(SAMPLES / hump_id, site.folder, ignore=shutil.ignore_patterns("2025-*"))
        for day in range(20, FIRST.day + 1):
            site.deliver(FIRST.replace(day=day))
        run_steps(site.folder, site.out, "parameters")
        return site

    def copy_to(self, root):
        shutil.copytree(self.root, root)
        return Site(root, self.hump_id)

    @property
    def folder(self):
        return self.root / "yard" / self.hump_id

    @property
    def out(self):
        return self.root / "out"

    @property
    def current_path(self):
        return self.out / "parameters" / self.hump_id / "current.json"

    @property
    def current(self):
        return read_parameters(self.current_path)

    @property
    def history(self):
        return History(self.out, self.hump_id)

    def night(self, as_of=None):
        return Night.open(self.folder, self.out, as_of)

    def deliver(self, day, **spoil):
        """One day's files, each kind passed as text through its function in `spoil`."""
        for kind in DAILY:
            rows = pl.read_csv(SAMPLES / self.hump_id / kind / f"{day}.csv.gz", infer_schema=False)
            spoil.get(kind, lambda rows: rows)(rows).write_csv(self.folder / kind / f"{day}.csv")

    def configure(self, text):
        """Replace the [parameters] settings."""
        original = (SAMPLES / self.hump_id / "hump.toml").read_text()
        (self.folder / "hump.toml").write_text(f"{original}\n[parameters]\n{text}\n")

    def run(self, as_of=None):
        """The whole night, ending in the parameters step's outcome."""
        run_steps(self.folder, self.out, "safety", "backtests", as_of=as_of)
        return self.judge(as_of)

    def judge(self, as_of=None):
        return parameters.run(self.night(as_of))

    def plant(self, table, as_of, where, **values):
        """Overwrite some of an earlier step's results."""
        night = self.night(as_of)
        changed = {
            name: pl.when(**where).then(value).otherwise(name) for name, value in values.items()
        }
        night.write({table: night.tonight(table).with_columns(**changed)})

    def status(self, as_of=None):
        return self.night(as_of).tonight(PARAMETER_STATUS).row(0, named=True)

    def failures(self, as_of=None):
        return self.night(as_of).tonight(PARAMETER_GATES).filter(passed=False)

    def snapshot(self):
        """Every parameter file and the store's catalog, with when each was written."""
        files = [*self.current_path.parent.rglob("*.*"), self.night().store.folder / "catalog.json"]
        return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}
