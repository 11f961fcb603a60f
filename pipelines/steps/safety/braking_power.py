"""The margins of entry speed and of braking power."""

from functools import cached_property

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from humpyard.models.arrays import Floats, Ints
from humpyard.models.cuts import build_cuts
from humpyard.models.safety.braking_power import FastRunners
from humpyard.models.safety.climb import class_masses_t
from humpyard.pipelines.steps.safety.conditions import Conditions
from humpyard.pipelines.steps.safety.margin_rows import Row, margin_row
from humpyard.pipelines.tables.records import BRAKING

_FAST_SHARE = 0.01  # of a class's wagons that roll more easily than its runner
_WEAK_RATIO = 0.9


class BrakingPower:
    """Each class's heaviest wagon as a fast runner, braked at its stage limit for a single wagon.

    What is not known is taken at its best: no wind, and a retarder as new.
    """

    def __init__(self, conditions: Conditions, max_stages: dict[str, Ints]) -> None:
        self.conditions, self.night, self.max_stages = conditions, conditions.night, max_stages
        self.wind_m_s = float(np.nan_to_num(conditions.wind_tonight.means_m_s[0]))
        self.runners = self._runners(self.wind_m_s)

    def _runners(self, wind_m_s: float) -> FastRunners:
        night, norms = self.night, self.night.hump.norms
        masses_t = class_masses_t(norms, self.conditions.settings)[1]
        wagon_type = norms.type_names.index(self.conditions.runner.wagon_type)
        gammas = [night.gammas[name] for name in norms.class_names]
        return FastRunners(
            night.layout,
            norms,
            build_cuts(norms, np.ones(len(masses_t)), wagon_type, masses_t),
            np.array([each.scale * gammaincinv(each.shape, _FAST_SHARE) for each in gammas]),
            night.hump.config.humping_speed_m_s,
            wind_m_s,
        )

    def _forces_kn(self, *, as_new: bool = False, top_stage: bool = False) -> Floats:
        """On an axle: (route, class, position)."""
        night, layout = self.night, self.night.layout
        forces_kn = np.zeros((len(layout.routes), len(night.gammas), layout.position_count))
        for index, route in enumerate(layout.routes.values()):
            for position, section in enumerate(route.retarders):
                kind = night.hump.retarder_type(section.section_id)
                stage = kind.top_stage if top_stage else self.max_stages[section.section_id][:, 0]
                ratio = night.power_ratios[section.section_id]
                ratio = 1.0 if ratio is None else max(ratio, 1.0 if as_new else 0.0)
                forces_kn[index, :, position] = ratio * kind.axle_force_kn(stage, section.length_m)
        return forces_kn

    def _reserves(self, runners: FastRunners, forces_kn: Floats) -> Floats:
        return runners.reserves(forces_kn, self.conditions.settings.release_speed_m_s)

    @cached_property
    def _reserves_after(self) -> dict[str, Floats]:
        """Each route's reserve with one cause taken away."""
        trials = {
            "weak_retarder": (self.runners, self._forces_kn(as_new=True)),
            "stage": (self.runners, self._forces_kn(top_stage=True)),
            "wind": (self._runners(0.0), self._forces_kn()),
        }
        return {cause: self._reserves(*trial).min(axis=1) for cause, trial in trials.items()}

    def reserve_rows(self) -> list[Row]:
        night, conditions, settings = self.night, self.conditions, self.conditions.settings
        reserves, rows = self._reserves(self.runners, self._forces_kn()), []
        for index, (track, route) in enumerate(night.layout.routes.items()):
            if not route.retarders:
                continue
            ratios = {
                each.section_id: night.power_ratios[each.section_id] for each in route.retarders
            }
            known = {key: ratio for key, ratio in ratios.items() if ratio is not None}
            weak = [key for key in sorted(known, key=known.__getitem__) if known[key] < _WEAK_RATIO]
            value, limit = float(reserves[index].min()), settings.braking_reserve_limit
            more: Row = {
                "governed_by": "weak_retarder" if weak else "profile",
                "retarder": weak[0] if weak else None,
                "missing": "power_ratio" if known != ratios else conditions.missing,
                "weight_class": night.hump.norms.class_names[reserves[index].argmin()],
                "cut_kind": "single",
                "wind_m_s": self.wind_m_s if conditions.weather_known else None,
            }
            clear = limit if value < limit else limit * (1 + settings.warning_share)
            if value < clear:
                more |= self._way_out(index, clear, known)
            rows.append(
                margin_row(
                    "braking_reserve", "track", track, value, limit,
                    warning_share=settings.warning_share, **more,
                )
            )  # fmt: skip
        return rows

    def _way_out(self, route: int, clear: float, ratios: dict[str, float]) -> Row:
        clears = {cause: each[route] >= clear for cause, each in self._reserves_after.items()}
        if clears["weak_retarder"]:
            weakest = min(ratios, key=ratios.__getitem__)
            return {
                "governed_by": "weak_retarder",
                "remedy": "repair_retarder",
                "retarder": weakest,
            }
        if clears["wind"]:
            return {"governed_by": "wind", "remedy": "wait_for_wind"}
        return {"remedy": "add_braking_power"} | (
            {"governed_by": "stage"} if clears["stage"] else {}
        )

    def entry_speed_rows(self) -> list[Row]:
        """The window's fastest logged entry, or the model's if that is worse or all there is."""
        night, layout, forces_kn = self.night, self.night.layout, self._forces_kn()
        braked_m_s = self.runners.entry_speeds_m_s(forces_kn).max(axis=1)
        free_m_s = self.runners.entry_speeds_m_s(0 * forces_kn).max(axis=1)
        logged = (
            night.window(BRAKING, ["retarder", "entered_at", "entry_speed_m_s"])
            .drop_nulls()
            .filter(pl.col("entry_speed_m_s") == pl.col("entry_speed_m_s").max().over("retarder"))
            .group_by("retarder")
            .agg(pl.col("entry_speed_m_s", "entered_at").max())
            .rows_by_key("retarder", unique=True)
        )
        rows = []
        for retarder, section in layout.retarders.items():
            track = layout.tracks_behind[retarder][0]
            at = layout.route_index[track], layout.routes[track].retarders.index(section)
            limit = night.hump.retarder_type(retarder).max_entry_speed_m_s
            value = float(braked_m_s[at])
            more: Row = {"governed_by": "profile", "remedy": "add_braking_power"}
            if retarder in logged and logged[retarder][0] >= value:
                value, entered_at = logged[retarder]
                more |= {"governed_by": "logged_pass", "observed_at": entered_at}
                more["remedy"] = "brake_earlier" if at[1] else more["remedy"]
            elif retarder not in logged and value <= limit:
                if free_m_s[at] <= limit:
                    value = float(free_m_s[at])
                    more["missing"] = None if self.conditions.weather_known else "weather"
                    more["remedy"] = "brake_earlier" if at[1] else more["remedy"]
                else:  # it depends on how the retarders before it are worked
                    more["missing"] = "braking_log"
            rows.append(
                margin_row(
                    "entry_speed", "retarder", retarder, value, limit,
                    is_ceiling=True, unit="m/s", retarder=retarder,
                    warning_share=self.conditions.settings.warning_share, **more,
                )
            )  # fmt: skip
        return rows
