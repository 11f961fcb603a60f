"""How each cut's resistance is measured, and when the track is blamed instead."""

from typing import Literal

from humpyard.models.settings import Settings, setting


class ResistanceSettings(Settings):
    method: Literal["trajectory", "balance"] = setting(
        "trajectory", "`balance` is the published energy balance, kept for comparison."
    )
