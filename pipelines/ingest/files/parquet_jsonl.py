"""Parquet and JSON Lines."""

import io
import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

import polars as pl

from humpyard.pipelines.ingest.files.compression import Member, check_unpacked
from humpyard.pipelines.ingest.files.delimited import Source
from humpyard.pipelines.ingest.files.sheet import (
    BATCH_ROWS,
    TOP_ROWS,
    UNSPLITTABLE,
    Grid,
    Row,
    as_text,
    cell,
    numbered,
)
from humpyard.pipelines.ingest.rejections import SEND_AGAIN, Refusal, first_line


def parquet_sheet(member: Member) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def parts() -> Iterator[pl.DataFrame]:
        try:
            with io.BytesIO(member.whole()) if member.packing else member.open() as stream:
                file = pq.ParquetFile(stream)
                # A cell takes a byte in any text format, however well Parquet packs it.
                cells = file.metadata.num_rows * file.metadata.num_columns
                check_unpacked(cells, member.packed_bytes, member.limits)
                yield pl.DataFrame(file.schema_arrow.empty_table())
                yield from map(pl.DataFrame, file.iter_batches(BATCH_ROWS))
        except (pa.ArrowException, OSError, pl.exceptions.PolarsError) as error:
            cause = f"it is cut short or damaged ({first_line(error)})"
            raise Refusal(cause, remedy=SEND_AGAIN) from None

    def frames() -> Iterator[pl.DataFrame]:
        line = 1
        for part in islice(parts(), 1, None):
            yield numbered(part, line)
            line += len(part)

    names, *first = islice(parts(), 2)
    top = [Row(0, names.columns)]
    for part in first:
        texts = pl.DataFrame([as_text(each).fill_null("") for each in part.head(TOP_ROWS)])
        top += [Row(line, list(row)) for line, row in enumerate(texts.iter_rows(), 1)]
    return Grid(member.name, "Parquet", top, frames, ".")


def json_lines_sheet(name: str, source: Source) -> Grid:
    """Keys may come and go from line to line, so a first pass collects them."""

    def objects() -> Iterator[tuple[int, dict[str, Any] | None]]:
        lines = (line for block in source.blocks() for line in io.BytesIO(block))
        return ((number, _json_object(line)) for number, line in enumerate(lines, 1))

    keys: dict[str, None] = {}
    for _, record in objects():
        if record and not record.keys() <= keys.keys():
            keys.update(dict.fromkeys(record))
            if len(keys) > 2000:
                raise Refusal("its lines have over 2000 keys", remedy="Export one record a line.")

    def cells(record: dict[str, Any] | None) -> list[str]:
        return [_json_text(record.get(key)) if record else "" for key in keys]

    def frames() -> Iterator[pl.DataFrame]:
        schema = {cell(i): pl.String for i in range(len(keys))}
        lines = objects()
        while part := [
            (*cells(record), line, UNSPLITTABLE if record is None else len(keys))
            for line, record in islice(lines, 50_000)
        ]:
            yield pl.DataFrame(part, {**schema, "line": pl.Int64, "width": pl.Int64}, orient="row")

    top = [Row(line, cells(record)) for line, record in islice(objects(), TOP_ROWS)]
    return Grid(name, "JSON Lines", [Row(0, list(keys)), *top], frames, ".")


def _json_object(line: bytes) -> dict[str, Any] | None:
    try:
        record = _DECODER.decode(line.decode()) if line.strip() else {}
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


# Numbers stay as written, so that an identifier keeps its digits.
_DECODER = json.JSONDecoder(
    parse_float=lambda text: text.removesuffix(".0"), parse_int=str, parse_constant=str
)


def _json_text(value: Any) -> str:
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value)
    return text if text.isascii() else text.encode(errors="replace").decode()
