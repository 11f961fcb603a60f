"""The `securing` margin: the worst of the stock that stands on each track."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial

import numpy as np

from humpyard.models.safety.caution import Caution
from humpyard.models.safety.margins.plausible import Plausible
from humpyard.models.safety.margins.verdict import MarginRow, margin_row
from humpyard.models.safety.securing.cover import Cover, Stock, cover_of
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.side_wind import planned_m_s
from humpyard.models.yard.norms import Norms

_WORST_FIRST = "violation", "unknown", "warning", "ok"
_row = partial(margin_row, "securing", "track", limit=1.0)


@dataclass(frozen=True)
class Standing:
    """Records of standing stock, with the worst logged gust of each one's window."""

    stock: Stock
    track: list[str]
    observed_at: list[datetime]
    device: list[str | None]
    defect_id: list[str | None]
    norms: Norms
    settings: SafetySettings
    caution: Caution

    def planned(self, settings: SafetySettings) -> Stock:
        """What is in doubt is taken at its best, so that a violation stands whatever it is."""
        gustier = settings.gust_factor / self.settings.gust_factor
        logged_m_s = self.stock.wind_m_s * (not self.caution.wind_in_doubt)
        return self.stock._replace(
            grade_permille=self.stock.grade_permille * (not self.caution.grades_in_doubt),
            wind_m_s=planned_m_s(gustier * logged_m_s[None], settings),
            no_weather=np.isnan(logged_m_s),
            in_doubt=self.caution.in_doubt,
        )

    def _cover(self, settings: SafetySettings) -> Cover:
        return cover_of(self.planned(settings), self.norms, settings.securing)

    @cached_property
    def cover(self) -> Cover:
        return self._cover(self.settings)

    def worst_rows(self) -> dict[str, MarginRow]:
        cover, wind_m_s = self.cover, self.planned(self.settings).wind_m_s
        flips_with = Plausible(self.settings, securing=True).flips_with(
            lambda settings: self._cover(settings).cover >= 1
        )
        rank = np.array([_WORST_FIRST.index(each) for each in cover.status])
        rows: dict[str, MarginRow] = {}
        for at in np.lexsort((np.nan_to_num(cover.cover, nan=-np.inf), rank)):
            means = "shoes" if self.stock.shoes[at] > 0 or self.device[at] is None else "device"
            row = _row(
                self.track[at],
                None if np.isnan(cover.cover[at]) else float(cover.cover[at]),
                governed_by="defect" if cover.remedy[at] == "check_shoes" else means,
                count=None if np.isnan(cover.to_add[at]) else int(cover.to_add[at]),
                status=str(cover.status[at]),
                remedy=str(cover.remedy[at]) or None,
                missing=str(cover.missing[at]) or None,
                defect_id=self.defect_id[at],
                wind_m_s=float(wind_m_s[at]),
                observed_at=self.observed_at[at],
                flips_with=flips_with[at],
            )
            rows.setdefault(self.track[at], row)
        return rows


def securing_rows(
    tracks: Iterable[str],
    last_seen: Mapping[str, datetime],
    current: Standing | None,
    rejected: Iterable[str],
) -> list[MarginRow]:
    """A track with a `rejected` record is unknown, unless what can be read fails already."""
    rows = {track: _row(track, None, missing="standing_record") for track in tracks}
    for track, seen_at in last_seen.items():
        rows[track] = _row(track, None, missing="fresh_record", observed_at=seen_at)
    rows |= current.worst_rows() if current else {}
    for track in rejected:
        if track not in rows or rows[track]["status"] != "violation":
            rows[track] = _row(track, None, missing="rejected_record")
    return list(rows.values())
