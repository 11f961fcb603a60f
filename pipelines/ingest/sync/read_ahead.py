"""Reads changed files a few at a time, on several threads, and hands them over in order."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import polars as pl

from humpyard.pipelines.ingest.reader import FileReader
from humpyard.pipelines.ingest.rejections import Refusal
from humpyard.pipelines.ingest.sync.manifest import Source
from humpyard.pipelines.ingest.values.rows import Part
from humpyard.pipelines.store.hump_store import row_times

MOST_ROWS_AHEAD = 300_000
_MOST_THREADS = 4


@dataclass
class Delivery:
    """A file's first parts. Only a very large file has more to come in `rest`."""

    name: str
    source: Source
    reader: FileReader
    parts: list[Part] = field(default_factory=list)
    rest: Iterator[Part] = field(default_factory=lambda: iter(()))
    refusal: Refusal | None = None

    def begin(self) -> "Delivery":
        self.rest = map(self._counted, self.reader.parts())
        try:
            while self.refusal is None and self.source.read < MOST_ROWS_AHEAD:
                self.parts.append(next(self.rest))
        except StopIteration:
            pass
        except Refusal as error:
            self.refusal = error
        return self

    def all_parts(self) -> Iterator[Part]:
        """Each part is let go as it is used. At the end, notes what the reader learnt."""
        while self.parts:
            yield self.parts.pop(0)
        yield from self.rest
        source, reader = self.source, self.reader
        source.format, source.notes = reader.format, reader.notes
        source.origins = {name: list(origin) for name, origin in reader.origins.items()}
        source.unread = reader.unread
        source.members = reader.member_names if len(reader.member_names) > 1 else []
        source.local_zone = reader.timezone if reader.used_hump_zone else ""

    def _counted(self, part: Part) -> Part:
        source, kind = self.source, self.reader.kind
        source.read += part.read
        source.unreadable += len(part.rejected)
        source.repeats += part.repeats
        source.skipped += part.skipped
        if kind.table.time_column and len(part.rows):
            times = row_times(part.rows, kind.table).to_physical()
            ends = (times.min(), times.max(), source.first_us, source.last_us)
            known = [end for end in ends if isinstance(end, int)]
            source.first_us, source.last_us = min(known), max(known)
            source.values_sum += sum(float(part.rows[name].sum()) for name in kind.numbers)
        return part


def delivered(deliveries: Iterable[Delivery]) -> Iterator[Delivery]:
    threads = min(pl.thread_pool_size(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        ahead: deque[Future[Delivery]] = deque()
        for delivery in deliveries:
            ahead.append(pool.submit(delivery.begin))
            if len(ahead) > threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
