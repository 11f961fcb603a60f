"""What could be read of rejected defects and standing stock, which safety must not lose."""

import polars as pl

from humpyard.pipelines.config.kinds import KINDS, Kind
from humpyard.pipelines.ingest.reader import FileReader
from humpyard.pipelines.ingest.rejections import Refusal
from humpyard.pipelines.ingest.sync.validation import Validator
from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.tables.frames import schema_of
from humpyard.pipelines.tables.records import DEFECTS, REJECTED_ROWS
from humpyard.pipelines.tables.schema import Table

_NOTHING_READ = "{}"
_MOST_ROWS = 20_000


def unread_records(store: HumpStore, table: Table) -> pl.DataFrame:
    """The rejected rows and refused files of a kind, as its columns, null where unreadable.

    Each row also has `line`, `code` and `reason`, as in `rejected_rows`.
    """
    types = {name: schema_of(table)[name] for name in KINDS[table.name].column_names}
    readable = pl.col("readable").fill_null(f"[{_NOTHING_READ}]")
    rows = (
        store.read(REJECTED_ROWS)
        .filter(kind=table.name)
        .with_columns(readable.str.json_decode(pl.List(pl.Struct(types))))
        .filter(pl.col("readable").list.len() > 0)
        .explode("readable")
        .select(pl.col("readable").struct.unnest(), "source_file", "line", "code", "reason")
    )
    return _without_restated(rows, store.read(DEFECTS)) if table is DEFECTS else rows


def _without_restated(unread: pl.DataFrame, accepted: pl.DataFrame) -> pl.DataFrame:
    """A later export of the register speaks for a defect that an earlier one got wrong."""
    later = accepted.select("defect_id", later_file="source_file", later_section="section_id")
    restated = (pl.col("later_file") > pl.col("source_file")) & (
        pl.col("section_id") == pl.col("later_section")
    ).fill_null(True)
    return (
        unread.join(later, "defect_id", how="left", maintain_order="left")
        .filter(~restated.fill_null(False))
        .select(unread.columns)
    )


def readable_rows(rejected: pl.DataFrame, kind: Kind, validator: Validator) -> pl.DataFrame:
    """Rejected rows, which hold their values, with those that can be trusted as `readable`."""
    if not kind.bears_on_safety:
        return rejected.with_columns(readable=pl.lit(None, pl.String))
    return rejected.with_columns(readable="[" + _as_json(rejected, kind, validator) + "]")


def readable_file(reader: FileReader, validator: Validator) -> str:
    """The `readable` of a refused file: whatever its rows give without the part at fault."""
    kind = reader.kind
    if not kind.bears_on_safety:
        return ""
    found: list[str] = []
    for unread in ((), ("date", "instant")):  # dates may be what it was refused for
        found = []
        try:
            for part in reader.leniently(unread).parts():
                rows = pl.concat([part.rows, part.rejected], how="diagonal")
                rows = pl.concat([pl.DataFrame(schema=schema_of(kind.table)), rows], how="diagonal")
                found += _as_json(rows, kind, validator).to_list()
                if len(found) > _MOST_ROWS:
                    raise Refusal("it has too many rows to keep")
        except Refusal:
            found = [*found[:_MOST_ROWS], _NOTHING_READ]
        else:
            break
    return f"[{','.join(found)}]"


def _as_json(rows: pl.DataFrame, kind: Kind, validator: Validator) -> pl.Series:
    # A fault in no one column is one of the line, whose cells may then be shifted or cut short.
    shifted = pl.col("code").is_not_null() & pl.col("column_name").is_null()
    values = (
        pl.when(
            ~((pl.col("column_name") == c.name) & (pl.col("code") != "conflict")).fill_null(False),
            ~shifted | (c.name in ("defect_id", "section_id", "track")),
        ).then(c.name)
        for c in kind.columns
    )
    trusted = validator.only_known(rows.select(values))
    return trusted.select(pl.struct(pl.all()).struct.json_encode()).to_series()
