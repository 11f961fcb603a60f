"""The hump's working rules, as the parameter file carries them to a train's plan."""

from collections.abc import Sequence
from typing import Self

from pydantic import ConfigDict

from humpyard.models.capacity.settings import CapacitySettings, Operations
from humpyard.models.settings import Settings, setting


class Planning(Settings):
    """What it takes to plan a train: settings from `hump.toml`, and one figure from the cuts."""

    model_config = ConfigDict(extra="ignore")

    limit: float = setting(..., "Accepted chance that a cut catches one ahead.", gt=0, lt=1)
    switch_throw_s: float = setting(..., "A switch or retarder is clear this long between cuts.")
    last_entry_speed_m_s: float = setting(..., "Usual speed into the last retarder.", gt=0)
    least_humping_speed_m_s: float = setting(..., "The slowest that a train is humped.", gt=0)
    least_pause_min: float = setting(..., "The shortest pause in humping.", ge=0)
    no_hump_cut_min: float = setting(..., "Taking one cut down with a locomotive.", ge=0)
    shoe_speed_m_s: float = setting(..., "Highest speed at which a shoe can take a cut.", gt=0)
    preparation_min: float = setting(..., "Regulators' time to get ready for a train.", ge=0)
    busy_min_per_cut: float = setting(..., "A regulator's time for a cut.", ge=0)
    busy_min_per_wagon: float = setting(..., "And for each of its wagons.", ge=0)
    regulators: tuple[tuple[str, ...], ...] = setting(..., "The tracks that each one serves.")
    closed_tracks: tuple[str, ...] = setting(..., "Sorting tracks that take no wagons.")
    dragging_share: float | None = setting(
        None, "Share of wagons that drag a brake; null if it was not measured.", ge=0, le=1
    )

    @classmethod
    def of(
        cls,
        capacity: CapacitySettings,
        operations: Operations,
        regulators: Sequence[tuple[str, ...]] = (),
    ) -> Self:
        """A crew too small for `regulators` counts as one worker for all their tracks."""
        if (crew := capacity.shoes.crew) is not None and crew < len(regulators):
            regulators = [sum(regulators, ())] if crew else []
        groups = capacity, capacity.separation, capacity.shoes, operations
        values = {name: value for group in groups for name, value in group}
        return cls.model_validate({**values, "regulators": regulators})


DEFAULT_PLANNING = Planning.of(CapacitySettings(), Operations())
