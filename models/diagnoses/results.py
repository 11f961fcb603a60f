"""Results that no sound set-up gives, whatever the cause."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from humpyard.models.diagnoses.diagnosis import MASSES, MOTION, Diagnosis
from humpyard.models.numerics.arrays import Floats

_STRONGEST = 1.08  # no retarder is stronger than new, but for the error of measuring it
_WORN = 0.8
_WEAKEST = 0.35
_FEWEST_ALIKE = 3
_ALIKE = 1.15  # wear does not leave several retarders this close together
_HEAVIEST_LOAD_T = 76
_HEAVIEST_GROSS_T = 96

_FEWEST = 50
_MOST_LOST = 0.5
# The statuses of a cut whose records and set-up disagree, by the evidence that they give.
_AT_ODDS = {
    "unknown_track": ["unknown_track"],
    "unknown_wagon_type": ["unknown_wagon_type"],
    "unmeasured": ["incomplete_cut", "off_route", "inconsistent_timings", "implausible"],
}
_MOST_REJECTED = 0.3
_RESISTANCE_RATIO = 0.35, 3.0  # of the norm's: from the best bearings to the hardest frost


def judge_power(ratios: Mapping[str, Floats], masses_t: Floats) -> Iterator[Diagnosis]:
    """`ratios` are the measured powers by retarder type; `masses_t` are of four axles.

    A measured power is in proportion to the listed masses, so those are suspected first.
    """
    if not ratios:
        return
    overall = float(np.median(np.concatenate(list(ratios.values()))))
    heaviest_t = float(np.quantile(masses_t, 0.98)) if len(masses_t) else np.nan
    masses = Diagnosis("net_for_gross", "wagons/mass_t", "power_and_mass", overall, heaviest_t)
    if overall < _WORN and heaviest_t < _HEAVIEST_LOAD_T:
        yield replace(masses, spoils=MASSES)
    elif overall > (1 + _STRONGEST) / 2 and heaviest_t > _HEAVIEST_GROSS_T:
        yield replace(masses, kind="wrong_unit", detail="short tons", spoils=MASSES)
    else:
        for name, each in ratios.items():
            ratio, subject = float(np.median(each)), f"hump.toml/retarder_types.{name}"
            found = Diagnosis("retarder_figures", subject, "power", ratio, len(each))
            alike = len(each) >= _FEWEST_ALIKE and each.max() < _ALIKE * each.min()
            if ratio > _STRONGEST or (alike and ratio < _WEAKEST):
                yield replace(found, spoils=("power",))
            elif alike and ratio < _WORN:  # worn or overrated, what it takes is measured rightly
                yield replace(found, corrected=True)


def judge_rejections(subject: str, rejected: int, read: int, reason: str) -> Iterator[Diagnosis]:
    if rejected >= _FEWEST and (share := rejected / read) > _MOST_REJECTED:
        yield Diagnosis("rows_rejected", subject, "rejected", share, detail=reason, spoils=MOTION)


def judge_losses(subject: str, evidence: str, lost: int, cuts: int) -> Iterator[Diagnosis]:
    """Most cuts have records, and yet nothing could be made of them."""
    if lost >= _FEWEST and (share := lost / cuts) > _MOST_LOST:
        yield Diagnosis("unexplained", subject, evidence, share, spoils=MOTION)


def judge_statuses(cuts_by_status: Mapping[str, int]) -> Iterator[Diagnosis]:
    for evidence, statuses in _AT_ODDS.items():
        lost = sum(cuts_by_status.get(status, 0) for status in statuses)
        yield from judge_losses("cut_resistance", evidence, lost, sum(cuts_by_status.values()))


def judge_resistance(w0_n_kn: Floats, norm_n_kn: Floats) -> Iterator[Diagnosis]:
    """The measured cuts' resistances, against the norm's mean for each."""
    if len(w0_n_kn) >= _FEWEST:
        found, usual = float(np.median(w0_n_kn)), float(np.median(norm_n_kn))
        if not _RESISTANCE_RATIO[0] < found / usual < _RESISTANCE_RATIO[1]:
            yield Diagnosis("unexplained", "hump", "resistance", found, usual, spoils=MOTION)
