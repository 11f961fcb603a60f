"""Modules that programs know by an earlier name. Importing that name gives the module itself."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_IN_YARD = "cuts", "layout", "layout_checks", "norms", "retarders", "wind"
MOVED = {
    **{f"humpyard.models.{name}": f"humpyard.models.yard.{name}" for name in _IN_YARD},
    "humpyard.models.records": "humpyard.models.rolling.records",
    "humpyard.models.retarder_power": "humpyard.models.braking.power",
    "humpyard.pipelines.parameters.controller": "humpyard.pipelines.controller.controller",
}


class EarlierNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
