"""Results depend on which files came, never on when."""

import shutil
from datetime import UTC, datetime, timedelta

import polars as pl
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from humpyard.pipelines.assets import records
from humpyard.pipelines.night import Night, months
from humpyard.pipelines.tables import TABLES
from support import SAMPLES, SHARED, needs_shared, run_steps
from support.records import KINDS, Site, as_text, clean

START = datetime(2026, 10, 31, 21, 10, tzinfo=UTC)  # the files span the end of a month


def seeded(examples):
    return settings(
        derandomize=True,
        deadline=None,
        max_examples=examples,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def untidy_files():
    """Overlaps, conflicts and a bad row of each kind."""
    files = {}
    for kind in KINDS:
        rows = clean(kind, START, trains=4)
        middle = len(rows) // 2
        other = {
            key: value + 1 if isinstance(value, float) else value
            for key, value in rows[middle].items()
        }
        if kind == "timings":
            other["passed_at"] += timedelta(seconds=1)
        files[f"{kind}/a.csv"] = as_text(rows[: middle + 2]) + "1,2,3,4,5,6,7,8,9,10,11,12\n"
        files[f"{kind}/b.csv"] = as_text(rows[middle - 2 :][::-1])
        files[f"{kind}/c.csv"] = as_text([other])
    return files


FILES = untidy_files()


def in_groups(names, breaks):
    ends = sorted({*(each % len(names) for each in breaks), len(names)} - {0})
    return [names[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def test_any_order_and_grouping_gives_the_same_bytes(tmp_path_factory):
    def stored(groups, archive):
        site = Site(tmp_path_factory.mktemp("order"))
        for group in groups:
            paths = [site.put(name, FILES[name]) for name in group]
            records.run(site.night)
            for path in paths if archive else ():
                path.unlink()
        parts = {name: site.night.store.parts(name) for name in (*KINDS, "rejected_rows")}
        return parts, site.files("rows_accepted", "rows_duplicate", "rows_rejected"), site

    *expected, site = stored([list(FILES)], archive=False)
    conflicting = set(site.table("rejected_rows").filter(code="conflict")["kind"])
    assert conflicting == set(KINDS) - {"pulses"}

    @seeded(6)
    @given(st.permutations(list(FILES)), st.sets(st.integers(1, 17), min_size=1), st.booleans())
    def same(names, breaks, archive):
        assert list(stored(in_groups(names, breaks), archive)[:2]) == expected

    same()


def test_any_order_and_grouping_gives_the_same_estimates_and_fits(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(months, "code_fingerprint", lambda: "fixed")
    sample = min(path.parent for path in SAMPLES.glob("*/hump.toml"))
    names = [
        path.relative_to(sample) for kind in KINDS for path in sorted(sample.glob(f"{kind}/*"))[:3]
    ]
    steps = "resistance_fits", "interarrival_fits"

    def results(groups):
        root = tmp_path_factory.mktemp("order")
        folder = shutil.copytree(sample, root / "hump", ignore=shutil.ignore_patterns(*KINDS))
        for group in groups:
            for name in group:
                (folder / name).parent.mkdir(exist_ok=True)
                shutil.copyfile(sample / name, folder / name)
            night = run_steps(
                folder, root / "out", *steps if any(folder.glob("wagons/*")) else ["records"]
            )
        whole = [night.store.read(TABLES[name]) for name in (*KINDS, "cuts", "cut_resistance")]
        return whole + [night.tonight(TABLES[name]) for name in steps]

    expected = results([names])
    assert len(expected[-3].filter(status="ok")) > 100

    @seeded(3)
    @given(st.permutations(names), st.sets(st.integers(1, 20), min_size=1, max_size=2))
    def same(order, breaks):
        for found, wanted in zip(results(in_groups(order, breaks)), expected, strict=True):
            assert_frame_equal(found, wanted, check_exact=True)

    same()


@needs_shared
def test_east_in_local_time_is_the_same_through_the_clock_change(tmp_path):
    east, folder = SHARED / "yard" / "east", tmp_path / "east"
    folder.mkdir()
    for path in (path for path in east.rglob("*") if path.is_file()):
        copy = folder / path.relative_to(east)
        copy.parent.mkdir(exist_ok=True)
        if path.suffix == ".gz":
            rows = pl.read_csv(path, infer_schema=False)
            times = pl.col("^.*_at$").str.replace(r"\+0[23]:00$", "")
            rows.with_columns(times).write_csv(copy, check_extension=False)
        else:
            shutil.copyfile(path, copy)
    nights = [Night.open(each, tmp_path / out) for each, out in ((east, "a"), (folder, "b"))]
    for night in nights:
        assert records.run(night).metadata["rows_rejected"] == 0
    for kind in KINDS:
        assert nights[0].store.parts(kind) == nights[1].store.parts(kind)
