"""Loads what is new in the hump's record folders."""

from collections.abc import Collection

from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.ingest import findings
from humpyard.pipelines.ingest.loading import load_records
from humpyard.pipelines.ingest.sync.manifest import Source
from humpyard.pipelines.night import Night

CHECKS = {
    "files_are_readable": "No file in the record folders is refused.",
    "rows_are_sound": "At most 1 % of the rows of each kind in recent files are rejected.",
}
_MOST_REJECTED = 0.01
_DAY_US = 86_400_000_000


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
            "rows_read": sum(source.read for source in fresh),
            "rows_accepted": sum(source.accepted for source in fresh),
            "rows_duplicate": sum(source.duplicate for source in fresh),
            "rows_rejected": sum(source.rejected for source in fresh),
        },
        {
            "files_are_readable": Check(
                not refusals, f"{len(refusals)} of {len(sources)} files are refused"
            ),
            "rows_are_sound": _soundness(sources, night.hump.config.fits.window_days),
        },
        (
            *findings.misnamed_folders(night.hump),
            *findings.file_notes(loaded),
            *findings.unknown_sensors(night.hump, loaded, night.store),
            *findings.rejection_warnings(loaded, night.store),
        ),
        tuple(findings.brief(refusals)),
    )


ASSETS = hump_assets(
    run,
    "records",
    {
        "records": ["setup"],
        "wagons": ["records"],
        "wagon_register": ["records"],
        "timings": ["records"],
        "pulses": ["records"],
        "radar": ["records"],
        "braking": ["records"],
        "couplings": ["records"],
        "weather": ["records"],
        "defects": ["records"],
        "standing": ["records"],
        "source_files": ["records"],
        "rejected_rows": ["records"],
    },
    CHECKS,
)


def _soundness(sources: dict[str, Source], window_days: int) -> Check:
    by_kind: dict[str, list[Source]] = {}
    for name, source in sources.items():
        by_kind.setdefault(name.partition("/")[0], []).append(source)
    shares = {kind: _rejected_share(each, window_days) for kind, each in by_kind.items()}
    if not any(shares.values()):
        return Check(True, "no recent row is rejected")
    worst = max(shares, key=lambda kind: shares[kind])
    detail = f"{shares[worst]:.2%} of the recent rows in {worst}/ are rejected"
    return Check(shares[worst] <= _MOST_REJECTED, detail)


def _rejected_share(sources: Collection[Source], window_days: int) -> float:
    since_us = max(source.last_us or 0 for source in sources) - window_days * _DAY_US
    recent = [
        source
        for source in sources
        if (source.last_us >= since_us if source.last_us else source.status == "loaded")
    ]
    return sum(source.rejected for source in recent) / max(sum(each.read for each in recent), 1)
