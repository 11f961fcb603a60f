"""A hump's dated folders of pages: which are kept, and the links between them.

A page's links are written from its dated folder. The hump's main page is a copy, moved up.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path

from humpyard.pipelines.reports.render import render
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.store.files import discard, remove_leftovers, write_atomically

PAGE, WORKBOOK = "index.html", "tables.xlsx"

# Users' text is escaped, so only the templates' own markup can match.
_NAVIGATION = re.compile(r'<nav class="nights".*?</nav>\n', re.DOTALL)
_LINK = re.compile(r'(<a\b[^>]*\bhref=")([^"#][^"]*)')
_HEAD_BYTES = 24_000  # the styles, then the navigation


class Archive:
    """The folder as it will be once the night of `as_of` is written."""

    def __init__(
        self,
        folder: Path,
        as_of: date,
        covered_by: Mapping[date, date],
        nights: set[date],
        keep_days: int,
    ) -> None:
        """`covered_by` gives each recorded day's night. `nights` have had a report."""
        self.folder, self.as_of = folder, as_of
        self._found = set(_dated(folder))
        paged = {day for day in self._found if (folder / str(day) / PAGE).is_file()}
        # By count and not by date, so that one mistyped year cannot empty the archive.
        self.kept = {*sorted({*paged, *covered_by})[-keep_days:], as_of}
        whole = {day for day in paged & nights if (folder / str(day) / WORKBOOK).is_file()}
        self.reports = (whole & self.kept) | {as_of}
        self.days_to_write = {
            day
            for day in self.kept - self.reports
            if day not in paged or covered_by.get(day) == as_of
        }

    def write(self, say: Words, pages: Mapping[date, str]) -> None:
        """Write these pages and the main page, link the others to them, and drop the oldest."""
        days = sorted(self.kept)
        for earlier, day, later in zip([None, *days], days, [*days[1:], None], strict=False):
            links = {"earlier": earlier, "later": later}
            path, navigation = self.folder / str(day) / PAGE, render("nights.html", say, **links)
            remove_leftovers(path.parent)
            if day in pages:
                write_atomically(path, _navigated(pages[day], navigation))
            elif navigation.encode() not in _head(path):
                with suppress(PermissionError):  # an old page that is held open can wait a night
                    write_atomically(path, _navigated(path.read_text("utf-8"), navigation))
            if day == self.as_of:
                main = _navigated(pages[day], render("nights.html", say, main=True, **links))
        write_atomically(self.folder / PAGE, _LINK.sub(self._moved_up, main))
        for day in self._found - self.kept:
            discard(self.folder / str(day))

    def _moved_up(self, link: re.Match[str]) -> str:
        return link[1] + posixpath.normpath(f"{self.as_of}/{link[2]}")


def _dated(folder: Path) -> Iterator[date]:
    for path in folder.glob("[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"):
        with suppress(ValueError):
            yield date.fromisoformat(path.name)


def _head(page: Path) -> bytes:
    with page.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _navigated(page: str, navigation: str) -> str:
    return _NAVIGATION.sub(lambda _: navigation, page, count=1)
