import numpy as np
import pytest

from humpyard.models.fits.mean_model import SingleWagons, judge_mean_model, ridge
from humpyard.models.fits.mean_terms import MeanTerm, mean_shift_n_kn
from humpyard.models.fits.settings import FitSettings
from support.fits import blur


def judge(seed, effect, days=20, count=2000):
    """`effect` gives each wagon's added resistance."""
    rng = np.random.default_rng(seed)
    day = rng.integers(days, size=count)
    wagons = SingleWagons(
        day,
        *blur(rng, rng.gamma(12, 0.1, count), 0.1),
        mass_t=rng.uniform(72, 92, count),
        wagon_type=rng.choice(["box", "tank", "flat"], count),
        temperature_c=np.where(rng.random(count) < 0.05, np.nan, rng.normal(0, 8, days)[day]),
        open_defects=np.zeros(count),
    )
    wagons = wagons._replace(w0_n_kn=wagons.w0_n_kn + effect(wagons, rng))
    return judge_mean_model("heavy", wagons, FitSettings())


def test_planted_effects_win_and_are_recovered():
    model = judge(
        0,
        lambda w, _: (
            0.3 * (w.wagon_type == "tank")
            - 0.02 * (w.mass_t - 82)
            - 0.015 * np.nan_to_num(w.temperature_c)
        ),
    )
    assert (model.verdict, model.test_days) == ("wins", 10)
    assert model.model_rmse_n_kn < model.class_mean_rmse_n_kn
    base, tank, heavier, colder = mean_shift_n_kn(
        model.terms, "heavy", [78, 78, 88, 78], ["box", "tank", "box", "box"], [5, 5, 5, -5]
    )
    assert (tank - base, heavier - base, colder - base) == pytest.approx(
        (0.3, -0.2, 0.15), abs=0.04
    )


def test_it_does_not_win_on_noise_nor_on_days_that_merely_differ():
    for seed in range(15):
        model = judge(seed, lambda w, rng: seed % 2 * rng.normal(0, 0.15, 20)[w.day])  # noqa: B023
        assert (model.verdict, model.terms) == ("no_better", ())


def test_an_effect_that_has_ended_does_not_win():
    model = judge(1, lambda w, _: 0.5 * (w.wagon_type == "tank") * (w.day < 10))
    assert model.verdict == "no_better" and model.gain < 0


def test_thin_data_are_not_judged():
    assert judge(2, lambda *_: 0, days=7).verdict == "too_few_days"
    assert judge(2, lambda *_: 0, count=200).verdict == "too_few_cuts"


def test_terms_are_held_to_the_range_seen_and_to_their_class():
    terms = [
        MeanTerm("light", "temperature_c", None, -0.02, 0.0, -10.0, 10.0),
        MeanTerm("light", "wagon_type", "tank", 0.4, 0.25, 0.0, 1.0),
    ]
    classes, types = ["light", "light", "heavy"], ["tank", "box", "tank"]
    shift = mean_shift_n_kn(terms, classes, 22, types, [-40, np.nan, -40])
    assert shift == pytest.approx([0.2 + 0.3, -0.1, 0])


@pytest.mark.parametrize("noise", [0.3, 3.0, 30.0])
def test_the_ridge_takes_the_penalty_that_leaving_each_row_out_favours(noise):
    rng, penalties = np.random.default_rng(0), np.logspace(-1, 3, 9)
    design = rng.normal(size=(40, 3))
    design = np.column_stack([design, design.sum(axis=1)])  # as the wagon types' columns are
    values = design[:, 0] + noise * rng.normal(size=40)

    def solved(penalty, rows):
        x, y = design[rows], values[rows]
        return np.linalg.solve(x.T @ x + penalty * np.eye(4), x.T @ y)

    def missed(penalty):
        others = (solved(penalty, np.arange(40) != row) for row in range(40))
        return sum((y - x @ each) ** 2 for x, y, each in zip(design, values, others, strict=True))

    expected = solved(min(penalties, key=missed), slice(None))
    assert ridge(design, values, penalties) == pytest.approx(expected)
