"""Excel workbooks, a sheet at a time."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from xml.etree import ElementTree

import polars as pl

from humpyard.pipelines.ingest.files.compression import (
    ZIP_MARK,
    Member,
    check_unpacked,
    check_workbook,
)
from humpyard.pipelines.ingest.files.sheet import (
    BATCH_ROWS,
    TOP_ROWS,
    WORKBOOK,
    Grid,
    Merge,
    Row,
    numbered,
)
from humpyard.pipelines.ingest.files.workbook_trial import survives
from humpyard.pipelines.ingest.rejections import Refusal, first_line

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')


def workbook_sheets(
    member: Member, only: str | None, note: Callable[[str], None]
) -> Iterator[Grid]:
    import fastexcel

    content = member.whole()
    try:
        _check_workbook(content, member)
        book = fastexcel.read_excel(content)
        if only is not None and only not in book.sheet_names:
            raise Refusal(
                f"it has no sheet '{only}'", remedy=f"Its sheets: {', '.join(book.sheet_names)}."
            )
        merges = _merges_by_sheet(content)
        for name in book.sheet_names if only is None else [only]:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            title = f"{member.name} {name}".strip()
            if sheet.width and (sheet.visible == "visible" or only):
                yield _worksheet(title, sheet.to_polars(), merges.get(name, []))
            elif sheet.width:
                note(f"sheet '{title}' is hidden and not read: unhide it if it holds records")
    except (fastexcel.FastExcelError, zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise Refusal(
            f"it is not a readable workbook: damaged, cut short or locked ({first_line(error)})",
            remedy="Save it again as .xlsx or CSV, without a password.",
        ) from None


def _worksheet(name: str, cells: pl.DataFrame, merges: list[Merge]) -> Grid:
    top = [
        Row(line, [(each or "").strip() for each in row])
        for line, row in enumerate(cells.head(TOP_ROWS).iter_rows(), 1)
    ]
    frames = partial(numbered(cells, 1).iter_slices, BATCH_ROWS)
    return Grid(name, WORKBOOK, top, frames, merges=merges)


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


def _merges_by_sheet(content: bytes) -> dict[str, list[Merge]]:
    """The cells merged downwards, which the Excel reader does not report. Only xlsx gives any."""
    if not content.startswith(ZIP_MARK):
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
            paths = {each.get("Id"): each.get("Target", "") for each in links}
            found = {}
            workbook = ElementTree.fromstring(book.read("xl/workbook.xml"))
            for sheet in workbook.iterfind("*/{*}sheet"):
                link = next(value for key, value in sheet.items() if key.endswith("}id"))
                text = book.read("xl/" + paths[link].removeprefix("/xl/"))
                found[sheet.get("name", "")] = [
                    Merge(_index(letters), int(first), int(last))
                    for letters, first, last in _MERGE.findall(text)
                    if first != last
                ]
            return found
    except (KeyError, StopIteration, ElementTree.ParseError):
        return {}


def _index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
