"""The margins of entry speed and of braking power."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from humpyard.models.capacity.track import retarder_spans_m
from humpyard.models.control.hold import Brake, RouteBrakes, route_brakes
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.rolling import Air
from humpyard.models.safety.braking_power import FastRunners, design_cuts
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.margin_rows import Findings, MarginRow, margin_row
from humpyard.pipelines.night.brakes import fast_rolling, release_speed_m_s, retarder_powers
from humpyard.pipelines.tables.retarders import RETARDER_PASSES


class BrakingPower:
    """Every kind of cut within its own stage limits, with the wind to plan for behind it.

    A check fails if it does with unknown retarders as new, and passes if it does on what is
    proven of them.
    """

    def __init__(self, conditions: Conditions, max_stages: dict[str, Ints]) -> None:
        self.conditions, self.max_stages = conditions, max_stages
        self.night, self.settings = night, settings = conditions.night, conditions.settings
        self.wind_m_s = conditions.planned_gust_m_s / settings.gust_factor
        air = Air(self.wind_m_s, night.hump.config.capacity.favourable_temperature_c)
        slope, w0_n_kn = fast_rolling(night, air)
        cuts = design_cuts(slope.norms, night.hump.config.runners.very_good, settings)
        self.runners = FastRunners.on_every_route(slope, air, w0_n_kn, cuts)
        self.powers, self.release_m_s = retarder_powers(night), release_speed_m_s(night.hump.config)
        self.brakes = self._brakes()
        self._lacks = None if conditions.weather_known else "weather"

    def _brakes(self, *, as_new: bool = False) -> RouteBrakes:
        night, brakes = self.night, {}
        for key, section in night.layout.retarders.items():
            stages, power = self.max_stages[key], self.powers[key]
            force_kn = night.hump.retarder_type(key).axle_force_kn(stages, section.length_m)
            brakes[key] = Brake(1.0 if as_new else power.ratio, stages, force_kn, power.low)
        return route_brakes(night.layout, night.norms, brakes)

    def _by_route(self, per_row: Floats) -> Floats:
        return per_row.reshape(len(self.night.layout.routes), -1)

    def _reserves(self, forces_kn: Floats) -> Floats:
        """(routes, design cuts). A cut that no stage is safe for has none."""
        key = self.runners.key
        reserves = self.runners.reserves(forces_kn[key], self.release_m_s)
        return self._by_route(np.where(self.brakes.barred[key], 0, reserves))

    def _with_doubts(self, found: Findings) -> Findings:
        """Even a failure is not known for one while the set-up is in doubt."""
        return found | {"status": "unknown", "missing": "diagnosis"} if self.night.doubts else found

    def reserve_rows(self) -> list[MarginRow]:
        """Each track's worst kind of cut."""
        limit, rows = self.settings.braking_reserve_limit, []
        hoped = known = self._reserves(self.brakes.hoped_kn)
        if (self.brakes.known_kn != self.brakes.hoped_kn).any():
            known = self._reserves(self.brakes.known_kn)
        _, lightest, kind = self.runners.key
        for index, track in enumerate(self.night.layout.routes):
            proven = known[index].min() >= limit
            reserves = (known if proven else hoped)[index]
            worst, value = reserves.argmin(), float(reserves.min())
            more: Findings = {
                "governed_by": "profile",
                "missing": self._limits_lack(track) if proven else "power_ratio",
                "weight_class": self.night.norms.class_names[lightest[worst]],
                "cut_kind": CUT_KINDS[kind[worst]],
                "wind_m_s": self.wind_m_s,
            }
            clear = limit if value < limit else limit * (1 + self.settings.warning_share)
            if value < clear:
                more |= self._way_out(index, reserves >= clear, clear)
            rows.append(
                margin_row(
                    "braking_reserve", "track", track, value, limit,
                    warning_share=self.settings.warning_share, **self._with_doubts(more),
                )
            )  # fmt: skip
        return rows

    def _limits_lack(self, track: str) -> str | None:
        """What the stage limits on a route lack."""
        conditions = self.conditions
        near = (
            conditions.stability.defects_near(each.section_id, conditions.planned_defects)
            for each in self.night.layout.routes[track].retarders
        )
        return conditions.missing_among([defect for each in near for defect in each])[0]

    @cached_property
    def _reserves_after(self) -> dict[str, Floats]:
        """With one cause taken away."""
        key, calm = (
            self.runners.key,
            replace(self.runners, air=replace(self.runners.air, wind_m_s=0)),
        )
        in_calm = calm.reserves(self.brakes.hoped_kn[key], self.release_m_s)
        return {
            "repair": self._reserves(self._brakes(as_new=True).hoped_kn),
            "calm": self._by_route(np.where(self.brakes.barred[key], 0, in_calm)),
        }

    def _way_out(self, route: int, is_clear: Bools, clear: float) -> Findings:
        """A repair comes first if it clears some kind of cut: splitting must not hide wear."""
        retarders = list(self.night.layout.routes.values())[route].retarders
        powers = ((each.section_id, self.powers[each.section_id]) for each in retarders)
        worn_below = self.night.hump.config.capacity.worn_below_ratio
        worn = {key: power.ratio or 0.0 for key, power in powers if power.is_worn(worn_below)}
        if worn and ((self._reserves_after["repair"][route] >= clear) & ~is_clear).any():
            weakest = min(worn, key=worn.__getitem__)
            return {
                "governed_by": "weak_retarder",
                "remedy": "repair_retarder",
                "retarder": weakest,
            }
        if (self._reserves_after["calm"][route] >= clear).all():
            return {"governed_by": "wind", "remedy": "wait_for_wind"}
        if is_clear[self.runners.cuts.wagon_count == 1].all():
            return {"governed_by": "stage", "remedy": "split_cut"}
        return {
            "governed_by": "stage" if is_clear.any() else "profile",
            "remedy": "add_braking_power",
        }

    def _entry_speeds_m_s(self, forces_kn: Floats) -> Floats:
        """Of the fastest kind of cut: (routes, positions)."""
        spans_m = np.nan_to_num(retarder_spans_m(self.night.layout))
        holds = (self.runners.through(forces_kn[self.runners.key], each) for each in spans_m)
        return np.array([self._by_route(hold.entry_m_s).max(axis=1) for hold in holds]).T

    def entry_speed_rows(self) -> list[MarginRow]:
        """The window's fastest logged entry, or the model's if that is worse or all there is."""
        night, layout, brakes = self.night, self.night.layout, self.brakes
        hoped_m_s, known_m_s, free_m_s = map(
            self._entry_speeds_m_s, (brakes.hoped_kn, brakes.known_kn, 0 * brakes.known_kn)
        )
        logged = (
            night.window(RETARDER_PASSES, ["retarder", "entered_at", "entry_speed_m_s"])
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
            more: Findings = {"governed_by": "profile", "remedy": "add_braking_power"}
            earlier = "brake_earlier" if at[1] else "add_braking_power"
            if retarder not in logged and free_m_s[at] <= limit:
                value, more["remedy"] = free_m_s[at], earlier
            elif known_m_s[at] > limit:
                value, more["missing"] = hoped_m_s[at], "power_ratio"
            else:  # without a log, it depends on how the retarders before it are worked
                value, more["missing"] = (
                    known_m_s[at],
                    None if retarder in logged else "braking_log",
                )
            if retarder in logged and logged[retarder][0] >= value:
                value, entered_at = logged[retarder]
                more |= {"governed_by": "logged_pass", "observed_at": entered_at, "remedy": earlier}
            more |= {"unit": "m/s", "retarder": retarder}
            more["missing"] = more.get("missing") or self._lacks
            rows.append(
                margin_row(
                    "entry_speed", "retarder", retarder, float(value), limit, is_ceiling=True,
                    warning_share=self.settings.warning_share, **self._with_doubts(more),
                )
            )  # fmt: skip
        return rows
