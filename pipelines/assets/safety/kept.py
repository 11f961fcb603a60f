"""Keeps costly results in the store from one night to the next."""

from collections.abc import Callable
from functools import cached_property

import polars as pl

from humpyard.models.numerics.arrays import Floats
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import setup_digest


class Kept:
    """Flat arrays by key, in a private group of the store. Only `save` writes.

    A key must name every input but the hump's set-up and the code. A change in those voids all.
    """

    def __init__(self, night: Night, group: str) -> None:
        self._store, self._group, self._part = night.store, group, setup_digest(night)
        self._used: dict[str, Floats] = {}

    @cached_property
    def _stored(self) -> dict[str, pl.Series]:
        path = self._store.path(self._group, self._part)
        return dict(zip(*pl.read_parquet(path, glob=False), strict=True)) if path else {}

    def __call__(self, key: str, work_out: Callable[[], Floats]) -> Floats:
        if key not in self._used:
            self._used[key] = self._stored[key].to_numpy() if key in self._stored else work_out()
        return self._used[key]

    def save(self) -> None:
        """Unless nothing was worked out, keep those that were used and no others."""
        if self._used.keys() <= self._stored.keys():
            return
        keys = sorted(self._used)
        rows = pl.DataFrame({"key": keys, "values": [pl.Series(self._used[key]) for key in keys]})
        with self._store.transaction() as changes:
            for part in self._store.parts(self._group):
                changes.drop(self._group, part)
            changes.put_frame(self._group, self._part, rows)
