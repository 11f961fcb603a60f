"""The assets that gather all humps: the warehouse and the overview page."""

from pathlib import Path
from typing import Any

import dagster as dg

from humpyard.pipelines.assets.declare import LAST, NIGHTLY
from humpyard.pipelines.assets.resources import Folders
from humpyard.pipelines.reports.overview import write_overview
from humpyard.pipelines.store.generations import NAME
from humpyard.pipelines.store.locks import publish_lock
from humpyard.pipelines.store.status import failures
from humpyard.pipelines.store.warehouse import publish


@dg.asset(deps=[LAST], group_name="yard", freshness_policy=NIGHTLY, kinds={"duckdb"})
def warehouse(context: dg.AssetExecutionContext, folders: Folders) -> dg.MaterializeResult[Any]:
    """Every hump's tables in one DuckDB file, swapped in whole."""
    publication = publish(folders.out_path)
    if publication.warning:
        context.log.warning(publication.warning)
    path = folders.out_path / NAME
    return dg.MaterializeResult(
        metadata={
            **publication._asdict(),
            "path": dg.MetadataValue.path(path),
            "size_mb": round(path.stat().st_size / 1e6, 1),
        }
    )


@dg.asset(deps=[LAST], group_name="yard", freshness_policy=NIGHTLY)
def overview(folders: Folders) -> dg.MaterializeResult[Any]:
    """The page with a row a hump."""
    path = refresh_overview(folders.out_path)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(path)})


def refresh_overview(out: Path) -> Path:
    with publish_lock(out):
        return write_overview(out, failures(out))


YARD_ASSETS = [warehouse, overview]
