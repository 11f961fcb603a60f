"""Lists the merged cells of an xlsx workbook, which the Excel reader does not report."""

import io
import re
import zipfile
from xml.etree import ElementTree

from humpyard.pipelines.ingest.files.packing import ZIP_MARK
from humpyard.pipelines.ingest.files.sheet import Merge

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')


def merges_by_sheet(content: bytes) -> dict[str, list[Merge]]:
    """The cells merged down over several rows. Other workbooks than xlsx give none."""
    if not content.startswith(ZIP_MARK):
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
            paths = {each.get("Id"): each.get("Target", "") for each in links}
            found = {}
            for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(
                "*/{*}sheet"
            ):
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
