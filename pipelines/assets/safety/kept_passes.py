"""Keeps the design passes' forces in the store: they change only with the hump or the code."""

import polars as pl

from humpyard.models.safety.stability.design_passes import DesignPasses, Trial, envelopes_of
from humpyard.pipelines.store.hump_store import HumpStore, digest
from humpyard.release import code_fingerprint

_GROUP = "design_passes"  # private, with a part for each trial


class KeptPasses:
    """`design_passes`, from the store where it has them. Only `save` writes."""

    def __init__(self, store: HumpStore) -> None:
        self._store = store
        self._passes: dict[Trial, DesignPasses] = {}
        self._used: dict[str, Trial] = {}

    def __call__(self, trial: Trial) -> DesignPasses:
        if trial not in self._passes:
            key = digest([code_fingerprint(), repr(trial)])
            path = self._store.path(_GROUP, key)
            kept = path and pl.read_parquet(path, glob=False)
            envelopes = envelopes_of(trial) if kept is None else kept["value"].to_numpy()
            self._used[key], self._passes[trial] = trial, trial.passes(envelopes)
        return self._passes[trial]

    def save(self) -> None:
        """Keep those that were used, and no others."""
        stored = self._store.parts(_GROUP).keys()
        with self._store.transaction() as changes:
            for key in stored - self._used.keys():
                changes.drop(_GROUP, key)
            for key in self._used.keys() - stored:
                changes.put_frame(
                    _GROUP, key, pl.DataFrame({"value": envelopes_of(self._used[key])})
                )
