"""Draws with a known distribution, and nights whose estimates are planted."""

from datetime import UTC, date, datetime

import numpy as np
import polars as pl

from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.frames import local_day
from support import SAMPLES

VALLEY = SAMPLES / "valley"
FIRST_TRAIN = datetime(2025, 3, 25, 6, tzinfo=UTC)
LAST_DAY = date(2025, 4, 12)


def sample_norms():
    return load_hump(VALLEY).norms


def blur(rng, true, typical_se):
    """Estimates of the true values, and their standard errors, which vary widely."""
    se = typical_se * rng.lognormal(0, 0.4, len(true))
    return true + se * rng.normal(size=len(true)), se


def planted_night(out, tables, hump=VALLEY):
    """A night on `LAST_DAY` whose store holds these frames; spare columns are left out."""
    night = Night.open(hump, out, LAST_DAY)
    with night.store.transaction() as changes:
        for table, frame in tables.items():
            frame = frame.select(name for name in table.column_names if name in frame.columns)
            if table.time_column is None:
                changes.put(table, "all", frame)
                continue
            month = local_day(table.time_column, night.store.timezone).dt.strftime("%Y-%m")
            for (key,), part in frame.group_by(month):
                changes.put(table, key, part)
    return Night.open(hump, out, LAST_DAY)


def train_keys(trains, cuts_a_train, hours_apart):
    """The keys of that many cuts, in order of humping."""
    train, cut_no = np.divmod(np.arange(trains * cuts_a_train), cuts_a_train)
    return pl.DataFrame({"train": train, "cut_no": cut_no + 1}).with_columns(
        train_id=(pl.col("train") % 7).cast(pl.String),
        humped_at=FIRST_TRAIN + pl.duration(hours=pl.col("train") * hours_apart),
    )
