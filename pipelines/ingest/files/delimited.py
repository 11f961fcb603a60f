"""Text with a comma, semicolon, tab or bar between cells."""

import csv
import io
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import polars as pl

from humpyard.pipelines.ingest.files.compression import Member
from humpyard.pipelines.ingest.files.decoding import Text, last_row_end
from humpyard.pipelines.ingest.files.sheet import TOP_ROWS, UNSPLITTABLE, Batch, Merge, Row, cell

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_MOST_LINES_IN_A_ROW = 50
_MOST_CELLS = 5_000_000


class Source:
    """A member's text. The first pass over it goes on from the block that was sniffed."""

    def __init__(self, member: Member, encoding: str | None) -> None:
        self._member, self._encoding = member, encoding
        self.text = Text(member.chunks(), encoding, member.limits)
        rest = iter(self.text)
        self.first = next(rest, b"")
        self._rest: Iterator[bytes] | None = rest

    def blocks(self) -> Iterator[bytes]:
        rest, self._rest = self._rest, None
        if rest is None:
            return iter(Text(self._member.chunks(), self._encoding, self._member.limits))
        return chain([self.first], rest)


def readings_of(name: str, source: Source) -> list["Delimited"]:
    """The text under each separator, the likeliest first."""
    head = source.first[:4096]
    separators = sorted(_SEPARATORS, key=lambda each: -head.count(each.encode()))
    return [Delimited(name, source, separator) for separator in separators]


def _line_count(block: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _pieces(block: bytes, width: int) -> Iterator[bytes]:
    """A short line takes a whole row's memory, so a block of very many is halved."""
    crowded = len(block) * width > _MOST_CELLS and _line_count(block) * width > _MOST_CELLS
    if crowded and (middle := last_row_end(block[: len(block) // 2])):
        yield from _pieces(block[:middle], width)
        yield from _pieces(block[middle:], width)
    else:
        yield block


class Delimited:
    merges: Sequence[Merge] = ()

    def __init__(self, name: str, source: Source, separator: str) -> None:
        self.name, self._source, self._separator = name, source, separator
        self.decimal = "," if separator == ";" else None
        self._untidy = b' "\t'.replace(separator.encode(), b"")

    @property
    def format(self) -> str:
        return f"{self._source.text.encoding or 'utf-8'} text, {_SEPARATORS[self._separator]}"

    def top(self) -> Iterator[Row]:
        lines = map(bytes.decode, islice(io.BytesIO(self._source.first), TOP_ROWS))
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        try:
            for cells in reader:
                yield Row(reader.line_num, list(map(str.strip, cells)))
        except csv.Error:
            return

    def batches(self, after_line: int, width: int, numeric: Collection[int]) -> Iterator[Batch]:
        line, to_skip = after_line + 1, after_line
        for block in (piece for each in self._source.blocks() for piece in _pieces(each, width)):
            start = 0
            while to_skip and start < len(block):
                start, to_skip = block.find(b"\n", start) + 1 or len(block), to_skip - 1
            if not (block := block[start:]):
                continue
            open_end = not block.endswith(b"\n")
            # An open last line is judged by how it is written, and 1.234 may be a thousand.
            typed = numeric if self._separator == "," and not open_end else ()
            rows = self._regular(block, width, typed)
            is_ascii = block.isascii()
            bare = rows is not None and is_ascii and not any(map(block.__contains__, self._untidy))
            if rows is None:
                rows = self._irregular(block, width).with_columns(pl.col("line") + line)
                line += _line_count(block)
            else:
                numbers = pl.int_range(line, line + len(rows), eager=True)
                rows, line = rows.rechunk().hstack([numbers.alias("line")]), line + len(rows)
            damaged = b"\0" in block or (not is_ascii and "\ufffd".encode() in block)
            yield Batch(rows, open_end, damaged, bare)

    def _regular(self, block: bytes, width: int, numeric: Collection[int]) -> pl.DataFrame | None:
        """The fast path: every line is one row, with all its cells."""
        schema = {cell(i): pl.Float64 if i in numeric else pl.String for i in range(width)}
        try:
            rows = pl.read_csv(block, has_header=False, separator=self._separator, schema=schema)
        except pl.exceptions.PolarsError:
            return self._regular(block, width, ()) if numeric else None
        quoted = b'"' in block
        if quoted and (
            len(rows) != _line_count(block) + (not block.endswith(b"\n"))
            or f'{self._separator} "'.encode() in block
        ):
            return None
        # Polars pads a short line with nulls and says nothing.
        if rows[cell(width - 1)].has_nulls():
            separators = block.count(self._separator.encode())
            if quoted:
                inside = pl.col(pl.String).str.count_matches(self._separator, literal=True).sum()
                separators -= sum(rows.select(inside).row(0))
            if separators != len(rows) * (width - 1):
                return None
        return rows

    def _irregular(self, block: bytes, width: int) -> pl.DataFrame:
        """Lines without quotes are split all at once, and the others one by one."""
        texts = block.decode().removesuffix("\n").split("\n")
        lines = pl.DataFrame({"text": texts}).with_columns(line=pl.int_range(pl.len()))
        quoted: dict[int, list[str] | None] = {}
        taken: list[int] = []
        for index in lines["text"].str.contains('"', literal=True).arg_true():
            if not taken or index > taken[-1]:
                quoted[index], count = self._quoted_row(texts, index, width)
                taken.extend(range(index, index + count))
        schema = pl.Schema({"line": pl.Int64(), "cells": pl.List(pl.String)})
        plain = lines.filter(~pl.col("line").is_in(taken)).select(
            "line", cells=pl.col("text").str.split(self._separator)
        )
        split = pl.DataFrame({"line": list(quoted), "cells": list(quoted.values())}, schema)
        cells = pl.col("cells")
        extra = cells.list.slice(width).list.join("").str.strip_chars() != ""
        found = cells.list.len().cast(pl.Int64)
        return (
            pl.concat([plain, split])
            .sort("line")
            .select(
                *(cells.list.get(i, null_on_oob=True).alias(cell(i)) for i in range(width)),
                "line",
                width=pl.when(extra)
                .then(found)
                .otherwise(found.clip(upper_bound=width))
                .fill_null(UNSPLITTABLE),
            )
        )

    def _quoted_row(self, lines: list[str], start: int, width: int) -> tuple[list[str] | None, int]:
        """A row's cells and its count of lines. A stray quote costs its own line and no more."""
        following = (f"{line}\n" for line in lines[start : start + _MOST_LINES_IN_A_ROW])
        reader = csv.reader(
            chain(following, ["\n"]), delimiter=self._separator, skipinitialspace=True
        )
        try:
            cells = next(reader)
        except csv.Error:
            return None, 1
        if reader.line_num == 1:
            return cells, 1
        spanned = lines[start : start + reader.line_num]
        whole_rows = sum(line.count(self._separator) >= width - 1 for line in spanned)
        closed = reader.line_num == len(spanned) <= _MOST_LINES_IN_A_ROW
        if closed and len(cells) == width and whole_rows <= 1:
            return cells, reader.line_num
        return None, 1
