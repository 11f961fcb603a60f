"""The pages of the cuts that the morning report names. All nights share them.

The same cuts stay the worst for weeks, so a page is drawn again only when its records change.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import polars as pl

from humpyard.pipelines.explain.advice import Adviser
from humpyard.pipelines.explain.explanation import explain
from humpyard.pipelines.explain.records import Records, gather
from humpyard.pipelines.reports.cut_pages import cut_page, file_name
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.store.files import discard, remove_leftovers, write_atomically
from humpyard.pipelines.store.hump_store import digest
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES
from humpyard.release import code_fingerprint

_FOLDER = "cuts"
# Few, since a page takes some 40 ms.
WORST_PASSES, WORST_NEW_PASSES, HARDEST_COUPLINGS = 5, 1, 3


def write_cut_pages(say: Words, facts: Facts) -> list[str]:
    """Write the pages and fill in `facts.cut_links`. Returns what went wrong, as warnings."""
    adviser = Adviser(facts.night)
    faults: list[str] = []
    with _noted(faults):
        _drop_old(facts)
        for records in gather(facts.night, _named(facts)):
            with _noted(faults):
                _write(say, facts, records, adviser)
    return [f"a cut's page could not be drawn, and is not linked: {each}" for each in faults[:1]]


@contextmanager
def _noted(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # nothing here may cost the engineer the morning's report
        faults.append(repr(error))


def _named(facts: Facts) -> pl.DataFrame:
    new = facts.passes.filter(pl.col("day").is_in(facts.covered["day"].implode()))
    named = (
        facts.passes.head(WORST_PASSES),
        new.head(WORST_NEW_PASSES),
        facts.hard_couplings.head(HARDEST_COUPLINGS),
    )
    return pl.concat(rows.select(CUT_KEY_NAMES) for rows in named).drop_nulls()


def _write(say: Words, facts: Facts, records: Records, adviser: Adviser) -> None:
    page = f"{_FOLDER}/{records.cut['day']}/{file_name(records.cut_id)}"
    path = facts.archive.folder / page
    stamp = f"<!-- {_fingerprint(facts, records, adviser)} -->\n".encode()
    if not (path.is_file() and path.read_bytes().endswith(stamp)):
        remove_leftovers(path.parent)
        content = cut_page(say, explain(facts.night, records, adviser))
        write_atomically(path, content.encode() + stamp)
    facts.cut_links[records.cut_id] = f"../{page}"


def _drop_old(facts: Facts) -> None:
    """The oldest report that is kept may itself have covered as many days as are kept."""
    reach = timedelta(facts.config.report.keep_days + facts.config.fits.window_days)
    oldest = min(min(facts.archive.reports) - reach, facts.first_day)
    for day in (facts.archive.folder / _FOLDER).glob("????-??-??"):
        if day.name < str(oldest):
            discard(day)


def _fingerprint(facts: Facts, records: Records, adviser: Adviser) -> str:
    """Of what the page shows, less the slight drift of each night's law."""
    measured = records.resistance
    rows = vars(records) | {
        "resistance": (measured["status"], measured["outlier"], round(measured["w0_n_kn"] or 0, 1)),
        "readings": records.readings.drop("source_file").hash_rows().sort().to_list(),
    }
    version = adviser.version_at(records.rolled_at)
    route = facts.hump.layout.routes.get(records.cut["track"]), facts.hump.layout.surveys
    setting = facts.config.model_dump_json(), sorted(facts.night.doubts), code_fingerprint()
    advising = version["standing"], version["version"], adviser.has(version["version"])
    return digest([rows, advising, setting, route, facts.hump.norms])
