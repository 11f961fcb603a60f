"""Turns bytes in any common encoding into blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from humpyard.pipelines.config.ingest import Limits
from humpyard.pipelines.ingest.rejections import Refusal, past_limit

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_HIGH_WORD = re.compile(rb"[A-Za-z]?[\xc0-\xff]+[A-Za-z]?")
_SAMPLE_BYTES = 65_536


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > 3 + 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def unmarked_encoding(content: bytes) -> str:
    """UTF-8, Windows-1251 or Windows-1252.

    Cyrillic words are made of high bytes alone; an accented letter stands among plain ones.
    General detectors fail here, as a record file has few words among many digits.
    """
    first = _HIGH_BYTE.search(content)
    start = max(0, first.start() - 1) if first else 0
    sample = content[start : start + _SAMPLE_BYTES]
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    damaged = text.count("\ufffd") - sample.count("\ufffd".encode())
    if 2 * damaged <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"
    words = _HIGH_WORD.findall(sample)
    latin = sum(len(word) <= 4 and (word[0] < 128 or word[-1] < 128) for word in words)
    return "cp1252" if 2 * latin >= len(words) else "cp1251"


def decoded(content: bytes) -> str:
    """A small file's text, with Unix line ends."""
    text = content.decode(marked_encoding(content) or unmarked_encoding(content), "replace")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


class Text:
    """Iterates over blocks that end in a line feed; only a file's last block may not."""

    def __init__(self, chunks: Iterator[bytes], encoding: str | None, limits: Limits) -> None:
        self._chunks, self._limits = chunks, limits
        self.encoding = encoding

    def __iter__(self) -> Iterator[bytes]:
        block, rest = b"", b""
        for chunk in self._utf8():
            if block:
                yield block
            block = rest + chunk
            # A carriage return at the very end may be half of a line end.
            held = b"\r" if block.endswith(b"\r") else b""
            if b"\r" in block:
                block = block.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            self._check_lines(block)
            end = last_row_end(block)
            block, rest = block[:end], block[end:] + held
        if last := block + rest.replace(b"\r", b"\n").removesuffix(b"\x1a"):
            yield last

    def _utf8(self) -> Iterator[bytes]:
        first = next(self._chunks, b"")
        self.encoding = marked_encoding(first) or self.encoding
        decoder = None
        for chunk in chain([first.removeprefix(codecs.BOM_UTF8)], self._chunks):
            if self.encoding is None and chunk.isascii():
                yield chunk
                continue
            self.encoding = self.encoding or unmarked_encoding(chunk)
            decoder = decoder or codecs.getincrementaldecoder(self.encoding)("replace")
            try:
                yield decoder.decode(chunk).encode(errors="replace")
            except UnicodeError as error:
                raise Refusal(f"it is not {self.encoding} text ({error})") from None
        if decoder is not None:
            yield decoder.decode(b"", final=True).encode(errors="replace")

    def _check_lines(self, block: bytes) -> None:
        longest, start = int(self._limits.line_kb * 1000), 0
        while len(block) - start > longest:
            start = block.rfind(b"\n", start, start + longest + 1) + 1
            if not start:
                raise past_limit("the length of a line", "line_kb", self._limits.line_kb)


def last_row_end(block: bytes) -> int:
    """After the last line feed, or a few lines earlier if that one is inside a quoted cell."""
    end = cut = block.rfind(b"\n") + 1
    quotes = block.count(b'"', 0, end) if b'"' in block else 0
    for _ in range(50):
        if quotes % 2 == 0:
            return cut
        earlier = block.rfind(b"\n", 0, max(cut - 1, 0)) + 1
        quotes -= block.count(b'"', earlier, cut)
        cut = earlier
    return end
