"""The assets' functions in the order of Dagster's graph, to call with no run around them."""

from graphlib import TopologicalSorter
from importlib import import_module

from humpyard.pipelines.orchestration.jobs import HUMP_ASSETS

_MADE_BY = {key: each.op.name for each in HUMP_ASSETS for key in each.keys}
_UPSTREAM = {
    each.op.name: sorted({_MADE_BY[key] for key in each.dependency_keys} - {each.op.name})
    for each in HUMP_ASSETS
}
NEEDS = {name: _UPSTREAM[name] for name in TopologicalSorter(_UPSTREAM).static_order()}


def step(name):
    return import_module(f"humpyard.pipelines.assets.{name}")
