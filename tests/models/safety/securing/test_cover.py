import numpy as np
import pytest

from humpyard.models.safety.securing.cover import Stock, cover_of
from humpyard.models.safety.securing.settings import SecuringSettings
from support.track import NORMS

NAN = np.nan
# It needs 4000 × 9.81 × (4 − 1.52) / 1000 = 97.3 kN, or 200 × (1.5 × 4 + 1) / 200 = 7 shoes.
TRAIN = Stock(4000, 200, 4, 0, 10, 0, False, NAN, True, NAN, NAN, NAN, False)
JAWS = {"device_force_kn": 50, "device_max_permille": np.inf}


def judge(**changes):
    stock = Stock(*(np.array([each]) for each in TRAIN._replace(**changes)))
    cover = cover_of(stock, NORMS, SecuringSettings())
    return cover._make(each.item() for each in cover)


def test_what_the_train_needs():
    assert judge(devices=1, **JAWS)[:4] == pytest.approx((97.32, 2, 7, 50 / 97.32), 1e-3)


@pytest.mark.parametrize(
    ("changes", "status", "why", "to_add"),
    [
        ({"shoes": 7}, "ok", "", NAN),
        ({"shoes": 6}, "violation", "add_shoes", 1),
        ({"shoes": 0}, "violation", "add_shoes", 7),
        ({"shoes": 7, "under_loaded": False}, "violation", "add_shoes", 10),
        ({"shoes": 7, "oily": 1}, "violation", "add_shoes", 4),
        ({"shoes": 7, "wind_m_s": 16}, "violation", "add_shoes", 3),
        ({"shoes": 7, "shoe_hazard": True}, "warning", "check_shoes", NAN),
        ({"devices": 2, **JAWS, "shoe_hazard": True}, "ok", "", NAN),
        ({"devices": 1, **JAWS}, "violation", "add_devices", 1),
        ({"devices": 1, **JAWS, "shoes": 4}, "ok", "", NAN),
        ({"devices": 1, **JAWS, "shoes": 3}, "violation", "add_shoes", 1),
        ({"devices": 9, **JAWS, "device_max_permille": 2.5}, "violation", "change_device", NAN),
        (
            {"devices": 9, **JAWS, "device_squeezes": True, "mass_t": 1100},
            "warning",
            "change_device",
            NAN,
        ),
        ({}, "unknown", "securing_means", NAN),
        ({"devices": 1}, "unknown", "device_force", NAN),
        ({"devices": 1, "shoes": 7}, "ok", "", NAN),
        ({"shoes": 7, "wind_m_s": NAN}, "unknown", "weather", NAN),
        ({"shoes": 6, "wind_m_s": NAN}, "violation", "add_shoes", 1),
        ({"shoes": 7, "oily": NAN}, "unknown", "defect_register", NAN),
        ({"shoes": 11, "oily": NAN}, "ok", "", NAN),
        ({"shoes": 7, "grade_permille": NAN}, "unknown", "track", NAN),
    ],
)
def test_verdicts(changes, status, why, to_add):
    cover = judge(**changes)
    assert (cover.status, cover.missing or cover.remedy) == (status, why)
    assert cover.to_add == pytest.approx(to_add, nan_ok=True)


@pytest.mark.parametrize(
    ("mass_t", "axles", "grade", "under_empty", "shoes"),
    [
        (154, 28, 2, True, 1),  # the published checks: all empty, and all loaded
        (3220, 140, 1.5, False, 3),
        (224, 28, 2, True, 2),  # one of the seven is loaded
        (3150, 140, 1.5, False, 5),  # one of the 35 may be empty
        (3220, 140, 1.5, True, 5),
    ],
)
def test_like_wagons_need_fewer_shoes(mass_t, axles, grade, under_empty, shoes):
    stock = {"mass_t": mass_t, "axles": axles, "grade_permille": grade, "under_empty": under_empty}
    assert judge(under_loaded=False, **stock).required_shoes == shoes
