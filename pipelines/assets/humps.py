"""One asset for each step of a hump's night, partitioned by hump."""

import inspect
from collections.abc import Iterator
from typing import Any

import dagster as dg

from humpyard.pipelines.assets.resources import HUMPS, Folders
from humpyard.pipelines.steps.execute import execute
from humpyard.pipelines.steps.graph import NEEDS, step
from humpyard.pipelines.steps.night import current_progress


def _hump_asset(name: str) -> dg.AssetsDefinition:
    module = step(name)

    @dg.asset(
        name=name,
        description=inspect.getdoc(module.run),
        deps=NEEDS[name],
        partitions_def=HUMPS,
        group_name="hump",
        check_specs=[
            dg.AssetCheckSpec(check, asset=name, description=meaning)
            for check, meaning in module.CHECKS.items()
        ],
    )
    def _asset(context: dg.AssetExecutionContext, folders: Folders) -> Iterator[Any]:
        hump_id, progress = context.partition_key, current_progress.get()
        progress(name, list(NEEDS).index(name), len(NEEDS))
        outcome = execute(
            name, folders.yard_path / hump_id, folders.out_path, folders.day, progress
        )
        for message in (*outcome.warnings, *outcome.refusals):
            context.log.warning(message)
        yield dg.MaterializeResult(
            metadata=outcome.metadata,
            check_results=[
                dg.AssetCheckResult(
                    check_name=check,
                    passed=bool(result.passed),
                    severity=dg.AssetCheckSeverity.WARN,
                    description=result.detail,
                    metadata={"hump_id": hump_id},
                )
                for check, result in outcome.checks.items()
            ],
        )

    return _asset


HUMP_ASSETS = [_hump_asset(name) for name in NEEDS]
