import pytest

from humpyard.errors import HumpyardError
from support.records import Site, accepted, as_workbook, clean, grid, read


def test_a_hidden_sheet_is_passed_over_with_a_note(tmp_path):
    rows = clean("timings")
    book = as_workbook(["Old"], Day=grid(rows[:9]), Old=grid(rows[9:]))
    reading = read(tmp_path, "timings", book)
    assert accepted(reading) == rows[:9]
    assert reading.notes == ("sheet 'Old' is hidden and not read: unhide it if it holds records",)
    assert accepted(read(tmp_path, "timings", book, sheet="Old")) == rows[9:]


def test_a_refusal_names_the_hidden_sheet(tmp_path):
    book = as_workbook(["Data"], Cover=[["Timings"]], Data=grid(clean("timings")))
    with pytest.raises(HumpyardError, match="sheet 'Data' is hidden"):
        read(tmp_path, "timings", book)


@pytest.mark.parametrize(("mast", "stored"), [("NA", "NA"), ("M1", None)])
def test_na_is_a_sensor_only_if_a_mast_is_so_named(tmp_path, mast, stored):
    site = Site(tmp_path, f'[[weather_sensors]]\nid = "{mast}"\nx_m = 0\ny_m = 5\n')
    site.put("weather/day.csv", [row | {"sensor_id": "NA"} for row in clean("weather")[::2]])
    site.load()
    assert site.table("weather")["sensor_id"].to_list() == [stored] * 8


def test_mending_one_sheet_leaves_the_cut_on_another_incomplete(tmp_path):
    site, rows = Site(tmp_path), clean("wagons")
    first, second = ([each[0] | {"mass_t": "?"}, *each[1:]] for each in (rows[:6], rows[6:]))
    site.put("wagons/day.xlsx", as_workbook(A=grid(first), B=grid(second)))
    site.put("wagons/day_corrected.csv", rows[:1])
    site.load()
    incomplete = site.table("wagons").filter("cut_incomplete")
    assert incomplete["train_id", "cut_no"].rows() == [("008", 1)]
