"""Tells a file's format from its first bytes."""

from collections.abc import Callable, Iterator, Sequence

from humpyard.pipelines.config.ingest import FileMapping
from humpyard.pipelines.ingest.files.compression import ZIP_MARK, Member
from humpyard.pipelines.ingest.files.delimited import Source, readings_of
from humpyard.pipelines.ingest.files.parquet_jsonl import json_lines_sheet, parquet_sheet
from humpyard.pipelines.ingest.files.sheet import Sheet
from humpyard.pipelines.ingest.files.workbooks import workbook_sheets
from humpyard.pipelines.ingest.rejections import NoHeader
from humpyard.pipelines.ingest.weather.metar import has_reports, metar_sheet

_XLS_MARK = b"\xd0\xcf\x11\xe0"
_KNOWN = "Save it as CSV, xlsx, xls, Parquet or JSON Lines, or list it under ingest.ignore."


def sheets(
    member: Member, mapping: FileMapping, weather_file: str, note: Callable[[str], None]
) -> Iterator[Sequence[Sheet]]:
    """Each table in the member, as the ways in which it might be read.

    `weather_file` is the file's name if it holds weather, which may come as METAR reports.
    """
    head = member.head()
    if head.startswith((ZIP_MARK, _XLS_MARK)):
        yield from ([sheet] for sheet in workbook_sheets(member, mapping.sheet, note))
    elif head.startswith(b"PAR1"):
        yield [parquet_sheet(member)]
    else:
        source = Source(member, mapping.encoding)
        readings = _text_sheets(member.name, source)
        if weather_file and has_reports(source):
            dated_by = mapping.month or f"{member.name} {weather_file}"
            readings = [*readings, metar_sheet(member.name, source, dated_by)]
        yield readings


def _text_sheets(name: str, source: Source) -> Sequence[Sheet]:
    start = source.first[:1000].lstrip()
    if not start and not source.first.strip():
        raise NoHeader("it is empty", remedy="A file without records still needs its header.")
    if start.startswith(b"%PDF") or sum(byte < 9 for byte in start[:200]) > 3:
        raise NoHeader("it is not a table in any known format", remedy=_KNOWN)
    if start.startswith(b"<"):
        raise NoHeader("it is a web page or XML, not a table", remedy=_KNOWN)
    if start.startswith(b"[") and start[1:].lstrip().startswith(b"{"):
        raise NoHeader("it is one JSON array", remedy="Export JSON Lines: one record a line.")
    if start.startswith(b"{"):
        return [json_lines_sheet(name, source)]
    return readings_of(name, source)
