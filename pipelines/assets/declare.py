"""Turns a function of a `Night` into Dagster assets, one for each table or file that it makes."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import dagster as dg
import polars as pl

from humpyard import __version__
from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.assets.resources import HUMPS, Folders, hump_turn
from humpyard.pipelines.night import Night, current_progress
from humpyard.pipelines.night.shared import forget_shared
from humpyard.pipelines.store.files import remove_leftovers
from humpyard.pipelines.store.locks import publish_lock
from humpyard.pipelines.store.status import Status
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.schema import SQL_TYPES
from humpyard.pipelines.tables.setup import NIGHTS
from humpyard.release import code_fingerprint

FIRST, LAST = "setup", "hump_report"  # a hump's night begins and ends with these
NIGHTLY = dg.FreshnessPolicy.time_window(timedelta(hours=50), warn_window=timedelta(hours=26))


@dataclass(frozen=True)
class Check:
    """The result of one of the data-quality checks that an asset declares."""

    passed: bool
    detail: str


@dataclass(frozen=True)
class Outcome:
    """`warnings` go to standard error. `refusals` do too, and make the exit status 1."""

    metadata: dict[str, int | float | str | bool | None] = field(default_factory=dict)
    checks: dict[str, Check] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    refusals: tuple[str, ...] = ()


def hump_assets(
    run: Callable[[Night], Outcome],
    group: str,
    makes: Mapping[str, Sequence[str]],
    checks: Mapping[str, str],
) -> dg.AssetsDefinition:
    """`makes` gives each asset, upstream ones first, with those that it is made from.

    The one that is named like `run`'s module carries the checks and the outcome. Tables that only
    detail another, such as a histogram's bins, go with it and are no assets of their own.
    """
    name = run.__module__.split(".")[3]
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
        check_specs = [
            dg.AssetCheckSpec(check, asset=name, description=meaning, partitions_def=HUMPS)
            for check, meaning in checks.items()
        ]

        @dg.multi_asset(
            name=name,
            specs=[_spec(key, deps, group, inspect.getdoc(run)) for key, deps in makes.items()],
            check_specs=check_specs,
            can_subset=True,
        )
        def assets(context: dg.AssetExecutionContext, folders: Folders) -> Iterator[Any]:
            night, outcome = _execute(name, run, context, folders)
            for message in (*outcome.warnings, *outcome.refusals):
                context.log.warning(message)
            for key in makes:
                if dg.AssetKey(key) in context.selected_asset_keys:
                    metadata = _row_count(night, key) | (outcome.metadata if key == name else {})
                    yield dg.MaterializeResult(asset_key=key, metadata=metadata)
            for spec in check_specs:
                if spec.key in context.selected_asset_check_keys and spec.name in outcome.checks:
                    yield dg.AssetCheckResult(
                        asset_key=name,
                        check_name=spec.name,
                        passed=bool(outcome.checks[spec.name].passed),
                        severity=dg.AssetCheckSeverity.WARN,
                        description=outcome.checks[spec.name].detail,
                        metadata={"hump_id": context.partition_key},
                    )

    return assets


def _spec(key: str, deps: Sequence[str], group: str, otherwise: str | None) -> dg.AssetSpec:
    table = TABLES.get(key)
    columns = [
        dg.TableColumn(column.name, SQL_TYPES[column.kind], column.meaning)
        for column in (table.published_columns if table else ())
    ]
    return dg.AssetSpec(
        key,
        deps=deps,
        description=f"One row is {table.row}." if table else otherwise,
        metadata={"dagster/column_schema": dg.TableSchema(columns)} if table else {},
        kinds={"parquet"} if table else None,
        group_name=group,
        code_version=code_fingerprint()[:12],
        freshness_policy=NIGHTLY,
        partitions_def=HUMPS,
        skippable=True,
    )


def _row_count(night: Night, key: str) -> dict[str, Any]:
    if key not in TABLES:
        return {}
    return {"dagster/row_count": night.store.scan(TABLES[key]).select(pl.len()).collect().item()}


def _execute(
    name: str, run: Callable[[Night], Outcome], context: dg.AssetExecutionContext, folders: Folders
) -> tuple[Night, Outcome]:
    """Under the hump's lock, with the outcome noted in its status."""
    hump_id, out, progress = context.partition_key, folders.out_path, current_progress.get()
    with hump_turn(context, out):
        status = Status.read(out, hump_id)
        status = status.next_run() if name == FIRST else status
        status.fingerprint = None
        progress(name, len(status.notices), len(context.job_def.nodes))
        try:
            night = Night.open(folders.yard_path / hump_id, out, folders.day, progress)
            outcome = run(night)
            if name == LAST:
                _finish(night)
                status.summary = _summary(night)
                status.end_well()
        except Exception as error:
            status.failure = _describe(error, name)
            status.misconfigured = isinstance(error, ConfigError)
            with suppress(OSError):  # a full disk must not hide the error itself
                status.write(out, hump_id)
            raise
        failed = [f"{key}: {c.detail}" for key, c in outcome.checks.items() if not c.passed]
        status.notices[name] = [*outcome.warnings, *(f"check {text}" for text in failed)]
        status.refusals[name] = list(outcome.refusals)
        status.write(out, hump_id)
        return night, outcome


def _describe(error: BaseException, step_name: str) -> str:
    if isinstance(error, HumpyardError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Check the free space and the permissions, then run again."
    return f"step {step_name} met an unexpected {type(error).__name__}: {error}"


def _finish(night: Night) -> None:
    forget_shared()
    night.write({NIGHTS: [{"first_day": night.first_day, "humpyard_version": __version__}]})
    # The publisher may be reading files that an older catalog named.
    with publish_lock(night.out):
        night.store.sweep()
    remove_leftovers(night.store.folder)


def _summary(night: Night) -> dict[str, Any]:
    """The night in a few figures, for the command line."""

    def tonight(table: str, *columns: pl.Expr | str) -> dict[str, Any]:
        rows = night.tonight(TABLES[table])
        return rows.select(columns).row(0, named=True) if len(rows) else {}

    statuses = (pl.col("status").eq(s).sum().alias(s) for s in ("violation", "warning", "unknown"))
    return {
        "as_of": night.as_of.isoformat(),
        "simulated": night.hump.config.simulated,
        **tonight("measurement_quality", "cuts", "measured"),
        **tonight("capacity", "regime", "wagons_per_day", "nominal_wagons_per_day"),
        **tonight("safety_margins", *statuses),
    }
