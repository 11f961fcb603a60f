"""The tables that account for every file and every refused row."""

from collections.abc import Mapping

import polars as pl

from humpyard.pipelines.ingest.rejections import LINES_PER_MEMBER
from humpyard.pipelines.ingest.sync.ledger import REJECTIONS
from humpyard.pipelines.ingest.sync.manifest import Source
from humpyard.pipelines.store.hump_store import WHOLE, HumpStore
from humpyard.pipelines.tables.frames import conform
from humpyard.pipelines.tables.records import (
    REJECTED_ROWS,
    SOURCE_FILES,
    RejectedRowsRow,
    SourceFilesRow,
)

_MADE_FROM = "summary"


def write_summary(store: HumpStore, sources: Mapping[str, Source]) -> None:
    """Both tables derive from the manifests, so a run killed before this is mended by the next."""
    inputs = [store.parts("manifest"), store.parts(REJECTIONS)]
    if store.document(_MADE_FROM) == inputs:
        return
    with store.transaction() as changes:
        changes.put(SOURCE_FILES, WHOLE, _source_files(sources))
        changes.put(REJECTED_ROWS, WHOLE, _rejected_rows(store, sources))
        changes.put_document(_MADE_FROM, WHOLE, inputs)


def refusal_of(source: Source) -> str:
    if source.all_rejected:
        return f"all {source.read} of its rows are rejected. Correct them, or the file's mapping."
    where = "" if source.refusal_line is None else f"line {source.refusal_line}: "
    return where + source.refusal


def _source_files(sources: Mapping[str, Source]) -> list[SourceFilesRow]:
    return [
        {
            "source_file": name,
            "kind": name.partition("/")[0],
            "status": "refused" if source.is_refused else source.status,
            "format": source.format or None,
            "sha256": source.sha256 or None,
            "size_bytes": source.size_bytes,
            "rows_read": source.read,
            "rows_accepted": source.accepted,
            "rows_duplicate": source.duplicate,
            "rows_rejected": source.rejected,
            "rows_skipped": source.skipped,
            "first_at": source.first_us,
            "last_at": source.last_us,
            "note": "; ".join(filter(None, [source.refusal, *source.notes])) or None,
        }
        for name, source in sorted(sources.items())
    ]


def _rejected_rows(store: HumpStore, sources: Mapping[str, Source]) -> pl.DataFrame:
    files: list[RejectedRowsRow] = [
        {
            "source_file": name,
            "reason": refusal_of(source),
            "code": "file_refused",
            # Rows that were rejected one by one speak for themselves.
            "readable": "[]" if source.all_rejected else source.readable or None,
        }
        for name, source in sources.items()
        if source.is_refused
    ]
    members = {
        f"{index} {name}": member
        for name, source in sources.items()
        for index, member in enumerate(source.members)
    }
    member = pl.format("{} {}", pl.col("line") // LINES_PER_MEMBER, "source_file")
    rows = [
        pl.read_parquet(store.folder / "files" / name, glob=False)
        .drop("month")
        .with_columns(
            line=pl.col("line") % LINES_PER_MEMBER,
            member=member.replace_strict(members, default=None) if members else None,
        )
        for name in store.parts(REJECTIONS).values()
    ]
    return (
        pl.concat([conform(REJECTED_ROWS, files), *(conform(REJECTED_ROWS, each) for each in rows)])
        .with_columns(kind=pl.col("source_file").str.extract("^([^/]+)"))
        .sort("source_file", maintain_order=True)
    )
