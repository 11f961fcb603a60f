"""Headers that state a unit or a zone, columns left over, and mappings against detection."""

from datetime import UTC, date, datetime

import pytest

from humpyard.errors import HumpyardError
from support.records import accepted, read

AT = "2026-01-20 12:00:00"
WAGON = "train_id,humped_at,cut_no,position,wagon_type,track"


def wagons(folder, headers, *rows, **mapping):
    lines = [f"1,{AT},{at},{at},box,01,{row}" for at, row in enumerate(rows, 1)]
    return read(folder, "wagons", "\n".join([f"{WAGON},{headers}", *lines, ""]), **mapping)


def weather(folder, header, row, **mapping):
    (found,) = accepted(read(folder, "weather", f"{header}\n{row}\n", **mapping))
    return found


@pytest.mark.parametrize(
    ("headers", "rows", "masses_t"),
    [
        ("Вага вагона,Вага вантажу", ["22,68", "24,0"], [90, 24]),
        ("Weight (kg),Net weight (kg)", ["90000,68000", "24000,0"], [90, 24]),
        ("Масса,Тара", ["68,22", "0,24"], [90, 24]),
        ("Масса,Тара", ["90,22", "24,24"], [90, 24]),
        ("Вес,Тара,Нетто", ["68,22,68"], [90]),
        ("Weight (t),Cargo (kg)", ["22,68000"], [90]),
        ("Вага вагона,Вантаж", ["22,68"], [90]),
        ("Масса,Грузоподъемность", ["22,68"], [22]),
        ("mass_t,Load", ["90,coal"], [90]),
        ("mass_kg,Tare", ["90000,22000"], [90]),
    ],
)
def test_a_plain_mass_is_told_from_the_tare_and_the_net(tmp_path, headers, rows, masses_t):
    assert [row["mass_t"] for row in accepted(wagons(tmp_path, headers, *rows))] == masses_t


@pytest.mark.parametrize(
    ("headers", "row", "words"),
    [
        ("Масса,Нетто", "28,5", "gross or the tare"),
        ("Масса,Тара", "50,22", "gross or the net"),
        ("mass_t,Qty", "150,3", "may be the number of wagons"),
        ("Net weight", "50", "load_t has no unit"),
        ("Масса,Ед. изм.", "500,ц", "may be in centners"),
    ],
)
def test_a_mass_that_could_be_two_things_is_asked_about(tmp_path, headers, row, words):
    with pytest.raises(HumpyardError, match=words):
        wagons(tmp_path, headers, row)


def test_a_count_under_an_unknown_name_makes_a_sorting_list(tmp_path):
    assert accepted(wagons(tmp_path, "mass_t,n_wagons", "150,3"))[0]["wagon_count"] == 3


def test_a_row_of_units_may_hold_a_scale_or_a_unit_to_ask_about(tmp_path):
    header = "observed_at,Скорость ветра,Направление ветра\n,{},дес. град"
    found = weather(tmp_path, header.format("0.1 м/с"), f"{AT},36,27")
    assert (found["wind_speed_m_s"], found["wind_from_deg"]) == (3.6, 270)
    with pytest.raises(HumpyardError, match="not clear, 'баллы'"):
        weather(tmp_path, header.format("баллы"), f"{AT},3,27")


def test_a_column_can_be_set_aside(tmp_path):
    assert accepted(wagons(tmp_path, "Масса,Тара", "50,22", unread="Тара"))[0]["mass_t"] == 50


@pytest.mark.parametrize("header", ["no_hump_flag", "no_hmup", "Запрет роспуска с горки"])
def test_a_near_miss_of_a_known_name_is_named(tmp_path, header):
    (note,) = wagons(tmp_path, f"mass_t,{header}", "50,1").notes
    assert f"'{header}' is not read; if it is no_hump" in note


def test_a_mapped_header_that_is_absent_is_an_error_but_not_in_a_clean_file(tmp_path):
    mapping = {"columns": {"axles": "AX"}}
    with pytest.raises(HumpyardError, match=r"lacks the header 'AX'.*'AXL'"):
        wagons(tmp_path, "mass_t,AXL", "50,8", **mapping)
    assert len(wagons(tmp_path, "mass_t", "50", **mapping).rows) == 1


@pytest.mark.parametrize(
    ("column", "header", "written", "stored"),
    [
        ("wind_speed_m_s", "WS_kph_Avg", 36, 10),
        ("wind_speed_m_s", "Ветер км/ч средний", 36, 10),
        ("wind_speed_m_s", "windspeedmph", 25, 11.176),
        ("wind_speed_m_s", "WindKt", 36, 18.52),
        ("wind_speed_m_s", "FH (0.1 m/s)", 36, 3.6),
        ("wind_speed_m_s", "Mast 10 m", 7, 7),
        ("temperature_c", "OutTemp_F", 50, 10),
        ("temperature_c", "Mast F screen", 12, 12),
        ("temperature_c", "T in tenths of °F", 500, 10),
        ("wind_from_deg", "Румб дес. град", 27, 270),
        ("wind_from_deg", "dd tens of degrees", 9, 90),
    ],
)
def test_a_mapped_header_states_its_unit(tmp_path, column, header, written, stored):
    cells = {"observed_at": AT, "wind_speed_m_s": 1, "wind_from_deg": 1, column: written}
    line = ",".join(header if name == column else name for name in cells)
    row = ",".join(map(str, cells.values()))
    assert weather(tmp_path, line, row, columns={column: header})[column] == stored


def test_an_unmapped_header_states_its_scale(tmp_path):
    header = "observed_at;Скорость ветра (0,1 м/с);Wind direction [10s of degrees]"
    found = weather(tmp_path, header, f"{AT};36;27")
    assert (found["wind_speed_m_s"], found["wind_from_deg"]) == (3.6, 270)


def test_a_unit_that_means_two_things_is_asked_about_and_a_setting_wins(tmp_path):
    mapping = {"columns": {"mass_t": "GW tons"}}
    with pytest.raises(HumpyardError, match="not clear, 'tons'"):
        wagons(tmp_path, "GW tons", "100", **mapping)
    reading = wagons(tmp_path, "GW tons", "100", units={"mass_t": "short tons"}, **mapping)
    assert accepted(reading)[0]["mass_t"] == 90.718474


@pytest.mark.parametrize(
    ("header", "mapping", "hour_utc"),
    [
        ("Время (МСК)", {}, 9),
        ("observed_at [UTC+5]", {}, 7),
        ("timestamp_utc", {}, 12),
        ("Date/Time", {}, 10),
        ("Time CET", {}, 11),
        ("# All times are in UTC\nobserved_at", {}, 12),
        ("timestamp America/Chicago", {}, 18),
        ("Stamp (EST)", {"columns": {"observed_at": "Stamp (EST)"}}, 17),
        ("Time UTC", {"timezone": "+01:00"}, 11),
    ],
)
def test_a_header_states_its_zone(tmp_path, header, mapping, hour_utc):
    found = weather(tmp_path, f"{header},wind_speed_m_s,wind_from_deg", f"{AT},1,1", **mapping)
    assert found["observed_at"] == datetime(2026, 1, 20, hour_utc, tzinfo=UTC)


def test_a_zone_that_several_countries_claim_is_asked_about(tmp_path):
    text = f"retarder,Time (CST),speed_m_s\nR,{AT},3\n"
    with pytest.raises(HumpyardError, match="time zone, CST, is not clear"):
        read(tmp_path, "radar", text)
    assert accepted(read(tmp_path, "radar", text, "America/Chicago"))[0]["observed_at"].hour == 18


@pytest.mark.parametrize(
    ("headers", "cells", "mapping"),
    [
        ("Дата,Время,мс", "20.01.2026,15:04:05,70", {}),
        ("passed_at,usec", "2026-01-20T13:04:05Z,70000", {}),
        ("Дата,Время,Сотые", "20.01.2026,15:04:05,7", {}),
        ("passed_at,passed_ms", "2026-01-20 15:04:05,070", {}),
        ("Дата,Час,Хвилина,Секунда", "20.01.2026,15,4,5.07", {}),
        ("passed_at,tz", "2026-01-20 14:04:05.07,Europe/Berlin", {}),
        ("timestamp,msec", "1768914245,70", {}),
        ("year,month,day,hour,minute,second", "2026,1,20,15,4,5.07", {}),
        ("date,time", "20260120,150405.07", {}),
        ("date,time,AM/PM", "2026-01-20,3:04:05.07,PM", {}),
        ("passed_at,UTC offset", "2026-01-20 16:04:05.07,+03:00", {}),
        ("date,T", "2026-01-20,15:04:05.07", {"columns": {"passed_at": "T"}}),
        ("passed_at", '"20012026 150405,07"', {"time_format": "%d%m%Y %H%M%S,%f"}),
        ("passed_at", "20.01.2026 15:04:05:07", {"time_format": "%d.%m.%Y %H:%M:%S:%f"}),
        ("passed_at", "20260120150405070", {"time_format": "%Y%m%d%H%M%S%f"}),
        ("passed_at", "01.20.26 15:04:05.07", {"date_order": "mdy"}),
    ],
)
def test_a_time_in_parts_or_in_the_users_form(tmp_path, headers, cells, mapping):
    (row,) = accepted(read(tmp_path, "pulses", f"control_point,{headers}\nA,{cells}\n", **mapping))
    assert row["passed_at"] == datetime(2026, 1, 20, 13, 4, 5, 70_000, UTC)


def test_dotted_dates_that_show_the_month_first_are_asked_about(tmp_path):
    text = "defect_id,found_on,section_id,kind\nD1,02.03.2026,T1,sag\nD2,02.17.2026,T1,sag\n"
    with pytest.raises(HumpyardError, match="has the month first"):
        read(tmp_path, "defects", text)
    assert accepted(read(tmp_path, "defects", text, date_order="mdy"))[0]["found_on"] == date(
        2026, 2, 3
    )


def test_a_mapped_sensor_wins_over_a_formats_own_name(tmp_path):
    header = "Local time,T,DD,Ff,Mast"
    assert weather(tmp_path, header, f"{AT},1,90,2,M7")["sensor_id"] == "rp5"
    found = weather(tmp_path, header, f"{AT},1,90,2,M7", columns={"sensor_id": "Mast"})
    assert found["sensor_id"] == "M7"


@pytest.mark.parametrize(
    "head",
    [
        "Поезд;Отцеп;Замедлитель;Время;Ступень;Скорость;\n;;;входа;;входа, км/ч;выхода, км/ч",
        "Поезд;Отцеп;Замедлитель;Время;Ступень;Скорость;\n;;;входа;;входа;выхода\n;;;;;км/ч;км/ч",
        "Zug;Ablauf;Bremse;Zeit;Stufe;Ein;Aus\n"
        "train;cut;retarder;entered;stage;entry speed km/h;exit speed km/h",
    ],
    ids=["merged across", "with units", "two languages"],
)
def test_two_rows_of_headers(tmp_path, head):
    (row,) = accepted(read(tmp_path, "braking", f"{head}\n1;2;R;{AT};3;18;9\n"))
    assert (row["cut_no"], row["entry_speed_m_s"], row["exit_speed_m_s"]) == (2, 5, 2.5)


def test_a_second_header_row_changes_what_the_first_says(tmp_path):
    text = f"{WAGON},Масса\n,,,,,,нетто\n1,{AT},1,1,box,01,60\n"
    (row,) = accepted(read(tmp_path, "wagons", text))
    assert (row["mass_t"], row["load_t"]) == (None, 60)
