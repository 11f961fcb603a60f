"""Loads what is new in the hump's record folders."""

from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.config.kinds import KINDS
from humpyard.pipelines.ingest import findings
from humpyard.pipelines.ingest.loading import load_records
from humpyard.pipelines.night import Night

CHECKS = {
    "files_are_readable": "No file in the record folders is refused.",
    "rows_are_sound": "At most 1 % of the rows of each kind in recent files are rejected.",
}
_FATES = "read", "accepted", "duplicate", "rejected"
_TABLES = *KINDS, "source_files", "rejected_rows"


def run(night: Night) -> Outcome:
    """The logs, lists and registers of the hump, each record once."""
    loaded = load_records(night.hump, night.store, night.progress)
    sources, refusals = loaded.sources, findings.refusals(loaded)
    fresh = [sources[name] for name in loaded.read]
    return Outcome(
        {
            "files_known": len(sources),
            "files_read": len(fresh),
            "files_refused": len(refusals),
            **{f"rows_{fate}": sum(getattr(each, fate) for each in fresh) for fate in _FATES},
        },
        {
            "files_are_readable": Check(
                not refusals, f"{len(refusals)} of {len(sources)} files are refused"
            ),
            "rows_are_sound": Check(
                *findings.soundness(loaded, night.hump.config.fits.window_days)
            ),
        },
        (
            *findings.warnings(night.hump, loaded, night.store),
            *findings.rejection_warnings(loaded, night.store),
        ),
        tuple(findings.brief(refusals)),
    )


ASSETS = hump_assets(
    run, "records", {"records": ["setup"], **{name: ["records"] for name in _TABLES}}, CHECKS
)
