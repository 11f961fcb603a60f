"""One hump as its folder describes it: settings, layout and norms."""

from dataclasses import dataclass
from pathlib import Path

from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms
from humpyard.models.yard.retarders import RetarderType
from humpyard.pipelines.config.hump_toml import HumpConfig


@dataclass(frozen=True)
class Hump:
    hump_id: str
    folder: Path
    config: HumpConfig
    layout: Layout
    norms: Norms

    def retarder_type(self, retarder: str) -> RetarderType:
        return self.config.retarder_types[self.layout.retarders[retarder].equipment or ""]
