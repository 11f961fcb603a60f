"""Opens gzip and zip files, within the limits. Content decides what a file is, not its name."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, cast

from humpyard.pipelines.config.ingest import Limits
from humpyard.pipelines.ingest.rejections import SEND_AGAIN, Refusal, past_limit

CHUNK_BYTES = 16_000_000
ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_HARMLESS_BYTES = 50_000_000
_MOST_MEMBERS = 20_000
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, lzma.LZMAError)
_CLUTTER = ("thumbs.db", "desktop.ini", "__macosx")
_UNFINISHED = ("~", ".tmp", ".part", ".partial", ".filepart", ".crdownload", ".swp")

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def is_clutter(name: str) -> bool:
    """A hidden file, a lock file, an unfinished copy or a read-me: never a record file."""
    return any(
        part.startswith((".", "~$", "readme")) or part in _CLUTTER or part.endswith(_UNFINISHED)
        for part in name.casefold().split("/")
    )


@dataclass(frozen=True)
class Member:
    """A plain file, or one of the files packed in another."""

    name: str
    packing: str
    open: Opener
    packed_bytes: int
    limits: Limits

    def head(self, size: int = 8) -> bytes:
        with _damage_refused(), self.open() as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        """Chunks that are packed too well wait, so that a bomb is refused before any is parsed."""
        size = packed = 0
        excess = 0.0  # unpacked bytes beyond the ratio, since it was last kept
        held: list[bytes] = []
        with _damage_refused(), self.open() as stream:
            while chunk := stream.read(CHUNK_BYTES):
                size += len(chunk)
                check_unpacked(size, self.packed_bytes, self.limits)
                if isinstance(stream, gzip.GzipFile):
                    before, packed = packed, cast(IO[bytes], stream.fileobj).tell()
                    excess += len(chunk) - (packed - before) * self.limits.packing_ratio
                held.append(chunk)
                if excess <= 0:
                    yield from held
                    held, excess = [], 0
                elif sum(map(len, held)) > _HARMLESS_BYTES:
                    raise _too_large("packing_ratio", self.limits)
        yield from held

    def whole(self) -> bytes:
        """All of it, for the formats that cannot be read as a stream."""
        content = bytearray()
        for chunk in self.chunks():
            content += chunk
            check_workbook(len(content), self.limits)
        return bytes(content)


def members(path: Path, limits: Limits) -> Iterator[Member]:
    size = path.stat().st_size
    if size > limits.file_mb * 1e6:
        raise past_limit(f"its size, {size / 1e6:.0f} MB,", "file_mb", limits.file_mb)
    plain = Member("", "", lambda: path.open("rb"), size, limits)
    if not plain.head().startswith(ZIP_MARK):
        yield _gunzipped(plain)
        return
    with _damage_refused(), zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
        if not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist()):  # a workbook
            yield plain
            return
        if len(entries) > _MOST_MEMBERS:
            raise Refusal(f"it packs over {_MOST_MEMBERS} files", remedy="Split it.")
        check_unpacked(sum(entry.file_size for entry in entries), size, limits)
        for entry in sorted(entries, key=lambda entry: entry.filename):
            if entry.flag_bits & 1:
                raise Refusal("it is locked with a password", remedy="Pack it without one.")
            if not entry.is_dir() and not is_clutter(entry.filename.removeprefix("./")):
                opener = partial(archive.open, entry)
                yield _gunzipped(Member(entry.filename, "zip", opener, entry.compress_size, limits))


def check_unpacked(size: int, packed_size: int, limits: Limits) -> None:
    if size > limits.unpacked_mb * 1e6:
        raise _too_large("unpacked_mb", limits)
    if size > max(_HARMLESS_BYTES, packed_size * limits.packing_ratio):
        raise _too_large("packing_ratio", limits)


def check_workbook(size: int, limits: Limits) -> None:
    if size > limits.workbook_mb * 1e6:
        raise _too_large("workbook_mb", limits)


def _too_large(key: str, limits: Limits) -> Refusal:
    return past_limit("its unpacked size", key, getattr(limits, key))


def _gunzipped(member: Member) -> Member:
    if not member.head().startswith(_GZIP_MARK):
        return member

    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with member.open() as packed, gzip.GzipFile(fileobj=packed) as stream:
            yield cast(IO[bytes], stream)

    return Member(member.name, member.packing or "gzip", opened, member.packed_bytes, member.limits)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Refusal(f"it is cut short or damaged ({error})", remedy=SEND_AGAIN) from None
    except NotImplementedError as error:
        raise Refusal(f"its packing is unusual ({error})", remedy="Use zip or gzip.") from None
