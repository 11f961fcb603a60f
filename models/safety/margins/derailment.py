"""The margins against derailment on the night's own day, at the stages in use."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where
from humpyard.models.safety.along_route import StabilityCurve
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.margins.day import Day
from humpyard.models.safety.margins.verdict import Findings, MarginRow, margin_row, to_clear
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.stability.pass_margins import Passes
from humpyard.models.safety.stability.study import Margins, Study, max_stages
from humpyard.models.safety.wheel_forces import CHECKS, MOST_SHOWN, limits_of

# A stage is in use if more than a tenth of such passes take it; rarer ones are `logged_stage`'s.
_USUAL_QUANTILE = 0.9
_MOST_UNSEEN = 0.01  # of a retarder's passes, if its log is to show which stages are in use


class Practice(NamedTuple):
    """How a retarder is worked."""

    stages: Ints | None  # by (class, kind), and at least 1
    missing: str | None


def practice_of(day: Day, retarder: str, log: Passes, rejected: float) -> Practice:
    """What the last days' log shows. `rejected` counts the rows that it lost."""
    if day.masses_in_doubt:
        return Practice(None, "diagnosis")
    own = rows_where(log, log.retarder == list(day.hump.types).index(retarder))
    if not len(own.stage):
        return Practice(None, "braking_log")
    unseen = {
        "braking_log": float(np.sum(own.stage < 0)),
        "cut_records": float(np.sum((own.stage > 1) & ~own.wagons_known)),
        "rejected_record": rejected,
    }
    missing, seen = max(unseen, key=unseen.__getitem__), rows_where(own, own.can_judge)
    if not len(seen.stage):
        return Practice(None, missing)
    stages = np.ones((len(day.hump.norms.weight_classes), len(CUT_KINDS)), np.int64)
    for weight_class, kind in np.ndindex(stages.shape):
        if len(used := seen.stage[(seen.weight_class == weight_class) & (seen.kind == kind)]):
            stages[weight_class, kind] = np.quantile(used, _USUAL_QUANTILE, method="lower")
    return Practice(
        stages.clip(1, day.hump.types[retarder].top_stage),
        missing if sum(unseen.values()) > _MOST_UNSEEN * len(own.stage) else None,
    )


class InUse:
    """One retarder's margins at the stages in use.

    Those stages do not depend on tonight's defects or wind, or a worse day could show a better
    margin. Without a log they are the limits of sound track in the design wind. `planned` is
    the study behind tomorrow's `limits`.
    """

    def __init__(
        self, day: Day, retarder: str, planned: Study, limits: Ints, practice: Practice
    ) -> None:
        self.day, self.retarder, self.limits, hump = day, retarder, limits, day.hump
        near = hump.defects_near(retarder, day.defects)
        evident = tuple(each for each in near if each.is_evident)
        study = planned if evident == planned.defects else hump.study(retarder, evident)
        self.margins = Margins(study, day.side_gust_m_s(retarder))
        missing, self._unclear_id = day.missing_among(near)
        self._missing = missing or practice.missing
        self._source = "design" if practice.stages is None else "logged"
        sound = max_stages(hump.tolerable_wind_square(retarder), hump.settings.design_wind_m_s)
        self.stages = np.maximum(sound, 1) if practice.stages is None else practice.stages

    def _at_stages(self, least: Floats) -> Floats:
        """(check, class, kind)"""
        return np.take_along_axis(least, self.stages[None, None], axis=1)[:, 0]

    def _worst(self, check: int) -> tuple[int, int, int]:
        """Stage, class and kind. Of equals, the mildest kind."""
        least = self._at_stages(self.margins.least)[check]
        weight_class, kind = np.unravel_index(least.argmin(), least.shape)
        return int(self.stages[weight_class, kind]), int(weight_class), int(kind)

    def rows(self) -> list[MarginRow]:
        """In the order of `CHECKS`."""

        def kept(settings: SafetySettings) -> Bools:
            least = self.margins.study.at_worst_places(settings).least(self.margins.wind_m_s)
            return self._at_stages(least).min(axis=(1, 2)) >= limits_of(settings)

        flips_with = self.day.plausible.flips_with(kept)
        return [self._row(check, each) for check, each in enumerate(flips_with)]

    def _row(self, check: int, flips_with: str | None) -> MarginRow:
        margins, settings = self.margins, self.day.hump.settings
        at, limit = self._worst(check), float(limits_of(settings)[check])
        value, worst = min(float(margins.least[check][at]), MOST_SHOWN), margins.worst(check, *at)
        more: Findings = {
            "retarder": self.retarder,
            "stage": at[0],
            "weight_class": self.day.hump.norms.class_names[at[1]],
            "cut_kind": CUT_KINDS[at[2]],
            "governed_by": "stage" if worst.cause == "running" else worst.cause,
            "defect_id": (value >= limit and self._unclear_id) or worst.defect_id,
            "max_stage": int(self.limits[at[1:]]),
            "stage_source": self._source,
            "wind_m_s": self.day.shown_m_s(margins.wind_m_s),
            "under_limit_s": round(float(margins.under_limit_s[check][at]), 2),
            "missing": self._missing,
            "flips_with": flips_with,
        }
        if value < (clear := to_clear(value, limit, settings.warning_share)):
            more |= self._way_out(check, at, clear, has_defect=worst.defect_id is not None)
        return margin_row(
            CHECKS[check], "retarder", self.retarder, value, limit,
            warning_share=settings.warning_share, **more,
        )  # fmt: skip

    def _way_out(
        self, check: int, at: tuple[int, int, int], clear: float, has_defect: bool
    ) -> Findings:
        """The least drastic change that lifts this cut's coefficient to `clear`."""
        margins, (stage, weight_class, kind) = self.margins, at
        lower = int((margins.least[check, 1:stage, weight_class, kind] >= clear).sum())
        found: Findings = {"max_stage": min(lower, int(self.limits[at[1:]]))} if lower else {}
        sound = self.day.hump.study(self.retarder) if has_defect else margins.study
        if has_defect and sound.least(margins.wind_m_s)[check][at] >= clear:
            return {**found, "governed_by": "defect", "remedy": "repair_defect"}
        is_wind = margins.study.least(0.0)[check][at] >= clear
        cause: Findings = {"governed_by": "wind"} if is_wind else {}
        if found.get("max_stage"):
            if not is_wind and sound.least(0.0)[check, stage, weight_class, 0] < clear:
                cause = {"governed_by": "stage"}
            return {**found, **cause, "remedy": "lower_stage"}
        if kind and margins.least[check, 1, weight_class, 0] >= clear:
            return {**cause, "remedy": "split_cut"}
        return {**cause, "remedy": "wait_for_wind" if is_wind else "use_locomotive"}

    def curve(self, check_name: str) -> tuple[StabilityCurve, int]:
        """The pass behind that check's row, and the place in its cut, from 0, that is worst."""
        check = CHECKS.index(check_name)
        at = self._worst(check)
        worst = self.margins.worst(check, *at)
        return self.margins.curve(at[0], worst.run), worst.wagon
