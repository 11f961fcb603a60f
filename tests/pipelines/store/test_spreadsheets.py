import pytest

from humpyard.pipelines.store.spreadsheets import as_text


@pytest.mark.parametrize("cell", ["=1+1", "+SUM(A1)", "-2+3", "@cmd", " =1", "\tx", "＝1"])
def test_a_formula_becomes_text(cell):
    assert as_text(cell) == f"'{cell}"


@pytest.mark.parametrize("cell", ["", "007", "-1.5", "+7", "-1e-05", "a=b", "Гірка"])
def test_numbers_and_plain_text_stay(cell):
    assert as_text(cell) == cell
