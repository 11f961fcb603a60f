"""The formats whose cells are already apart: workbooks, Parquet and JSON Lines."""

import io
import json
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import polars as pl

from humpyard.pipelines.ingest.faults import SEND_AGAIN, Refusal
from humpyard.pipelines.ingest.files.delimited import Source
from humpyard.pipelines.ingest.files.merges import merges_by_sheet
from humpyard.pipelines.ingest.files.packing import ZIP_MARK, Member, check_unpacked, check_workbook
from humpyard.pipelines.ingest.files.sheet import (
    BATCH_ROWS,
    TOP_ROWS,
    UNSPLITTABLE,
    WORKBOOK,
    Batch,
    Merge,
    Row,
    cell,
)
from humpyard.pipelines.ingest.files.workbook_trial import survives


@dataclass
class Grid:
    """`frames` gives all rows anew, each frame with its `line`."""

    name: str
    format: str
    first_rows: list[Row]
    frames: Callable[[], Iterator[pl.DataFrame]]
    decimal: str | None = None
    merges: Sequence[Merge] = ()

    def top(self) -> Iterator[Row]:
        return iter(self.first_rows)

    def batches(self, after_line: int, width: int, numeric: Collection[int]) -> Iterator[Batch]:
        numbers = {"line", "width", *map(cell, numeric)}
        for frame in self.frames():
            cells = [
                each if each.name in numbers and each.dtype.is_integer() else _text(each)
                for each in frame.filter(pl.col("line") > after_line)
            ]
            yield Batch(pl.DataFrame(cells))


def _text(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Datetime):
        if cells.dtype.time_zone is None:
            return cells.dt.to_string("%Y-%m-%dT%H:%M:%S.%6f")
        return cells.dt.to_string("%Y-%m-%dT%H:%M:%S.%6f%:z")
    if cells.dtype == pl.Time:
        return cells.dt.to_string("%H:%M:%S.%6f")
    if cells.dtype.is_float():
        # Track 18 becomes 18.0 in any tool that meets an empty cell beside it.
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.repeat(f"<{cells.dtype}>", len(cells), eager=True).alias(cells.name)


def _numbered(frame: pl.DataFrame, first_line: int) -> pl.DataFrame:
    named = frame.select(pl.nth(i).alias(cell(i)) for i in range(frame.width))
    return named.with_columns(line=pl.int_range(pl.len(), dtype=pl.Int64) + first_line)


def workbook_sheets(member: Member, only: str | None) -> Iterator[Grid]:
    import fastexcel

    content = member.whole()
    try:
        _check_workbook(content, member)
        book = fastexcel.read_excel(content)
        if only is not None and only not in book.sheet_names:
            raise Refusal(
                f"it has no sheet '{only}'", remedy=f"Its sheets: {', '.join(book.sheet_names)}."
            )
        merges = merges_by_sheet(content)
        for name in book.sheet_names if only is None else [only]:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.width and (sheet.visible == "visible" or only):
                grid = _worksheet(f"{member.name} {name}".strip(), sheet.to_polars())
                yield replace(grid, merges=merges.get(name, ()))
    except (fastexcel.FastExcelError, zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise Refusal(
            f"it is not a readable workbook: damaged, cut short or locked ({_brief(error)})",
            remedy="Save it again as .xlsx or CSV, without a password.",
        ) from None


def _worksheet(name: str, cells: pl.DataFrame) -> Grid:
    top = [
        Row(line, [(each or "").strip() for each in row])
        for line, row in enumerate(cells.head(TOP_ROWS).iter_rows(), 1)
    ]
    return Grid(name, WORKBOOK, top, lambda: _numbered(cells, 1).iter_slices(BATCH_ROWS))


def _check_workbook(content: bytes, member: Member) -> None:
    limits = member.limits
    if content.startswith(ZIP_MARK):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        check_workbook(size, limits)
        check_unpacked(size, len(content), limits)
    if not survives(content, limits.workbook_mb * 1e6):
        raise Refusal(
            "the workbook is damaged, or needs more memory than "
            f"workbook_mb = {limits.workbook_mb:g} allows",
            remedy="Delete any stray cell far from the table, and save it again or as CSV.",
        )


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
            cause = f"it is cut short or damaged ({_brief(error)})"
            raise Refusal(cause, remedy=SEND_AGAIN) from None

    def frames() -> Iterator[pl.DataFrame]:
        line = 1
        for part in islice(parts(), 1, None):
            yield _numbered(part, line)
            line += len(part)

    names, *first = islice(parts(), 2)
    top = [Row(0, names.columns)]
    for part in first:
        texts = pl.DataFrame([_text(each).fill_null("") for each in part.head(TOP_ROWS)])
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


def _brief(error: Exception) -> str:
    return str(error).strip().partition("\n")[0][:120]
