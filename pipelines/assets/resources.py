"""What the assets need from outside: where the yard and its output are, and leave to write."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

import dagster as dg

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.locks import hump_lock

HUMPS = dg.DynamicPartitionsDefinition(name="humps")
_RETRY_PATIENCE_S = 120


class Folders(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The yard folder, the output folder, and the night to compute if not the latest."""

    yard: str
    out: str
    as_of: str | None = None

    @property
    def yard_path(self) -> Path:
        return Path(self.yard)

    @property
    def out_path(self) -> Path:
        return Path(self.out)

    @property
    def day(self) -> date | None:
        return date.fromisoformat(self.as_of) if self.as_of else None


@contextmanager
def hump_turn(context: dg.AssetExecutionContext, out: Path) -> Iterator[None]:
    """The hump's lock, unless Dagster has given this run up: it may have a successor by now."""
    hump_id, run = context.partition_key, context.run
    patience = [_RETRY_PATIENCE_S] if run.parent_run_id else []
    with ExitStack() as held:
        try:
            held.enter_context(hump_lock(out, hump_id, *patience))
        except HumpyardError as error:
            remedy = "If it hangs, end its process or restart its machine. Then run again."
            raise HumpyardError(error.cause, remedy=remedy, file=error.file) from None
        now = context.instance.get_run_by_id(run.run_id)
        if now is None or now.status != dg.DagsterRunStatus.STARTED:
            raise HumpyardError("this run was given up, and may write no more")
        yield
